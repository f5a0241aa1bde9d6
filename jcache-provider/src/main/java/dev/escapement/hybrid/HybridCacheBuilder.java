package dev.escapement.hybrid;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.Eviction;
import dev.escapement.RemovalListener;
import dev.escapement.Serializer;
import dev.escapement.SerializerFactory;
import dev.escapement.Tagger;
import dev.escapement.Weigher;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.Beans;
import dev.escapement.internal.Checks;
import dev.escapement.internal.Resources;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.core.OrderedWrites;
import dev.escapement.internal.engine.TagCounts;
import dev.escapement.internal.options.Kind;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.tier.RemoteTier;
import java.lang.reflect.Type;
import java.nio.file.Path;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executor;
import javax.cache.CacheManager;
import org.jspecify.annotations.Nullable;

/**
 * The options of a {@link HybridCache}.
 *
 * <h2>Serializers</h2>
 *
 * <p>In a remote tier, strings are stored as UTF-8, {@code byte[]} as it is, and the rest as JSON
 * by Jackson. Records, generics, {@code java.time}, {@code Optional} and classes with only getters
 * work. JSON never names a class, so ask for the concrete type. {@code serializer(type, ...)} on
 * the builder sets one for a type. After those, the {@code serializerFactory} that was added last
 * is asked first. An entry that was written for another type, or before a change to its classes, is
 * logged and counted, and is a miss. A value that JSON would change is stored by its fields.
 *
 * <p>Without a tier, Jackson is never loaded. A serializer that you set then makes the copies of
 * its type's mutable values. A copied value is a miss for a call that asks for a type which it does
 * not have.
 *
 * <p>The provider depends on Jackson 2. On the class path you may exclude that: Jackson 3 ({@code
 * tools.jackson.core:jackson-databind}) then writes the same bytes. With both, Jackson 2 is used,
 * and with neither, only a value that needs JSON fails. The annotations of {@code
 * com.fasterxml.jackson.annotation} work with both, and those of a {@code databind} package only
 * with their own Jackson. The module path needs Jackson 2.
 *
 * <p>Strings, {@code byte[]} and whatever is serialized are measured. A mutable value that is only
 * copied is measured if you set {@code maximumPayloadBytes}, at a byte for each object, character
 * and element of a primitive array.
 */
public final class HybridCacheBuilder {
  private static final long DEFAULT_SIZE = 10_000;
  private static final Duration DEFAULT_EXPIRY = Duration.ofMinutes(5);
  private static final List<Option> NEED_A_TIER =
      List.of(
          Option.MAX_STALENESS,
          Option.SERVE_THROUGH_OUTAGE,
          Option.TIMEOUT,
          Option.LEASE_TIME,
          Option.CONNECT_WAIT);

  private final String name;
  private final Map<Type, Serializer<?>> serializers = new HashMap<>();
  private final List<SerializerFactory> factories = new ArrayList<>();

  private Options options = Options.NONE;
  private int maximumKeyLength = 1024;
  private int countedTags;
  private boolean management;
  private @Nullable CacheGroup group;

  HybridCacheBuilder(String name) {
    this.name = Checks.notEmpty("name", name);
  }

  /**
   * Sets what a call's options leave unset, and tags for every entry. The default expiry is 5
   * minutes.
   */
  public HybridCacheBuilder defaults(EntryOptions defaults) {
    return set(Option.ENTRY_DEFAULTS, defaults);
  }

  /** Bounds the number of local copies. The default is 10,000. */
  public HybridCacheBuilder maximumSize(long maximumSize) {
    return set(Option.MAXIMUM_SIZE, maximumSize);
  }

  /** Bounds the bytes of heap that the local copies retain, in place of their number. */
  public HybridCacheBuilder maximumMemory(long bytes) {
    return set(Option.MAXIMUM_MEMORY, bytes);
  }

  /** Bounds the total weight of the local copies, in place of their number. */
  public HybridCacheBuilder maximumWeight(
      long maximumWeight, Weigher<String, @Nullable Object> weigher) {
    return set(Option.MAXIMUM_WEIGHT, maximumWeight).set(Option.WEIGHER, weigher);
  }

  /**
   * Keeps entries in so many bytes of memory outside the heap too, serialized. The other bounds
   * then limit only the heap, by default to 10,000 entries.
   */
  public HybridCacheBuilder offHeap(long bytes) {
    return set(Option.OFF_HEAP, bytes);
  }

  /**
   * As {@link #offHeap}, on a disk. The cache makes a folder of its own in the directory, and holds
   * it until it is closed.
   */
  public HybridCacheBuilder disk(Path directory, long bytes) {
    String path = requireNonNull(directory, "directory").toAbsolutePath().toString();
    return set(Option.DISK_SIZE, bytes).set(Option.DISK_DIRECTORY, path);
  }

  /** Has the entries on the {@linkplain #disk disk} outlast a restart, and a kill. */
  public HybridCacheBuilder persistent() {
    return set(Option.PERSISTENT, true);
  }

  /** Sets how the cache chooses what to drop. The default is {@link Eviction#ADAPTIVE}. */
  public HybridCacheBuilder eviction(Eviction eviction) {
    return set(Option.EVICTION, eviction);
  }

  /** Sets whether a load that reads an entry of this cache depends on it, as it does by default. */
  public HybridCacheBuilder dependencies(boolean enabled) {
    return set(Option.DEPENDENCIES, enabled);
  }

  /**
   * Calls the loader again for a share of the hits, in the background. An entry that differs though
   * no write explains it is logged, counted and dropped.
   *
   * @param share from 0, which is the default, to 1
   */
  public HybridCacheBuilder audit(double share) {
    return set(Option.AUDIT, share);
  }

  /** For tests: audits every hit, and throws an {@link AssertionError} from one that differs. */
  public HybridCacheBuilder strictAudit() {
    return set(Option.AUDIT, Kind.STRICT);
  }

  /** Sets whether the cache keeps a {@linkplain HybridCache#hitRateCurve curve}. */
  public HybridCacheBuilder hitRateCurve(boolean enabled) {
    return set(Option.HIT_RATE_CURVE, enabled);
  }

  /** Ends an entry this long after its write, unless its options give it an expiry. */
  public HybridCacheBuilder expireAfterWrite(Duration lifetime) {
    return set(Option.EXPIRE_AFTER_WRITE, lifetime);
  }

  /**
   * Ends an entry this long after its last read or write, unless its options give it an expiry. The
   * default of 5 minutes then does not apply.
   */
  public HybridCacheBuilder expireAfterAccess(Duration lifetime) {
    return set(Option.EXPIRE_AFTER_ACCESS, lifetime);
  }

  /** Sets what gives tags to each entry, in addition to those of its options and its value. */
  public HybridCacheBuilder tagger(Tagger<String, @Nullable Object> tagger) {
    return set(Option.TAGGER, tagger);
  }

  /** Sets what hears of every value that leaves the cache, and why. */
  public HybridCacheBuilder removalListener(RemovalListener<String, @Nullable Object> listener) {
    return set(Option.REMOVAL_LISTENER, listener);
  }

  /** Sets what runs loads and writes in the background, in place of the built-in threads. */
  public HybridCacheBuilder executor(Executor executor) {
    return set(Option.EXECUTOR, executor);
  }

  /**
   * Makes the cache one of a manager's: it loses tags together with the others, is in the report
   * and, without a bound of its own, shares the manager's memory if that is set. Its caller still
   * closes it.
   */
  public HybridCacheBuilder manager(CacheManager manager) {
    group = requireNonNull(manager, "manager").unwrap(CacheGroup.class);
    return this;
  }

  /** Bounds the characters of a key or a tag. The default is 1,024. */
  public HybridCacheBuilder maximumKeyLength(int characters) {
    this.maximumKeyLength = Checks.positive("maximumKeyLength", characters);
    return this;
  }

  /**
   * Bounds a serialized value, uncompressed, to at most 1 GiB. The default is 1 MiB. A limit that
   * is set here also bounds a low estimate for a mutable value that is only copied.
   */
  public HybridCacheBuilder maximumPayloadBytes(long bytes) {
    return set(Option.MAXIMUM_PAYLOAD_BYTES, bytes);
  }

  /**
   * Sets the serializer of exactly one type. It wins over every factory. Without a remote tier, it
   * makes the copies of mutable values.
   */
  public <T> HybridCacheBuilder serializer(Class<T> type, Serializer<T> serializer) {
    serializers.put(requireNonNull(type, "type"), requireNonNull(serializer, "serializer"));
    return this;
  }

  /** Sets the serializer of exactly one generic type. It wins over every factory. */
  public <T> HybridCacheBuilder serializer(TypeRef<T> type, Serializer<T> serializer) {
    serializers.put(type.type(), requireNonNull(serializer, "serializer"));
    return this;
  }

  /**
   * Adds a factory of serializers. The last one added is asked first, and the built-in ones last.
   */
  public HybridCacheBuilder serializerFactory(SerializerFactory factory) {
    factories.add(0, requireNonNull(factory, "factory"));
    return this;
  }

  /** Shares entries, loads and invalidations with other nodes. */
  public HybridCacheBuilder remoteTier(RemoteTier tier) {
    return set(Option.TIER, tier);
  }

  /** Sets the longest that this node may lag behind an invalidation. The default is 5 s. */
  public HybridCacheBuilder maxStaleness(Duration maxStaleness) {

    return set(Option.MAX_STALENESS, maxStaleness);
  }

  /** Keeps serving local copies while the tier is down, which lifts the bound on staleness. */
  public HybridCacheBuilder serveThroughOutage(boolean serve) {

    return set(Option.SERVE_THROUGH_OUTAGE, serve);
  }

  /** Sets the deadline of each call to the tier. The default is 1 s. */
  public HybridCacheBuilder remoteTimeout(Duration timeout) {

    return set(Option.TIMEOUT, Checks.positive("remoteTimeout", timeout));
  }

  /** Sets how long a node waits for another's load before it loads too. The default is 10 s. */
  public HybridCacheBuilder leaseTime(Duration leaseTime) {

    return set(Option.LEASE_TIME, leaseTime);
  }

  /**
   * Sets how long {@link #build} waits for the tier, before it starts as in an outage. The default
   * is 10 s.
   */
  public HybridCacheBuilder connectWait(Duration connectWait) {

    return set(Option.CONNECT_WAIT, connectWait);
  }

  /**
   * Counts hits and loads for the first so many tags. This is off by default, since tags may hold
   * users' data.
   */
  public HybridCacheBuilder tagMetrics(int maximumTags) {
    this.countedTags = Checks.positive("maximumTags", maximumTags);
    return this;
  }

  /** Shows the statistics in JMX, as {@code dev.escapement:type=HybridCache,name=...}. */
  public HybridCacheBuilder management(boolean enabled) {
    this.management = enabled;
    return this;
  }

  /**
   * Sets the clock of lifetimes. The caller closes it, after the cache. Timeouts are always in real
   * time.
   */
  public HybridCacheBuilder clock(QuantizedClock clock) {
    return set(Option.CLOCK, clock);
  }

  private HybridCacheBuilder set(Option option, Object value) {
    options = options.with(option, value);
    return this;
  }

  /** Builds a cache. */
  public HybridCache build() {
    Resources resources = new Resources();
    try {
      Background.retain();
      resources.onClose(Background::release);
      TypedCodecs codecs = new TypedCodecs(serializers, factories, maximumKeyLength);
      CacheCore<String, Object> core =
          new CacheCore<>(name, withDefaults(), codecs, group, resources);
      core.counters.setEnabled(true);
      core.counters.byTag = countedTags == 0 ? null : new TagCounts(countedTags);
      for (Option option : NEED_A_TIER) {
        core.entries.warnings.warnIf(
            options.has(option) && !options.has(Option.TIER),
            (option == Option.TIMEOUT ? "remoteTimeout" : option.key)
                + " has no effect without a remoteTier");
      }
      OrderedWrites background = new OrderedWrites(core);
      resources.onClose(background);
      HybridFront cache = new HybridFront(core, codecs, background);
      if (management) {
        Runnable unregister =
            Beans.register(
                "dev.escapement:type=HybridCache,name=" + Beans.sanitize(name),
                HybridStatistics.class,
                () -> new HybridStatisticsBean(cache::statistics));
        resources.onClose(unregister::run);
      }
      return cache;
    } catch (Throwable failure) {
      resources.close();
      throw failure;
    }
  }

  private Options withDefaults() {
    Options all = options.with(Option.LOCAL_EXPIRY, ChronoUnit.FOREVER.getDuration());
    if (group != null && group.manualClock != null && !all.has(Option.CLOCK)) {
      all = all.with(Option.CLOCK, group.manualClock);
    }
    boolean bounded =
        all.has(Option.MAXIMUM_SIZE)
            || all.has(Option.MAXIMUM_WEIGHT)
            || all.has(Option.MAXIMUM_MEMORY)
            || (group != null && group.hasBudget());
    all = bounded ? all : all.with(Option.MAXIMUM_SIZE, DEFAULT_SIZE);
    return all.has(Option.EXPIRE_AFTER_WRITE) || all.has(Option.EXPIRE_AFTER_ACCESS)
        ? all
        : all.with(Option.EXPIRE_AFTER_WRITE, DEFAULT_EXPIRY).with(Option.DEFAULT_LIFETIME, true);
  }
}
