package dev.escapement.internal.serial;

import dev.escapement.internal.Glob;
import java.lang.reflect.Field;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.WildcardType;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The classes that may be read from a remote tier, which anyone who reaches its port can write to.
 */
public final class AllowList {
  private static final List<Glob> BUILT_IN =
      Stream.of(
              "java.lang.Object java.lang.String java.lang.Boolean java.lang.Character java.lang.Number java.lang.Byte java.lang.Short",
              "java.lang.Integer java.lang.Long java.lang.Float java.lang.Double java.lang.Enum java.lang.Comparable java.io.Serializable",
              "java.lang.StringBuilder java.lang.String$CaseInsensitiveComparator java.math.* java.time.* java.net.URI",
              "java.sql.Date java.sql.Time java.sql.Timestamp java.util.Date java.util.Calendar java.util.GregorianCalendar",
              "java.util.TimeZone java.util.SimpleTimeZone sun.util.calendar.ZoneInfo java.util.UUID java.util.Locale java.util.Currency java.util.BitSet",
              "java.util.ArrayList java.util.LinkedList java.util.ArrayDeque java.util.Vector java.util.Arrays$ArrayList",
              "java.util.HashSet java.util.LinkedHashSet java.util.TreeSet java.util.*EnumSet*",
              "java.util.HashMap java.util.LinkedHashMap java.util.TreeMap java.util.EnumMap java.util.Map$Entry java.util.AbstractMap$Simple*",
              "java.util.CollSer java.util.ImmutableCollections$* java.util.Collections$Empty* java.util.Collections$Singleton*",
              "java.util.Collections$Unmodifiable* java.util.Collections$ReverseComparator*",
              "java.util.concurrent.ConcurrentHashMap* java.util.concurrent.CopyOnWriteArray* java.util.concurrent.TimeUnit",
              "java.util.concurrent.locks.ReentrantLock* java.util.concurrent.locks.Abstract*Synchronizer",
              "java.util.concurrent.atomic.AtomicInteger java.util.concurrent.atomic.AtomicLong",
              "java.util.Optional dev.escapement.internal.serial.StandIn",
              "org.springframework.cache.support.NullValue org.springframework.cache.interceptor.SimpleKey",
              "org.hibernate.cache.* org.hibernate.query.spi.QueryParameterBindings* org.hibernate.query.internal.QueryParameterBindingsImpl$*",
              "org.hibernate.bytecode.enhance.spi.LazyPropertyInitializer$* org.hibernate.property.access.internal.PropertyAccessStrategyBackRefImpl$*")
          .flatMap(line -> Stream.of(line.split(" ")))
          .map(Glob::new)
          .toList();

  private static final int MOST_REMEMBERED = 4096;

  private final List<Glob> patterns;
  private final Set<String> declared = new HashSet<>();
  private final Set<String> accepted = ConcurrentHashMap.newKeySet();

  /**
   * Allows the built-in classes, some patterns, and some types with the declared types of their
   * fields.
   */
  public AllowList(List<String> patterns, Class<?>... types) {
    this.patterns = Stream.concat(BUILT_IN.stream(), patterns.stream().map(Glob::new)).toList();
    Stream.of(types).forEach(this::declare);
  }

  private void declare(@Nullable Type type) {
    if (type instanceof ParameterizedType generic) {
      declare(generic.getRawType());
      Stream.of(generic.getActualTypeArguments()).forEach(this::declare);
    } else if (type instanceof WildcardType wildcard) {
      declare(wildcard.getUpperBounds()[0]);
    } else if (type instanceof GenericArrayType array) {
      declare(array.getGenericComponentType());
    } else if (type instanceof Class<?> plain && declared.add(plain.getName())) {
      declare(plain.componentType());
      declare(plain.getGenericSuperclass());
      if (!plain.getName().startsWith("java.")) {
        Stream.of(plain.isSealed() ? plain.getPermittedSubclasses() : new Class<?>[0])
            .forEach(this::declare);
        Stream.of(plain.getDeclaredFields())
            .filter(AllowList::isSerialized)
            .map(Field::getGenericType)
            .forEach(this::declare);
      }
    }
  }

  static boolean isSerialized(Field field) {
    return (field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0;
  }

  /** An array is allowed as such, since each of its elements is checked in turn. */
  boolean allows(Class<?> type) {
    return type.isArray() || type.isPrimitive() || allows(type.getName());
  }

  static String refusalOf(String name) {
    return name
        + " is not an allowed class; add to the remote section: allowedClasses: [\""
        + name
        + "\"]";
  }

  boolean allows(String name) {
    if (accepted.contains(name)) {
      return true;
    }
    if (!declared.contains(name) && patterns.stream().noneMatch(pattern -> pattern.matches(name))) {
      return false;
    }
    if (accepted.size() < MOST_REMEMBERED) {
      accepted.add(name);
    }
    return true;
  }
}
