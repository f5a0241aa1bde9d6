package dev.escapement.internal.serial;

import dev.escapement.internal.Checks;
import java.io.IOException;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.InaccessibleObjectException;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Currency;
import java.util.Date;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Gives equal keys one text in every JVM, or refuses them. An {@link PlainKeyType} keeps its own
 * text. Any other key is the SHA-256 of a description that depends on no identity, hash code or
 * iteration order.
 */
public final class CanonicalKeys implements KeyCodec {
  private static final int LONGEST_TEXT = 1024;

  private final String cacheName;
  private final JavaSerializer serializer;

  public CanonicalKeys(String cacheName, JavaSerializer serializer) {
    this.cacheName = cacheName;
    this.serializer = serializer;
  }

  private static @Nullable String plainText(Object key) {
    String text = PlainKeyType.textOf(key);
    return text != null && text.length() <= LONGEST_TEXT && Checks.firstMalformed(text) < 0
        ? text
        : null;
  }

  /** Says whether {@link #decode} gives the key back. */
  @Override
  public boolean isPlain(Object key) {
    return plainText(key) != null;
  }

  @Override
  public @Nullable Object decode(String text) {
    return text.length() <= LONGEST_TEXT ? PlainKeyType.keyOf(text) : null;
  }

  @Override
  public String encode(Object key) {
    String plain = plainText(key);
    if (plain != null) {
      return plain;
    }
    try {
      if (!key.equals(serializer.read(serializer.writeChecked("key", key)))) {
        throw refusal(key, "it does not equal a copy of itself");
      }
      String description = describe(key, 0);
      ByteBuffer chars = ByteBuffer.allocate(2 * description.length());
      chars.asCharBuffer().put(description);
      return "#"
          + Base64.getUrlEncoder()
              .withoutPadding()
              .encodeToString(MessageDigest.getInstance("SHA-256").digest(chars.array()));
    } catch (IOException | NoSuchAlgorithmException failure) {
      throw new CacheException(
          "Cache " + cacheName + " cannot encode a key of " + key.getClass().getName(), failure);
    }
  }

  private String describe(@Nullable Object part, int depth) {
    if (part == null) {
      return "-";
    }
    if (depth > JavaSerializer.DEEPEST) {
      throw refusal(part, "it holds itself, or is nested too deeply");
    }
    Function<@Nullable Object, String> inner = child -> describe(child, depth + 1);
    Class<?> type = part.getClass();
    String atom = PlainKeyType.textOf(part);
    if (atom != null) {
      return atom;
    } else if (part instanceof Enum<?> constant) {
      return group(constant.getDeclaringClass().getName(), Stream.of(constant.name()));
    } else if (part instanceof List<?> list) {
      return group("list", list.stream().map(inner));
    } else if (part instanceof SortedSet<?> set
        ? set.comparator() != null
        : part instanceof SortedMap<?, ?> map && map.comparator() != null) {
      throw refusal(part, "its comparator decides what is equal");
    } else if (part instanceof Set<?> set) {
      return group("set", set.stream().map(inner).sorted());
    } else if (part instanceof Map<?, ?> map) {
      return group(
          "map",
          map.entrySet().stream()
              .map(
                  entry ->
                      group(
                          "",
                          Stream.of(inner.apply(entry.getKey()), inner.apply(entry.getValue()))))
              .sorted());
    } else if (type.isArray()) {
      return group(
          "array",
          IntStream.range(0, Array.getLength(part))
              .mapToObj(index -> inner.apply(Array.get(part, index))));
    } else if (type.getName().startsWith("java.")) {
      return describeJdkValue(part);
    }
    return group(
        type.getName(),
        fieldsOf(part).stream()
            .flatMap(
                field -> {
                  Object value = valueOf(field, part);
                  return value == null || !decidesEquality(field, part)
                      ? Stream.<String>empty()
                      : Stream.of(group(field.getName(), Stream.of(inner.apply(value))));
                })
            .sorted());
  }

  @SuppressWarnings("JavaUtilDate") // Users' keys hold them.
  private String describeJdkValue(Object part) {
    if (part instanceof Date date) {
      // A Timestamp has nanoseconds, and the other subclasses of Date refuse toInstant.
      boolean timestamp = part.getClass().getName().equals("java.sql.Timestamp");
      return group(
          "date",
          Stream.of(
              (timestamp ? date.toInstant() : Instant.ofEpochMilli(date.getTime())).toString()));
    }
    if (part.getClass().getPackageName().equals("java.time")
        || part instanceof Locale
        || part instanceof Currency) {
      return group(part.getClass().getName(), Stream.of(part.toString()));
    }
    throw refusal(part, "equal objects of that class may differ in form");
  }

  /** Lengths make the nesting unambiguous, whatever the parts hold. */
  private static String group(String label, Stream<String> parts) {
    return parts
        .map(part -> part.length() + ":" + part)
        .collect(Collectors.joining("", "(" + label + " ", ")"));
  }

  private List<Field> fieldsOf(Object part) {
    List<Field> fields = new ArrayList<>();
    for (Class<?> type = part.getClass(); type != null; type = type.getSuperclass()) {
      Stream.of(type.getDeclaredFields()).filter(AllowList::isSerialized).forEach(fields::add);
    }
    if (fields.isEmpty() && !part.getClass().isRecord()) {
      throw refusal(part, "it has no serialized fields to tell keys apart by");
    }
    return fields;
  }

  private @Nullable Object valueOf(Field field, Object part) {
    try {
      field.setAccessible(true);
      return field.get(part);
    } catch (IllegalAccessException | InaccessibleObjectException closed) {
      throw refusal(part, "its package is not open to module dev.escapement");
    }
  }

  /** Changes a field in a copy, to learn whether {@code equals} looks at it. */
  private boolean decidesEquality(Field field, Object part) {
    String type = part.getClass().getName();
    if (part.getClass().isRecord()
        || type.startsWith("org.hibernate.")
        || type.startsWith("org.springframework.")) {
      // Hibernate stores a hash code, which for an enum differs between JVMs.
      return part.getClass().isRecord() || !field.getName().equals("hashCode");
    }
    try {
      Object copy = serializer.read(serializer.write(part));
      Object blank = Array.get(Array.newInstance(field.getType(), 1), 0);
      Object one =
          field.getType() == boolean.class
              ? (Object) true
              : field.getType() == char.class ? (Object) 'x' : (Object) (byte) 1;
      field.set(copy, Objects.equals(field.get(copy), blank) ? one : blank);
      return !part.equals(serializer.read(serializer.write(copy)));
    } catch (IOException | ReflectiveOperationException | RuntimeException broken) {
      return true;
    }
  }

  private CacheException refusal(Object part, String reason) {
    return new CacheException(
        "Cache "
            + cacheName
            + " cannot share a key that is or holds a "
            + part.getClass().getName()
            + ": "
            + reason);
  }
}
