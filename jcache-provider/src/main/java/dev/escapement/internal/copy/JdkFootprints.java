package dev.escapement.internal.copy;

import static dev.escapement.internal.copy.HeapLayout.REFERENCE;
import static dev.escapement.internal.copy.HeapLayout.ofArray;
import static dev.escapement.internal.copy.HeapLayout.ofInstance;
import static dev.escapement.internal.copy.HeapLayout.ofObject;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URI;
import java.net.URL;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZonedDateTime;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Hashtable;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.Vector;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * What the JDK's classes hold behind their closed fields, from their public methods: a string's
 * bytes, or a map's table and links. A container's elements are not part of that.
 */
final class JdkFootprints {
  private static final long STRING = ofInstance(String.class);
  private static final long BIG_INTEGER = ofInstance(BigInteger.class);
  private static final long DATE_AND_TIME =
      ofInstance(LocalDate.class) + ofInstance(LocalTime.class);
  private static final long HASH_MAP = ofInstance(HashMap.class);
  private static final long LINKED_HASH_MAP = ofInstance(LinkedHashMap.class);
  private static final long HASH_LINK = ofObject(3, Integer.BYTES);
  private static final long ORDERED_LINK = ofObject(5, Integer.BYTES);
  private static final int DIGITS_IN_A_LONG = 18;
  private static final int SMALLEST_LIST = 10;
  private static final int SMALLEST_TABLE = 16;

  private record Rule(Class<?> type, ToLongFunction<Object> bytes) {}

  /** The first that fits a class applies. */
  private static final List<Rule> RULES =
      List.of(
          rule(String.class, JdkFootprints::characters),
          rule(StringBuilder.class, text -> ofArray(text.capacity(), width(text))),
          rule(StringBuffer.class, text -> ofArray(text.capacity(), width(text))),
          rule(BigInteger.class, JdkFootprints::digits),
          rule(
              BigDecimal.class,
              number ->
                  number.precision() <= DIGITS_IN_A_LONG
                      ? 0
                      : BIG_INTEGER + digits(number.unscaledValue())),
          rule(BitSet.class, bits -> ofArray(bits.size() / Long.SIZE, Long.BYTES)),
          rule(ByteBuffer.class, JdkFootprints::buffer),
          rule(ByteArrayOutputStream.class, stream -> ofArray(stream.size() * 3L / 2, 1)),
          rule(LocalDateTime.class, time -> DATE_AND_TIME),
          rule(OffsetDateTime.class, time -> ofObject(2, 0) + DATE_AND_TIME),
          rule(ZonedDateTime.class, time -> ofObject(2, 0) + DATE_AND_TIME),
          rule(URI.class, uri -> 4 * of(uri.toString())),
          rule(URL.class, url -> 3 * of(url.toString())),
          rule(File.class, file -> of(file.getPath())),
          rule(Path.class, path -> of(path.toString())),
          rule(ArrayList.class, list -> growing(list.size())),
          rule(Vector.class, list -> ofArray(list.capacity(), REFERENCE)),
          rule(ArrayDeque.class, queue -> growing(queue.size())),
          rule(LinkedList.class, list -> list.size() * ofObject(3, 0)),
          rule(EnumSet.class, set -> 0),
          rule(EnumMap.class, map -> growing(map.size())),
          rule(LinkedHashMap.class, map -> hashed(map.size(), ORDERED_LINK)),
          rule(LinkedHashSet.class, set -> LINKED_HASH_MAP + hashed(set.size(), ORDERED_LINK)),
          rule(HashMap.class, map -> hashed(map.size(), HASH_LINK)),
          rule(HashSet.class, set -> HASH_MAP + hashed(set.size(), HASH_LINK)),
          rule(Hashtable.class, map -> hashed(map.size(), HASH_LINK)),
          rule(ConcurrentHashMap.class, map -> hashed(map.size(), HASH_LINK)),
          rule(SortedMap.class, map -> map.size() * ORDERED_LINK),
          rule(SortedSet.class, set -> HASH_MAP + set.size() * ORDERED_LINK),
          // The rest are views, which are taken to wrap the usual container of their kind.
          rule(Map.class, map -> HASH_MAP + hashed(map.size(), HASH_LINK)),
          rule(Set.class, set -> HASH_MAP + hashed(set.size(), HASH_LINK)),
          rule(Collection.class, items -> ofObject(1, Long.BYTES) + growing(items.size())));

  private JdkFootprints() {}

  private static <T> Rule rule(Class<T> type, ToLongFunction<T> bytes) {
    return new Rule(type, object -> bytes.applyAsLong(type.cast(object)));
  }

  /** Returns the rule for a class of the JDK, or null if there is none. */
  static @Nullable ToLongFunction<Object> ruleFor(Class<?> type) {
    String name = type.getName();
    if (name.matches(
        "java\\.util\\.(Collections\\$(Singleton|Empty).*|ImmutableCollections.*1.?)")) {
      return inline -> 0;
    } else if (name.matches("java\\.util\\.(ImmutableCollections\\$ListN|Arrays\\$ArrayList)")) {
      return list -> ofArray(((List<?>) list).size(), REFERENCE);
    } else if (name.equals("java.util.ImmutableCollections$SetN")) {
      return set -> ofArray(2L * ((Set<?>) set).size(), REFERENCE);
    } else if (name.equals("java.util.ImmutableCollections$MapN")) {
      return map -> ofArray(4L * ((Map<?, ?>) map).size(), REFERENCE);
    }
    return RULES.stream()
        .filter(rule -> rule.type.isAssignableFrom(type))
        .map(Rule::bytes)
        .findFirst()
        .orElse(null);
  }

  /** Returns the whole size of a string. */
  static long of(String text) {
    return STRING + characters(text);
  }

  private static long characters(String text) {
    return ofArray(text.length(), width(text));
  }

  /** One character beyond Latin-1 makes all take two bytes. */
  private static int width(CharSequence text) {
    int all = 0;
    for (int index = 0; index < text.length(); index++) {
      all |= text.charAt(index);
    }
    return all > 0xFF ? 2 : 1;
  }

  private static long digits(BigInteger number) {
    return ofArray(number.bitLength() / Integer.SIZE + 1, Integer.BYTES);
  }

  @SuppressWarnings("ByteBufferBackingArray") // A slice keeps all of the array alive.
  private static long buffer(ByteBuffer buffer) {
    return ofArray(buffer.hasArray() ? buffer.array().length : buffer.capacity(), 1);
  }

  /** No method tells a list's capacity, which is 1 to 1.5 times its size. */
  private static long growing(int size) {
    return size == 0 ? 0 : ofArray(Math.max(SMALLEST_LIST, size * 6L / 5), REFERENCE);
  }

  private static long hashed(int size, long link) {
    long table = Math.max(SMALLEST_TABLE, Long.highestOneBit(size * 4L / 3 - 1) * 2);
    return size == 0 ? 0 : ofArray(table, REFERENCE) + size * link;
  }
}
