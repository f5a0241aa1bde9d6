package dev.escapement.internal.serial;

import dev.escapement.internal.copy.KeyFields;
import dev.escapement.internal.copy.TooLargeException;
import dev.escapement.internal.copy.UncopyableException;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.net.URI;
import java.nio.charset.Charset;
import java.time.Instant;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Currency;
import java.util.Date;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A text for what a key's {@code equals} looks at, which depends on no identity, hash code or
 * iteration order. It is part of the stored format.
 */
final class KeyDescription {
  private static final int DEEPEST = 24;

  /** A description is longer than its key's bytes, by names and by parts that are held twice. */
  private static final int CHARS_PER_BYTE = 8;

  private static final Pattern ESCAPE = Pattern.compile("%\\p{XDigit}{2}");

  final String text;

  /** Whether the key holds a hash code that another JVM may compute otherwise. */
  boolean omitsHashCode;

  private final long maximumBytes;
  private long chars;

  /** How many of the parts so far have a hash code that is their identity. */
  private int identities;

  KeyDescription(Object key, long maximumBytes) {
    this.maximumBytes = maximumBytes;
    text = describe(key, 0);
  }

  private String describe(@Nullable Object part, int depth) {
    if (part == null) {
      return counted("-");
    } else if (depth > DEEPEST) {
      throw refusal(part, "which holds itself, or is nested too deeply");
    }
    Function<@Nullable Object, String> inner = child -> describe(child, depth + 1);
    String atom = PlainKeyType.textOf(part);
    if (atom != null) {
      return counted(atom);
    } else if (part instanceof Enum<?> constant) {
      identities++;
      return named(constant.getDeclaringClass().getName(), constant.name());
    } else if (part instanceof List<?> list) {
      return group("list", list.stream().map(inner));
    } else if (part instanceof SortedSet<?> set
        ? set.comparator() != null
        : part instanceof SortedMap<?, ?> map && map.comparator() != null) {
      throw refusal(part, "whose comparator decides what is equal");
    } else if (part instanceof Set<?> set) {
      return group("set", set.stream().map(inner).sorted());
    } else if (part instanceof Map<?, ?> map) {
      return group("map", map.entrySet().stream().map(entry -> pair(entry, inner)).sorted());
    } else if (part.getClass().isArray()) {
      return group(
          "array",
          IntStream.range(0, Array.getLength(part))
              .mapToObj(index -> inner.apply(Array.get(part, index))));
    } else if (part instanceof Optional<?> optional) {
      return group("optional", optional.stream().map(inner));
    } else if (JsonStyle.isUsers(part.getClass())) {
      return describeFields(part, inner);
    }
    return part instanceof Map.Entry<?, ?> entry ? pair(entry, inner) : describeJdkValue(part);
  }

  private String pair(Map.Entry<?, ?> entry, Function<@Nullable Object, String> inner) {
    return group("", Stream.of(inner.apply(entry.getKey()), inner.apply(entry.getValue())));
  }

  @SuppressWarnings("JavaUtilDate") // Users' keys hold them.
  private String describeJdkValue(Object part) {
    Class<?> type = part.getClass();
    if (part instanceof Date date) {
      // A Timestamp has nanoseconds, and the other subclasses of Date refuse toInstant.
      boolean timestamp = type.getName().equals("java.sql.Timestamp");
      return named(
          "date", (timestamp ? date.toInstant() : Instant.ofEpochMilli(date.getTime())).toString());
    } else if (part instanceof Class<?> named) {
      identities++;
      return named("class", named.getName());
    } else if (part instanceof Charset charset) {
      return named("charset", charset.name());
    } else if (part instanceof URI uri) {
      return describeUri(uri);
    } else if (part instanceof OptionalDouble optional) {
      return group("optional double", optional.stream().mapToObj(Double::toHexString));
    } else if (type.getPackageName().equals("java.time")
        || part instanceof Locale
        || part instanceof Currency
        || part instanceof BitSet
        || part instanceof OptionalInt
        || part instanceof OptionalLong) {
      identities += part instanceof Currency ? 1 : 0;
      return named(type.getName(), part.toString());
    }
    throw refusal(part, "of which equal objects may differ in form");
  }

  /** Its {@code equals} ignores the case of the scheme, of the host and of escapes. */
  private String describeUri(URI uri) {
    String host = uri.getHost();
    return group(
        "uri",
        Stream.of(
                uri.getScheme() == null ? null : uri.getScheme().toLowerCase(Locale.ROOT),
                uri.isOpaque() ? uri.getRawSchemeSpecificPart() : null,
                host == null ? uri.getRawAuthority() : null,
                uri.getRawUserInfo(),
                host == null ? null : host.toLowerCase(Locale.ROOT) + ":" + uri.getPort(),
                uri.getRawPath(),
                uri.getRawQuery(),
                uri.getRawFragment())
            .map(
                piece ->
                    counted(
                        piece == null
                            ? "-"
                            : "s"
                                + ESCAPE
                                    .matcher(piece)
                                    .replaceAll(
                                        escape -> escape.group().toUpperCase(Locale.ROOT)))));
  }

  private String describeFields(Object part, Function<@Nullable Object, String> inner) {
    String type = part.getClass().getName();
    // Hibernate's keys compare through its type objects, and are known to use all their fields.
    boolean ofHibernate = type.startsWith("org.hibernate.");
    String constant = ofHibernate ? null : KeyFields.identityOf(part);
    if (constant != null) {
      identities++;
      return named(type, constant);
    }
    Map<Field, Object> fields = KeyFields.of(part, !ofHibernate);
    if ((ofHibernate || type.startsWith("org.springframework.")) && !part.getClass().isRecord()) {
      omitsHashCode |= fields.keySet().removeIf(field -> field.getName().equals("hashCode"));
    }
    int before = identities;
    Map<Field, String> texts = new LinkedHashMap<>();
    fields.forEach((field, value) -> texts.put(field, inner.apply(value)));
    if (identities > before) {
      omitsHashCode |= texts.keySet().removeIf(field -> isStoredHashCode(part, field, fields));
    }
    return group(
        type,
        texts.entrySet().stream()
            .map(field -> group(field.getKey().getName(), Stream.of(field.getValue())))
            .sorted());
  }

  /**
   * No {@code equals} can tell a stored hash code from an id that serves as one, so the field's
   * name has to. If that leaves a doubt, the hash code has to be one of the usual sums.
   */
  private static boolean isStoredHashCode(Object part, Field field, Map<Field, Object> fields) {
    String name = field.getName().toLowerCase(Locale.ROOT);
    if (field.getType() != int.class
        || !Integer.valueOf(part.hashCode()).equals(fields.get(field))) {
      return false;
    } else if (name.contains("hashcode")) {
      return true;
    }
    int[] others =
        fields.entrySet().stream()
            .filter(other -> !other.getKey().equals(field))
            .mapToInt(other -> Arrays.deepHashCode(new Object[] {other.getValue()}) - 31)
            .toArray();
    if (IntStream.of(0, 1, 7, 17)
        .anyMatch(
            seed ->
                IntStream.of(others).reduce(seed, (sum, next) -> 31 * sum + next)
                    == part.hashCode())) {
      return true;
    } else if (name.contains("hash")) {
      throw refusal(
          part,
          "whose field "
              + field.getName()
              + " may differ between JVMs. Name it hashCode if it is one, or keep it out of equals");
    }
    return false;
  }

  private String named(String label, String value) {
    return group(label, Stream.of(counted(value)));
  }

  /** Lengths make the nesting unambiguous, whatever the parts hold. */
  private String group(String label, Stream<String> parts) {
    return parts
        .map(part -> part.length() + ":" + part)
        .collect(Collectors.joining("", "(" + counted(label) + " ", ")"));
  }

  private String counted(String piece) {
    chars += piece.length() + 1;
    if (chars > CHARS_PER_BYTE * maximumBytes) {
      throw new TooLargeException(maximumBytes);
    }
    return piece;
  }

  private static UncopyableException refusal(Object part, String reason) {
    return new UncopyableException(
        "it is or holds a " + part.getClass().getName() + ", " + reason, null);
  }
}
