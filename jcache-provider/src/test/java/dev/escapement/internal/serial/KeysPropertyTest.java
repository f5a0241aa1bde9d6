package dev.escapement.internal.serial;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.math.BigDecimal;
import java.net.URI;
import java.time.Month;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Generated keys, from so few choices that many are equal without being alike. */
class KeysPropertyTest {
  record Pair(Object left, Object right) {}

  record Labelled(Object content, int label) {
    @Override
    public boolean equals(Object other) {
      return other instanceof Labelled that && content.equals(that.content);
    }

    @Override
    public int hashCode() {
      return content.hashCode();
    }
  }

  /** Only its own serialization code writes what its equals reads. */
  static final class Hidden implements Serializable {
    private final int noise;
    private transient Object content;

    Hidden(Object content, int noise) {
      this.content = content;
      this.noise = noise;
    }

    private void writeObject(ObjectOutputStream out) throws IOException {
      out.defaultWriteObject();
      out.writeObject(content);
    }

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
      content = in.readObject();
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Hidden that && Objects.equals(content, that.content);
    }

    @Override
    public int hashCode() {
      return Objects.hashCode(content);
    }

    @Override
    public String toString() {
      return "Hidden[" + content + ", " + noise + "]";
    }
  }

  /** Its equals reads only a text that it computes when it is first asked. */
  static final class Lazy {
    private final String name;
    private final BigDecimal amount;
    private transient String canonical;

    Lazy(String name, BigDecimal amount) {
      this.name = name;
      this.amount = amount;
    }

    @Override
    public String toString() {
      if (canonical == null) {
        canonical = name.toLowerCase(Locale.ROOT) + amount.stripTrailingZeros();
      }
      return canonical;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Lazy && toString().equals(other.toString());
    }

    @Override
    public int hashCode() {
      return toString().hashCode();
    }
  }

  /** Its id serves as its hash code. */
  static final class Numbered {
    private final int id;
    private final Month month;

    Numbered(int id, Month month) {
      this.id = id;
      this.month = month;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Numbered that && id == that.id && month == that.month;
    }

    @Override
    public int hashCode() {
      return id;
    }
  }

  private final Random random = new Random(27);

  @SafeVarargs
  private <T> T oneOf(T... choices) {
    return choices[random.nextInt(choices.length)];
  }

  private Object key(int depth) {
    return switch (random.nextInt(depth == 0 ? 5 : 13)) {
      case 0 -> oneOf(0, 0L, "0", "i0", "");
      case 1 -> oneOf(Month.MAY, Optional.empty(), Month.class, OptionalInt.of(0));
      case 2 ->
          URI.create(oneOf("http://a/%2f", "HTTP://A/%2F", "http://a/A", "http://a/a", "a:b"));
      case 3 -> new Lazy(oneOf("a", "A", "b"), new BigDecimal(oneOf("1", "1.0", "2")));
      case 4 -> new Numbered(random.nextInt(3), oneOf(Month.MAY, Month.JUNE));
      case 5 -> new Pair(key(depth - 1), oneOf(null, 0));
      case 6 -> new Labelled(key(depth - 1), random.nextInt(3));
      case 7 -> new Hidden(oneOf(null, key(depth - 1)), random.nextInt(3));
      case 8 -> Optional.of(key(depth - 1));
      case 9 -> oneOf(List.copyOf(parts(depth)), new ArrayList<>(parts(depth)));
      case 10 -> oneOf(Set.copyOf(parts(depth)), new LinkedHashSet<>(parts(depth)));
      case 11 -> oneOf(Map.of(key(depth - 1), 1), new HashMap<>(Map.of(key(depth - 1), 1)));
      default -> Map.entry(key(depth - 1), 1);
    };
  }

  private List<Object> parts(int depth) {
    return Stream.generate(() -> key(depth - 1)).limit(random.nextInt(3)).toList();
  }

  @Test
  void keysShareAnEntryExactlyWhenTheyAreEqual() {
    CanonicalKeys keys = CanonicalKeysTest.allowing(KeysPropertyTest.class.getName() + "$*");
    Map<String, Object> byText = new HashMap<>();
    Map<Object, String> byKey = new HashMap<>();
    int count = Integer.getInteger("graphs", 2000) * 2;
    for (int round = 0; round < count; round++) {
      Object key = key(round % 3);
      String text = keys.encode(key);
      assertThat(byText.computeIfAbsent(text, unused -> key)).as("round %d", round).isEqualTo(key);
      assertThat(byKey.computeIfAbsent(key, unused -> text))
          .as("round %d, %s", round, key)
          .isEqualTo(text);
    }
    assertThat(byKey.size()).as("distinct keys").isBetween(count / 100, count / 2);
  }
}
