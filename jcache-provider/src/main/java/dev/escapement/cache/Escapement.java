package dev.escapement.cache;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.Eviction;
import dev.escapement.RemovalListener;
import dev.escapement.Tagger;
import dev.escapement.Weigher;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.Checks;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.load.Source;
import dev.escapement.internal.options.Kind;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.jcache.RemoteOptions;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import javax.cache.CacheManager;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * Builds a cache. With no option it is unbounded, and its entries do not expire.
 *
 * <pre>{@code
 * LoadingCache<Long, Product> products = Escapement.newBuilder()
 *     .maximumSize(10_000).expireAfterWrite(Duration.ofMinutes(10)).build(id -> database.load(id));
 * }</pre>
 *
 * <p>An option that is set twice is refused at once, and options that conflict when the cache is
 * built.
 *
 * <h2>On several nodes</h2>
 *
 * <p>{@code remote(name, options)} shares the cache with those of the same name through the remote
 * tier, with the {@code RemoteOptions} that JCache takes. Keys and values are then serialized, as
 * JCache's are, and each caller gets its own copy of a mutable value. A write or removal that does
 * not reach the tier throws a {@code TierException}. An {@code AsyncCache} then waits for the tier
 * in {@code put}, and its {@code getIfPresent} may give a future of null. Listeners hear only of
 * this node's own writes and removals by key. {@code close} lets go of the tier at once; a cache
 * that is dropped does so when it is collected.
 *
 * <h2>Smaller differences from Caffeine</h2>
 *
 * <ul>
 *   <li>{@code refresh} while the key is loading - Loads once more afterwards, and so sees every
 *       change that came before the call
 *   <li>A refresh - Starts a new lifetime, by {@code expireAfterCreate}. The read that starts it
 *       gets the old value, with any executor
 *   <li>A value that is never stored, since its load was overtaken or its lifetime is zero - No
 *       listener hears of it
 *   <li>A caller that waits for another's load - Gets that load's exception, and can be interrupted
 *   <li>An asynchronous call whose loader throws, or whose executor rejects it - Returns a failed
 *       future
 *   <li>A bulk loader's null - Counts as absent
 *   <li>Statistics - A load that returns null counts as a success. {@code asMap()} counts only the
 *       loads of {@code computeIfAbsent}
 *   <li>Options that conflict - {@code IllegalArgumentException}; one that is set twice, {@code
 *       IllegalStateException}
 * </ul>
 *
 * @param <K> the most general type of keys that the options allow
 * @param <V> the same for values
 */
public final class Escapement<K, V> {
  private Options options = Options.NONE;
  private @Nullable String name;
  private @Nullable Expiry<?, ?> expiry;
  private @Nullable RemovalListener<?, ?> evictionListener;
  private @Nullable CacheGroup group;
  private @Nullable String nameInManager;
  private boolean recordsStats;

  private Escapement() {}

  /** Returns a builder. */
  public static Escapement<Object, Object> newBuilder() {
    return new Escapement<>();
  }

  /**
   * Takes the hint that Caffeine's builder takes. The table grows in small steps, and so has no use
   * for it.
   */
  public Escapement<K, V> initialCapacity(int entries) {
    Checks.notNegative("initialCapacity", entries);
    return this;
  }

  /** Bounds the number of entries. The bound holds when a write returns. */
  public Escapement<K, V> maximumSize(long entries) {
    return set(Option.MAXIMUM_SIZE, entries);
  }

  /** Bounds the total weight of the entries. It needs a {@link #weigher}. */
  public Escapement<K, V> maximumWeight(long weight) {
    return set(Option.MAXIMUM_WEIGHT, weight);
  }

  /** Sets what weighs entries against the maximum weight. */
  public <K1 extends K, V1 extends V> Escapement<K1, V1> weigher(
      Weigher<? super K1, ? super V1> weigher) {
    return set(Option.WEIGHER, weigher);
  }

  /** Bounds the bytes of heap that the entries retain. It needs no weigher. */
  public Escapement<K, V> maximumMemory(long bytes) {
    return set(Option.MAXIMUM_MEMORY, bytes);
  }

  /**
   * Keeps entries in so many bytes of memory outside the heap too, serialized. The other bounds
   * then limit only the heap, by default to 10,000 entries.
   */
  public Escapement<K, V> offHeap(long bytes) {
    return set(Option.OFF_HEAP, bytes);
  }

  /**
   * As {@link #offHeap}, on a disk. The cache makes a folder of its own in the directory, and holds
   * it until it is closed.
   */
  public Escapement<K, V> disk(Path directory, long bytes) {
    String path = requireNonNull(directory, "directory").toAbsolutePath().toString();
    refuseTwice(options.has(Option.DISK_SIZE), "disk");
    return set(Option.DISK_SIZE, bytes).set(Option.DISK_DIRECTORY, path);
  }

  /** Has the entries on the {@linkplain #disk disk} outlast a restart, and a kill. */
  public Escapement<K, V> persistent() {
    return set(Option.PERSISTENT, true);
  }

  /** Sets how a bounded cache chooses what to drop. The default is {@link Eviction#ADAPTIVE}. */
  public Escapement<K, V> eviction(Eviction eviction) {
    return set(Option.EVICTION, eviction);
  }

  /** Sets whether a load that reads an entry of this cache depends on it, as it does by default. */
  public Escapement<K, V> dependencies(boolean enabled) {
    return set(Option.DEPENDENCIES, enabled);
  }

  /**
   * Makes the cache one of a manager's, which holds it until it is closed. It then shares their
   * tags, dependencies and memory, and follows the manager's database and transactions.
   */
  public Escapement<K, V> manager(CacheManager manager) {
    refuseTwice(group != null, "manager");
    group = requireNonNull(manager, "manager").unwrap(CacheGroup.class);
    return this;
  }

  /** As {@link #manager(CacheManager)}, with the name that its report and its inspector go by. */
  public Escapement<K, V> manager(CacheManager manager, String name) {
    Checks.notEmpty("name", name);
    manager(manager);
    nameInManager = name;
    return this;
  }

  /**
   * Calls the loader again for a share of the hits, in the background. An entry that differs though
   * no write explains it is logged, counted and dropped.
   *
   * @param share from 0, which is the default, to 1
   */
  public Escapement<K, V> audit(double share) {
    return set(Option.AUDIT, share);
  }

  /** For tests: audits every hit, and throws an {@link AssertionError} from one that differs. */
  public Escapement<K, V> strictAudit() {
    return set(Option.AUDIT, Kind.STRICT);
  }

  /** Has a bounded cache keep a {@linkplain Cache#hitRateCurve curve}. */
  public Escapement<K, V> hitRateCurve() {
    return set(Option.HIT_RATE_CURVE, true);
  }

  /** Ends each entry this long after its last write. */
  public Escapement<K, V> expireAfterWrite(Duration lifetime) {
    return set(Option.EXPIRE_AFTER_WRITE, lifetime);
  }

  /** As {@link #expireAfterWrite(Duration)}. */
  public Escapement<K, V> expireAfterWrite(long lifetime, TimeUnit unit) {
    return expireAfterWrite(Duration.ofNanos(unit.toNanos(lifetime)));
  }

  /**
   * Ends each entry this long after its last read or write. With {@link #expireAfterWrite} too, the
   * earlier end counts.
   */
  public Escapement<K, V> expireAfterAccess(Duration lifetime) {
    return set(Option.EXPIRE_AFTER_ACCESS, lifetime);
  }

  /** As {@link #expireAfterAccess(Duration)}. */
  public Escapement<K, V> expireAfterAccess(long lifetime, TimeUnit unit) {
    return expireAfterAccess(Duration.ofNanos(unit.toNanos(lifetime)));
  }

  /** Computes each entry's lifetime from its key and value, in place of the two fixed lifetimes. */
  public <K1 extends K, V1 extends V> Escapement<K1, V1> expireAfter(
      Expiry<? super K1, ? super V1> expiry) {
    refuseTwice(this.expiry != null, "expireAfter");
    this.expiry = requireNonNull(expiry, "expiry");
    return narrowed();
  }

  /**
   * Reloads an entry in the background when it is read this long after its last write, and serves
   * the present value meanwhile. The reload uses the cache's loader, or else that of the read.
   */
  public Escapement<K, V> refreshAfterWrite(Duration age) {
    return set(Option.REFRESH_AFTER_WRITE, age);
  }

  /** As {@link #refreshAfterWrite(Duration)}. */
  public Escapement<K, V> refreshAfterWrite(long age, TimeUnit unit) {
    return refreshAfterWrite(Duration.ofNanos(unit.toNanos(age)));
  }

  /**
   * Sets what the options of a call leave unset, such as jitter, a stale fallback or timeouts, and
   * tags for every entry.
   */
  public Escapement<K, V> entryDefaults(EntryOptions defaults) {
    return set(Option.ENTRY_DEFAULTS, defaults);
  }

  /** Sets what gives tags to each entry, in addition to those of its options and its value. */
  public <K1 extends K, V1 extends V> Escapement<K1, V1> tagger(
      Tagger<? super K1, ? super V1> tagger) {
    return set(Option.TAGGER, tagger);
  }

  /**
   * Sets what hears of every value that leaves the cache, and why. It runs on the {@link #executor}
   * if one is set, and otherwise on the thread that removes the value.
   */
  public <K1 extends K, V1 extends V> Escapement<K1, V1> removalListener(
      RemovalListener<? super K1, ? super V1> listener) {
    return set(Option.REMOVAL_LISTENER, listener);
  }

  /**
   * Sets what hears of the values that leave for the bound or at the end of their lifetime. It runs
   * on the thread that removes the value, before the key's next write.
   */
  public <K1 extends K, V1 extends V> Escapement<K1, V1> evictionListener(
      RemovalListener<? super K1, ? super V1> listener) {
    refuseTwice(evictionListener != null, "evictionListener");
    evictionListener = requireNonNull(listener, "evictionListener");
    return narrowed();
  }

  /**
   * Sets what runs refreshes, other loads in the background and the removal listener, in place of
   * the built-in threads.
   */
  public Escapement<K, V> executor(Executor executor) {
    return set(Option.EXECUTOR, executor);
  }

  /** Sets the clock of lifetimes. Timeouts are always in real time. */
  public Escapement<K, V> clock(QuantizedClock clock) {
    return set(Option.CLOCK, clock);
  }

  /**
   * Has every call read the time from a ticker, for tests. Expired entries then leave when they are
   * met, or by {@link Cache#cleanUp}.
   */
  public Escapement<K, V> ticker(Ticker ticker) {
    return clock(TickerClock.of(requireNonNull(ticker, "ticker")));
  }

  /** Has the cache keep the counts that {@link Cache#stats} shows. */
  public Escapement<K, V> recordStats() {
    recordsStats = true;
    return this;
  }

  /**
   * Shares the cache with those of the same name on other nodes. Keys and values are then
   * serialized, and each caller gets its own copy of a mutable value.
   */
  public Escapement<K, V> remote(String name, RemoteOptions remote) {
    refuseTwice(this.name != null, "remote");
    Options all = options.orElse(Options.of(remote.toMap()));
    this.name = Checks.notEmpty("name", name);
    options = all;
    return this;
  }

  private <K1, V1> Escapement<K1, V1> set(Option option, Object value) {
    refuseTwice(options.has(option), option.key);
    options = options.with(option, value);
    return narrowed();
  }

  private static void refuseTwice(boolean isSet, String option) {
    if (isSet) {
      throw new IllegalStateException(option + " is set already");
    }
  }

  @SuppressWarnings("unchecked") // The builder holds no keys or values, only what consumes them.
  private <K1, V1> Escapement<K1, V1> narrowed() {
    return (Escapement<K1, V1>) this;
  }

  private <K1, V1> CacheCore<K1, V1> core() {
    if (name != null && nameInManager != null && !name.equals(nameInManager)) {
      throw new IllegalStateException(
          "A cache has one name, but remote says " + name + " and manager says " + nameInManager);
    }
    CacheCore<K1, V1> core =
        new BuilderFront(name, expiry).open(options, evictionListener, group, nameInManager);
    core.counters.setEnabled(recordsStats);
    return core;
  }

  /** Builds a cache whose reads bring their loaders. */
  public <K1 extends K, V1 extends @Nullable V> Cache<K1, V1> build() {
    return new CacheFront<K1, V1>(core(), null);
  }

  /** Builds a cache that loads with a loader of its own. */
  public <K1 extends K, V1 extends @Nullable V> LoadingCache<K1, V1> build(
      CacheLoader<? super K1, V1> loader) {
    return loading(loader);
  }

  /** As {@link #build()}, with reads that do not block. */
  public <K1 extends K, V1 extends @Nullable V> AsyncCache<K1, V1> buildAsync() {
    return new AsyncFront<>(new CacheFront<K1, V1>(core(), null));
  }

  /**
   * As {@link #build(CacheLoader)}, with reads that do not block. The loader runs in the
   * background.
   */
  public <K1 extends K, V1 extends @Nullable V> AsyncLoadingCache<K1, V1> buildAsync(
      CacheLoader<? super K1, V1> loader) {
    return new AsyncFront.Loading<>(this.<K1, V1>loading(loader));
  }

  /** As {@link #build(CacheLoader)}, with reads and a loader that do not block. */
  public <K1 extends K, V1 extends @Nullable V> AsyncLoadingCache<K1, V1> buildAsync(
      AsyncCacheLoader<? super K1, V1> loader) {
    requireNonNull(loader, "loader");
    CacheCore<K1, @NonNull V1> core = core();
    return new AsyncFront.Loading<>(
        new LoadingFront<K1, V1>(core, new OwnLoader(Source.Shape.ONE_LATER, loader, core)));
  }

  private <K1, V1 extends @Nullable Object> LoadingFront<K1, V1> loading(
      CacheLoader<? super K1, V1> loader) {
    requireNonNull(loader, "loader");
    CacheCore<K1, @NonNull V1> core = core();
    return new LoadingFront<>(core, new OwnLoader(Source.Shape.ONE, loader, core));
  }
}
