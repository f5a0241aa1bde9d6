package dev.escapement.internal.serial;

import dev.escapement.internal.Glob;
import dev.escapement.internal.copy.GraphFormat;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The classes that may be read from a remote tier, which anyone who reaches its port can write to.
 * Those that are built in hold data, and call nothing that their fields name.
 */
public final class AllowList implements GraphFormat.Classes {
  private static final String JDK =
      """
      java.lang.Object java.lang.String java.lang.Boolean java.lang.Character java.lang.Number
      java.lang.Byte java.lang.Short java.lang.Integer java.lang.Long java.lang.Float
      java.lang.Double java.lang.Enum java.lang.Comparable java.io.Serializable
      java.lang.StringBuilder java.lang.StringBuffer java.lang.String$CaseInsensitiveComparator
      java.math.* java.time.* java.net.URI java.sql.Date java.sql.Time java.sql.Timestamp
      java.util.Date java.util.Calendar java.util.GregorianCalendar java.util.TimeZone
      java.util.SimpleTimeZone sun.util.calendar.ZoneInfo java.util.UUID java.util.Locale
      java.util.Currency java.util.BitSet java.util.Optional java.util.Properties
      java.util.ArrayList java.util.LinkedList java.util.ArrayDeque java.util.Vector
      java.util.Arrays$ArrayList java.util.HashSet java.util.LinkedHashSet java.util.TreeSet
      java.util.*EnumSet* java.util.HashMap java.util.LinkedHashMap java.util.TreeMap
      java.util.TreeMap$*SubMap java.util.EnumMap java.util.Map$Entry java.util.AbstractMap$Simple*
      java.util.CollSer java.util.ImmutableCollections$* java.util.Collections$Empty*
      java.util.Collections$Singleton* java.util.Collections$Unmodifiable*
      java.util.Collections$Synchronized* java.util.Collections$SetFromMap
      java.util.Collections$ReverseComparator* java.util.Comparators$NullComparator
      java.util.concurrent.ConcurrentHashMap* java.util.concurrent.CopyOnWriteArray*
      java.util.concurrent.TimeUnit java.util.concurrent.locks.ReentrantLock*
      java.util.concurrent.locks.Abstract*Synchronizer java.util.concurrent.atomic.AtomicBoolean
      java.util.concurrent.atomic.AtomicInteger java.util.concurrent.atomic.AtomicLong
      """;

  private static final String SPRING =
      """
      org.springframework.cache.support.NullValue org.springframework.cache.interceptor.SimpleKey
      org.springframework.cache.jcache.interceptor.SimpleGeneratedCacheKey
      org.springframework.data.domain.* org.springframework.data.geo.*
      org.springframework.data.util.Pair org.springframework.data.web.PagedModel*
      org.springframework.http.HttpEntity org.springframework.http.ResponseEntity
      org.springframework.http.*HttpHeaders org.springframework.http.*HttpStatus*
      org.springframework.http.HttpMethod org.springframework.http.MediaType
      org.springframework.http.ProblemDetail org.springframework.util.MimeType
      org.springframework.util.LinkedCaseInsensitiveMap* org.springframework.util.*MultiValueMap*
      org.springframework.util.unit.*
      """;

  private static final String HIBERNATE =
      """
      org.hibernate.cache.* org.hibernate.collection.spi.Persistent*
      org.hibernate.query.spi.QueryParameterBindings*
      org.hibernate.query.internal.QueryParameterBindingsImpl$*
      org.hibernate.bytecode.enhance.spi.LazyPropertyInitializer$*
      org.hibernate.property.access.internal.PropertyAccessStrategyBackRefImpl$*
      """;

  private static final String GUAVA =
      """
      base.Present base.Absent collect.*Immutable* collect.Range collect.Cut$*
      collect.*NaturalOrdering collect.*Hash*Multimap collect.*ListMultimap collect.TreeMultimap
      collect.*HashMultiset collect.TreeMultiset collect.HashBiMap collect.HashBasedTable*
      primitives.Unsigned*
      """;

  private static final String KOTLIN =
      """
      Pair Triple Unit UByte UShort UInt ULong InitializedLazyImpl collections.Empty*
      collections.ArrayDeque collections.IndexedValue collections.builders.* ranges.*Range
      ranges.*Progression comparisons.*OrderComparator time.Duration time.Instant* uuid.Uuid
      uuid.UuidSerialized
      """;

  /** Without POJONode, whose text is made by calling the getters of whatever it holds. */
  private static final String JSON_NODES =
      """
      ObjectNode ArrayNode TextNode StringNode BooleanNode NullNode MissingNode BinaryNode
      ShortNode IntNode LongNode BigIntegerNode FloatNode DoubleNode DecimalNode JsonNodeFactory
      NodeSerialization
      """;

  /** A library's package is a constant of its own, which a tool that relocates it rewrites. */
  private static final List<Glob> BUILT_IN =
      Stream.of(
              inPackage("", JDK + SPRING + HIBERNATE),
              inPackage("com.google.common.", GUAVA),
              inPackage("kotlin.", KOTLIN),
              inPackage("com.fasterxml.jackson.databind.node.", JSON_NODES),
              inPackage("tools.jackson.databind.node.", JSON_NODES))
          .flatMap(globs -> globs)
          .toList();

  private static final int MOST_REMEMBERED = 4096;

  private final List<Glob> patterns;
  private final Set<String> accepted = ConcurrentHashMap.newKeySet();
  private final Map<String, Class<?>> declaredByName = new ConcurrentHashMap<>();
  private final ClassLoader loader;
  private final List<String> exactNames;

  /** What the exactly named classes declare. It is found on first use, and a race is harmless. */
  private volatile @Nullable Set<String> implied;

  /**
   * Allows the built-in classes, some patterns, and the {@link DeclaredClasses} of some types and
   * of the classes that patterns name exactly.
   */
  public AllowList(List<String> patterns, ClassLoader loader, Type... types) {
    this.patterns = Stream.concat(patterns.stream().map(Glob::new), BUILT_IN.stream()).toList();
    this.loader = loader;
    exactNames = patterns.stream().filter(pattern -> !pattern.contains("*")).toList();
    allow(types);
  }

  /** Allows the {@link DeclaredClasses} of more types. */
  public void allow(Type... types) {
    DeclaredClasses.of(types).forEach(type -> declaredByName.put(type.getName(), type));
  }

  private static Stream<Glob> inPackage(String prefix, String names) {
    return names
        .lines()
        .flatMap(line -> Stream.of(line.split(" ")))
        .map(name -> new Glob(prefix + name));
  }

  /** Allows what one type declares, for a cache that has no setting for more. */
  public static GraphFormat.Classes declaredBy(Type type) {
    AllowList list = new AllowList(List.of(), AllowList.class.getClassLoader(), type);
    return new GraphFormat.Classes() {
      @Override
      public Class<?> load(String name) throws ClassNotFoundException {
        return list.load(name);
      }

      @Override
      public @Nullable String refusal(String name) {
        return list.allows(name) ? null : name + " is not declared by " + type.getTypeName();
      }
    };
  }

  @Override
  public Class<?> load(String name) throws ClassNotFoundException {
    Class<?> declared = declaredByName.get(name);
    try {
      return declared != null ? declared : Class.forName(name, false, loader);
    } catch (ClassNotFoundException notInLoader) {
      return Class.forName(name, false, AllowList.class.getClassLoader());
    }
  }

  @Override
  public @Nullable String refusal(String name) {
    return allows(name) ? null : refusalOf(name);
  }

  /** An array is allowed as such, since each of its elements is checked in turn. */
  boolean allows(Class<?> type) {
    return type.isArray() || type.isPrimitive() || type == StandIn.class || allows(type.getName());
  }

  static String refusalOf(String name) {
    return name
        + " is not an allowed class; add to the remote section: allowedClasses: [\""
        + name
        + "\"]";
  }

  private Set<String> implied() {
    Set<String> names = implied;
    if (names == null) {
      List<Type> named = new ArrayList<>();
      for (String name : exactNames) {
        try {
          named.add(load(name));
        } catch (ClassNotFoundException | LinkageError absent) {
          // One file may serve several applications.
        }
      }
      names =
          DeclaredClasses.of(named.toArray(Type[]::new)).stream()
              .map(Class::getName)
              .collect(Collectors.toSet());
      implied = names;
    }
    return names;
  }

  boolean allows(String name) {
    if (accepted.contains(name)) {
      return true;
    }
    if (!declaredByName.containsKey(name)
        && patterns.stream().noneMatch(pattern -> pattern.matches(name))
        && !implied().contains(name)) {
      return false;
    }
    if (accepted.size() < MOST_REMEMBERED) {
      accepted.add(name);
    }
    return true;
  }
}
