package dev.escapement.internal.copy;

import java.io.Externalizable;
import java.io.File;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URL;
import java.nio.ByteOrder;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.format.DateTimeFormatterBuilder;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Currency;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Stream;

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
          MathContext.class,
          ByteOrder.class,
          Class.class,
          Currency.class,
          File.class,
          FileTime.class,
          Inet4Address.class,
          Inet6Address.class,
          InetSocketAddress.class,
          Locale.class,
          Locale.LanguageRange.class,
          Pattern.class,
          Runtime.Version.class,
          StackTraceElement.class,
          URI.class,
          URL.class,
          UUID.class,
          Collections.emptyList().getClass(),
          Collections.emptySet().getClass(),
          Collections.emptyMap().getClass(),
          Collections.reverseOrder().getClass(),
          String.CASE_INSENSITIVE_ORDER.getClass());

  /**
   * Types that a value refers to but does not own. Hibernate compares its type objects by identity,
   * and its reference entries exist to hand one immutable entity to all.
   */
  private static final List<String> SERVICES =
      List.of(
          "java.lang.System$Logger",
          "java.util.logging.Logger",
          "org.slf4j.Logger",
          "org.apache.commons.logging.Log",
          "org.apache.logging.log4j.Logger",
          "org.hibernate.cache.spi.entry.ReferenceCacheEntryImpl",
          "org.hibernate.type.Type",
          "org.hibernate.type.descriptor.java.JavaType");

  /** Each write to a tier asks this of every part, and the answer takes a walk over supertypes. */
  private static final PerClass<Boolean> IS_ATOM = new PerClass<>(Immutability::decideIfAtom);

  private static final int DEEPEST_TYPE = 4;

  /** From this many parts on, a walk remembers them, since parts can be reached by many paths. */
  private static final int SMALL = 64;

  private Immutability() {}

  /** Says whether a value is deeply immutable. In doubt, it is not. */
  public static boolean isImmutable(Object value) {
    return CopyPlans.of(value).shares(value) || hasOnlyFixedParts(value);
  }

  private static boolean hasOnlyFixedParts(Object value) {
    Deque<Object> waiting = new ArrayDeque<>();
    waiting.push(value);
    Set<Object> seen = null;
    for (int visited = 0; !waiting.isEmpty(); visited++) {
      Object next = waiting.pop();
      if (visited == SMALL) {
        seen = Collections.newSetFromMap(new IdentityHashMap<>());
      }
      if ((seen == null || seen.add(next)) && !addParts(next, waiting)) {
        return false;
      }
    }
    return true;
  }

  /** Adds what remains to be checked. Returns false if the object itself can change. */
  private static boolean addParts(Object object, Deque<Object> waiting) {
    CopyPlan plan = CopyPlans.of(object);
    if (!plan.isFixed()) {
      return false;
    }
    try {
      ObjectState image = plan.read(object);
      for (Object part : image.parts) {
        if (part != null && !CopyPlans.of(part).shares(part)) {
          waiting.push(part);
        }
      }
      return true;
    } catch (Exception unreadable) {
      return false;
    }
  }

  /** Says whether every object of exactly this class is shared, without a look at its fields. */
  static boolean isAtom(Class<?> type) {
    return IS_ATOM.get(type);
  }

  private static boolean decideIfAtom(Class<?> type) {
    return ATOMS.contains(type)
        || Enum.class.isAssignableFrom(type)
        || Path.class.isAssignableFrom(type)
        || Charset.class.isAssignableFrom(type)
        || (Type.class.isAssignableFrom(type) && Layout.isJdk(type))
        || type.getName().equals("java.net.http.HttpHeaders")
        || (type.getName().startsWith("java.time.")
            && type != DateTimeFormatterBuilder.class
            && !isSerialFormOfTime(type)
            && !Throwable.class.isAssignableFrom(type))
        || isService(type);
  }

  static boolean isService(Class<?> type) {
    return Layout.descendsFrom(type, SERVICES);
  }

  /** Says whether a class is what serialization writes in the place of a date or the like. */
  static boolean isSerialFormOfTime(Class<?> type) {
    return Externalizable.class.isAssignableFrom(type) && type.getName().startsWith("java.time.");
  }

  /** Says whether the declared types of a class's fields make all its objects immutable. */
  static boolean isImmutableByDeclaration(Class<?> type) {
    return isImmutableByDeclaration(type, 0);
  }

  private static boolean isImmutableByDeclaration(Class<?> type, int depth) {
    Layout layout = Layout.of(type);
    return !type.isArray()
        && layout.isFixed()
        && Stream.concat(layout.fields.stream(), layout.closed.stream())
            .map(Field::getType)
            .allMatch(held -> holdsOnlyImmutables(held, depth));
  }

  private static boolean holdsOnlyImmutables(Class<?> type, int depth) {
    return type.isPrimitive()
        || type.isEnum()
        || (Modifier.isFinal(type.getModifiers())
            && (isAtom(type)
                || (depth < DEEPEST_TYPE
                    && !LiveObjects.isLive(type)
                    && isImmutableByDeclaration(type, depth + 1))));
  }
}
