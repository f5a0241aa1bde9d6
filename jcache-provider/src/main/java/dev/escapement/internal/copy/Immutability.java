package dev.escapement.internal.copy;

import java.io.File;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Currency;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Decides whether nothing that is reachable from a value can change, so that it can be shared. */
public final class Immutability {
  /** Matched by exact class, since a subclass may add state. */
  private static final Set<Class<?>> ATOMS =
      Set.of(
          String.class,
          Boolean.class,
          Character.class,
          Byte.class,
          Short.class,
          Integer.class,
          Long.class,
          Float.class,
          Double.class,
          BigInteger.class,
          BigDecimal.class,
          Duration.class,
          Instant.class,
          LocalDate.class,
          LocalDateTime.class,
          LocalTime.class,
          MonthDay.class,
          OffsetDateTime.class,
          OffsetTime.class,
          Period.class,
          Year.class,
          YearMonth.class,
          ZonedDateTime.class,
          OptionalInt.class,
          OptionalLong.class,
          OptionalDouble.class,
          Class.class,
          Currency.class,
          File.class,
          Inet4Address.class,
          Inet6Address.class,
          Locale.class,
          Pattern.class,
          URI.class,
          UUID.class);

  /** Containers that nobody can change. An unmodifiable view is not one: its owner can. */
  private static final Set<Class<?>> CONTAINERS =
      Stream.of(
              List.of(),
              List.of(1),
              Set.of(),
              Set.of(1),
              Map.of(),
              Map.of(1, 1),
              Map.entry(1, 1),
              new AbstractMap.SimpleImmutableEntry<>(1, 1),
              Optional.empty(),
              Collections.emptyList(),
              Collections.emptySet(),
              Collections.emptyMap(),
              Collections.singleton(1),
              Collections.singletonList(1),
              Collections.singletonMap(1, 1))
          .<Class<?>>map(Object::getClass)
          .collect(Collectors.toUnmodifiableSet());

  /** From this many parts on, a walk remembers them, since parts can be reached by many paths. */
  private static final int SMALL = 64;

  private Immutability() {}

  /** Says whether a value is deeply immutable. In doubt, it is not. */
  public static boolean isImmutable(Object value) {
    if (isAtom(value)) {
      return true;
    }
    List<Object> parts = new ArrayList<>();
    Set<Object> seen = null;
    if (!addParts(value, parts)) {
      return false;
    }
    for (int visited = 0; !parts.isEmpty(); visited++) {
      Object part = parts.remove(parts.size() - 1);
      if (visited == SMALL) {
        seen = Collections.newSetFromMap(new IdentityHashMap<>());
      }
      if ((seen == null || seen.add(part)) && !addParts(part, parts)) {
        return false;
      }
    }
    return true;
  }

  /** Says whether whatever a variable of this type holds is immutable. */
  static boolean holdsOnlyAtoms(Class<?> type) {
    return type.isPrimitive()
        || type.isEnum()
        || (ATOMS.contains(type) && Modifier.isFinal(type.getModifiers()));
  }

  private static boolean isAtom(Object value) {
    return value instanceof String
        || ATOMS.contains(value.getClass())
        || value instanceof Enum<?>
        || value instanceof ZoneId;
  }

  /** Adds what remains to be checked. Returns false if the value itself can change. */
  private static boolean addParts(Object value, List<Object> parts) {
    if (value instanceof Record) {
      return Records.forEachOpenPart(value, part -> add(part, parts));
    }
    if (!CONTAINERS.contains(value.getClass())) {
      return false;
    }
    if (value instanceof Collection<?> collection) {
      collection.forEach(element -> add(element, parts));
    } else if (value instanceof Map<?, ?> map) {
      map.forEach(
          (key, mapped) -> {
            add(key, parts);
            add(mapped, parts);
          });
    } else if (value instanceof Map.Entry<?, ?> entry) {
      add(entry.getKey(), parts);
      add(entry.getValue(), parts);
    } else {
      add(((Optional<?>) value).orElse(null), parts);
    }
    return true;
  }

  private static void add(@Nullable Object part, List<Object> parts) {
    if (part != null && !isAtom(part)) {
      parts.add(part);
    }
  }
}
