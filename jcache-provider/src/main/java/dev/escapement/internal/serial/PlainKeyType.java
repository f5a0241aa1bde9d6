package dev.escapement.internal.serial;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The types of key that have an exact text, from which the key can be made again. */
public record PlainKeyType(
    char code, Class<?> type, Function<Object, String> print, Function<String, Object> parse) {
  /** The codes are part of the stored format. */
  private static final List<PlainKeyType> ALL =
      List.of(
          plain('s', String.class, text -> text),
          plain('i', Integer.class, Integer::valueOf),
          plain('l', Long.class, Long::valueOf),
          plain('h', Short.class, Short::valueOf),
          plain('b', Byte.class, Byte::valueOf),
          plain('z', Boolean.class, Boolean::valueOf),
          plain('u', UUID.class, UUID::fromString),
          plain('I', BigInteger.class, BigInteger::new),
          plain('D', BigDecimal.class, BigDecimal::new),
          plain('t', Instant.class, Instant::parse),
          plain('y', LocalDate.class, LocalDate::parse),
          new PlainKeyType(
              'c',
              Character.class,
              key -> Integer.toString((Character) key),
              text -> (char) Integer.parseInt(text)),
          // The decimal text of a double differs between JDKs.
          new PlainKeyType(
              'd', Double.class, key -> Double.toHexString((Double) key), Double::valueOf),
          new PlainKeyType(
              'f', Float.class, key -> Float.toHexString((Float) key), Float::valueOf));

  private static final Map<Class<?>, PlainKeyType> BY_TYPE =
      ALL.stream().collect(Collectors.toMap(PlainKeyType::type, atom -> atom));
  private static final Map<Character, PlainKeyType> BY_CODE =
      ALL.stream().collect(Collectors.toMap(PlainKeyType::code, atom -> atom));

  private static PlainKeyType plain(char code, Class<?> type, Function<String, Object> parse) {
    return new PlainKeyType(code, type, Object::toString, parse);
  }

  public static boolean includes(Class<?> type) {
    return BY_TYPE.containsKey(type);
  }

  /** Returns the keys of these types that print as a text. */
  public static List<Object> printingAs(String text) {
    List<Object> keys = new ArrayList<>();
    for (PlainKeyType atom : ALL) {
      try {
        Object key = atom.type == Character.class ? text.charAt(0) : atom.parse.apply(text);
        if (key.toString().equals(text)) {
          keys.add(key);
        }
      } catch (RuntimeException ofAnotherType) {
        // The next type may take it.
      }
    }
    return keys;
  }

  static @Nullable String textOf(Object key) {
    PlainKeyType atom = BY_TYPE.get(key.getClass());
    return atom == null ? null : atom.code + atom.print.apply(key);
  }

  /** Returns null for a text that {@link #textOf} does not make. */
  static @Nullable Object keyOf(String text) {
    PlainKeyType atom = text.isEmpty() ? null : BY_CODE.get(text.charAt(0));
    try {
      Object key = atom == null ? null : atom.parse.apply(text.substring(1));
      return key != null && text.equals(textOf(key)) ? key : null;
    } catch (RuntimeException foreign) {
      return null;
    }
  }
}
