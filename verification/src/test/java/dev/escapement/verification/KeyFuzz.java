package dev.escapement.verification;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.escapement.internal.copy.GraphFormat;
import dev.escapement.internal.serial.AllowList;
import dev.escapement.internal.serial.CanonicalKeys;
import java.time.Month;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.PrimitiveIterator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.MethodSource;

class KeyFuzz {
  private static final CanonicalKeys KEYS =
      new CanonicalKeys(
          "c", new GraphFormat(new AllowList(List.of(), KeyFuzz.class.getClassLoader())), 1 << 20);

  static Stream<byte[]> seeds() {
    return Stream.of("i1", "D1.0", "d0x1.0p-1", "t1970-01-01T00:00:00Z", "\4\0\1\5\2\3\6\1\2\7")
        .map(text -> text.getBytes(UTF_8));
  }

  /**
   * Builds a key from bytes. Backwards gives an equal key whose sets and maps have the other order.
   */
  private static Object key(PrimitiveIterator.OfInt in, int depth, boolean backwards) {
    int code = in.nextInt() & 0xFF;
    if (depth > 3 || code % 8 < 4) {
      return List.of(
              code / 64, (long) code / 64, "(:s1".substring(code / 64), Month.of(1 + code / 64))
          .get(code % 4);
    }
    List<Object> parts =
        Stream.generate(() -> key(in, depth + 1, backwards))
            .limit(code / 64)
            .collect(Collectors.toCollection(ArrayList::new));
    if (code % 8 < 6) {
      return backwards ? List.copyOf(parts) : parts;
    }
    if (backwards) {
      Collections.reverse(parts);
    }
    return code % 8 == 6
        ? new LinkedHashSet<>(parts)
        : parts.stream()
            .collect(
                Collectors.toMap(part -> part, part -> 1, (one, other) -> one, LinkedHashMap::new));
  }

  private static PrimitiveIterator.OfInt from(byte[] bytes, int start) {
    return IntStream.iterate(start, index -> index + 1)
        .map(index -> index < bytes.length ? bytes[index] : 0)
        .iterator();
  }

  @MethodSource("seeds")
  @FuzzTest(maxDuration = "45s")
  void keysAreEqualJustWhenTheirTextsAre(byte[] input) {
    byte[] bytes = input == null ? new byte[0] : input;
    String text = new String(bytes, UTF_8);
    Object decoded = KEYS.decode(text);
    if (decoded != null) {
      assertThat(KEYS.encode(decoded)).isEqualTo(text);
    }
    Object one = key(from(bytes, 0), 0, false);
    Object other = key(from(bytes, bytes.length / 2), 0, true);
    assertThat(KEYS.encode(one)).isEqualTo(KEYS.encode(key(from(bytes, 0), 0, true)));
    assertThat(KEYS.encode(one).equals(KEYS.encode(other))).isEqualTo(one.equals(other));
  }
}
