package dev.escapement.internal.core;

import dev.escapement.EntryOptions;
import dev.escapement.RemovalListener;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.Checks;
import dev.escapement.internal.Resources;
import dev.escapement.internal.audit.Audit;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.ContextExecutor;
import dev.escapement.internal.depend.TrackedCache;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.ChangeListener;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EngineSettings;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.entry.EntryConverter;
import dev.escapement.internal.entry.EntryKind;
import dev.escapement.internal.entry.EntryRules;
import dev.escapement.internal.entry.SpilledValues;
import dev.escapement.internal.entry.TypedCodec;
import dev.escapement.internal.load.Loads;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.sizing.CacheSummary;
import dev.escapement.internal.spill.SpillSettings;
import dev.escapement.internal.store.EntryStore;
import dev.escapement.internal.store.LocalStore;
import dev.escapement.internal.tiering.RemoteStore;
import dev.escapement.internal.tiering.TierCounters;
import java.lang.ref.Cleaner;
import java.time.Duration;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * A cache, put together from a front's options. The front checks its own arguments, and calls the
 * parts.
 */
public final class CacheCore<K, V> implements Member, AutoCloseable {
  public final String name;
  public final EntryStore store;

  /** It holds this JVM's entries, or the copies of a tier's. */
  public final Engine engine;

  public final CacheCounters counters;
  public final TierCounters tierCounters;
  public final EntryConverter<K, V> entries;
  public final CacheSizing sizing;
  public final Loads loads;
  public final Reads<K, V> reads;
  public final KeyWrites<K, V> writes;
  public final BulkWrites<K, V> bulkWrites;
  private final @Nullable Audit audit;

  /** Runs a task on the calling thread, set up for users' code. */
  public final Executor context;

  /** That of its group, which it joins before its users get it. */
  public CallerScope callers = CallerScope.NONE;

  final Resources resources;

  /**
   * The connection to the tier, which its threads refer to, and which would so outlive the cache.
   */
  private final Resources connection = new Resources();

  private final @Nullable SpillSettings spill;
  private final Expiry expiry;
  private final TrackedCache tracked;
  private final @Nullable RemovalListener<K, V> removalListener;
  private volatile Options options;

  /**
   * Makes a cache. If that throws, the caller closes the resources.
   *
   * @param options with {@link Option#TIER} set if the cache has a tier
   * @param resources what the front has made so far; all of it is closed with the cache, last made
   *     first
   */
  public CacheCore(
      String name, Options options, Front front, @Nullable CacheGroup group, Resources resources) {
    refuseConflicts(name, options);
    this.name = name;
    this.options = options;
    this.resources = resources;
    ClassLoader loader = front.classLoader();
    context = new ContextExecutor(loader);
    QuantizedClock clock =
        options.has(Option.CLOCK) ? options.get(Option.CLOCK) : QuantizedClock.system();
    expiry = expiryOf(front.expiry(clock.reference()), clock.reference());
    sizing = new CacheSizing(name, options, front.isExemptFromBounds(), group);
    tierCounters = new TierCounters(name);
    EntryKind kind = front.entryKind(options, tierCounters, loader);
    spill =
        CacheSizing.spills(options) && !front.isExemptFromBounds()
            ? SpillOptions.settingsOf(
                name, front.hasLastingName() ? name : null, options, kind, loader, clock)
            : null;
    entries =
        new EntryConverter<>(
            name, options, kind, expiry, clock.reference(), sizing.countsBytes() ? sizing : null);
    EngineSettings settings =
        new EngineSettings(
            clock,
            sizing.bound(),
            sizing.isWeighted(),
            options.get(Option.EVICTION),
            expiry,
            entries.keyCopier(),
            context,
            spill);
    Writer writer = front.writer();
    tracked =
        new TrackedCache(
            name,
            group == null ? null : group.family,
            options.has(Option.TIER),
            options.<Boolean>get(Option.DEPENDENCIES),
            clock.reference());
    try {
      store =
          options.has(Option.TIER)
              ? openRemote(settings, front, tracked)
              : new LocalStore(
                  new Engine(settings), tracked, writer != null, front.changesAwaitLoads());
      engine = store.engine();
      resources.onClose(tracked);
      resources.onClose(engine);
    } finally {
      resources.onClose(connection);
    }
    counters = engine.counters();
    sizing.start(engine, context, resources);
    loads = new Loads(name, options, store.loads(), entries, front, context);
    resources.onClose(loads);
    audit = options.has(Option.AUDIT) ? startAudit() : null;
    reads = audit == null ? new Reads<>(store, entries, loads) : AuditedReads.of(this, audit);
    writes = new KeyWrites<>(store, entries, writer);
    bulkWrites = new BulkWrites<>(store, entries, writer, this);
    removalListener = options.<RemovalListener<K, V>>find(Option.REMOVAL_LISTENER).orElse(null);
    setListener(null);
    sizing.warnOfIdleOptions(options, entries.warnings);
    entries.warnings.check(options);
    if (group != null) {
      group.add(this);
    }
  }

  private @Nullable Audit startAudit() {
    Audit started = Audit.of(name, options, store, () -> callers.context, context);
    if (started != null) {
      resources.onClose(started);
    }
    return started;
  }

  @Override
  public @Nullable Audit audit() {
    return audit;
  }

  @Override
  public Object meters() {
    return CoreMeters.of(this);
  }

  /** Returns the engine if a hit has nothing to do but look there. */
  public @Nullable Engine directEngine() {
    return store.isRemote() || !entries.usual.local || audit != null ? null : engine;
  }

  private EntryStore openRemote(EngineSettings settings, Front front, TrackedCache tracked) {
    return new RemoteStore(
        name,
        options,
        settings,
        entries,
        new RemoteStore.Use(
            tierCounters,
            tracked,
            front.writer() != null,
            front.countsRemovals(),
            front::translate),
        connection);
  }

  /** Refuses options that contradict each other. */
  public static void refuseConflicts(String name, Options options) {
    boolean weighted = options.has(Option.MAXIMUM_WEIGHT);
    Checks.refuseIf(
        weighted && options.has(Option.MAXIMUM_SIZE),
        name,
        "maximumSize and maximumWeight exclude each other");
    Checks.refuseIf(
        options.has(Option.MAXIMUM_MEMORY) && (weighted || options.has(Option.MAXIMUM_SIZE)),
        name,
        "maximumMemory excludes maximumSize and maximumWeight");
    Checks.refuseIf(
        weighted && !options.has(Option.WEIGHER), name, "maximumWeight needs a weigher");
    Checks.refuseIf(
        !weighted && options.has(Option.WEIGHER), name, "a weigher needs maximumWeight");
    if (CacheSizing.spills(options)
        || options.has(Option.DISK_SIZE)
        || options.has(Option.PERSISTENT)) {
      SpillOptions.refuseConflicts(name, options);
    }
  }

  private Expiry expiryOf(@Nullable Expiry own, ReferenceClock clock) {
    boolean hasLifetimes =
        options.has(Option.EXPIRE_AFTER_WRITE) || options.has(Option.EXPIRE_AFTER_ACCESS);
    Checks.refuseIf(
        own != null && hasLifetimes,
        name,
        "expireAfterWrite and expireAfterAccess exclude an expiry policy");
    return own != null
        ? own
        : hasLifetimes
            ? Expiry.afterWriteOrAccess(
                units(Option.EXPIRE_AFTER_WRITE, clock), units(Option.EXPIRE_AFTER_ACCESS, clock))
            : Expiry.eternal();
  }

  private long units(Option option, ReferenceClock clock) {
    return EntryRules.units(options.find(option), clock, QuantizedClock.NEVER);
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public CacheSummary summary() {
    return sizing.summary(engine);
  }

  @Override
  public Inspectable inspectable() {
    return new InspectedCore(this);
  }

  @Override
  public boolean isTierAvailable() {
    return store.isAvailable();
  }

  /** Makes the values of a declared type readable below the heap. */
  public void register(TypedCodec codec) {
    if (spill != null) {
      ((SpilledValues) spill.values()).register(codec);
    }
  }

  /** Returns where its entries outlast it, if they do. */
  @Nullable String persistentFolder() {
    return spill == null || !engine.belowHeap().isPersistent()
        ? null
        : String.valueOf(spill.folder());
  }

  /** Returns the options as they stand. */
  public Options options() {
    return options;
  }

  /** Sets the front's own listener, which hears of each change after the removal listener. */
  public void setListener(@Nullable ChangeListener listener) {
    store.setListener(
        removalListener == null
            ? listener
            : new RemovalEvents<>(name, entries, removalListener, listener));
  }

  /** Changes the bound, in its own unit, and evicts what exceeds it. */
  public void resize(long maximum) {
    synchronized (this) {
      Options changed = options.with(CacheSizing.boundOf(options), maximum);
      sizing.resize(engine, maximum);
      options = changed;
    }
    engine.shrinkToBound();
  }

  /** Changes one of the two lifetimes, or the time to a refresh. No listener runs meanwhile. */
  public synchronized void change(Option option, Duration time) {
    if (option != Option.REFRESH_AFTER_WRITE && !expiry.isChangeable()) {
      throw new IllegalStateException(
          "Cache "
              + name
              + " has an expiry policy, which excludes expireAfterWrite and expireAfterAccess");
    }
    options = options.with(option, time);
    ReferenceClock clock = engine.clock().reference();
    if (option == Option.REFRESH_AFTER_WRITE) {
      entries.setRefreshAfter(clock.toUnits(time));
      if (!store.isRemote() && entries.usual.options.refreshAfter().isEmpty()) {
        engine.setRefreshAfter(
            clock.toUnits(time), memo -> ((EntryOptions) memo).refreshAfter().isEmpty());
      }
    } else {
      store.setLifetimes(
          units(Option.EXPIRE_AFTER_WRITE, clock), units(Option.EXPIRE_AFTER_ACCESS, clock));
      sizing.onLifetimesChanged();
    }
    entries.warnings.check(options);
  }

  /** Sets whether the loads from now on depend on the entries that they read of it. */
  public synchronized void setDependencies(boolean enabled) {
    options =
        enabled ? options.without(Option.DEPENDENCIES) : options.with(Option.DEPENDENCIES, false);
    tracked.isSource = enabled;
  }

  /** For a cache that nobody has to close: it lets go of its tier when it is collected. */
  public void detachWhenCollected() {
    if (store.isRemote()) {
      // A cleaner of its own has no thread once it is done, and so pins no class loader.
      Cleaner.create(task -> Background.newThread("escapement-cleaner", task))
          .register(store, connection::close);
    }
  }

  @Override
  public void close() {
    resources.close();
  }
}
