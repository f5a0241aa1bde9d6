package dev.escapement.internal.core;

import static java.util.Objects.requireNonNull;

import dev.escapement.CacheStatistics;
import dev.escapement.Eviction;
import dev.escapement.HitRateCurve;
import dev.escapement.RemovalCause;
import dev.escapement.internal.Resources;
import dev.escapement.internal.copy.Footprint;
import dev.escapement.internal.copy.HeapLayout;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EngineSettings;
import dev.escapement.internal.entry.EntryConverter;
import dev.escapement.internal.entry.OptionWarnings;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.sizing.CacheSummary;
import dev.escapement.internal.sizing.CacheSummary.BoundKind;
import dev.escapement.internal.sizing.Curve;
import dev.escapement.internal.sizing.Evictable;
import dev.escapement.internal.sizing.MemoryBudget;
import dev.escapement.internal.sizing.MemoryLimit;
import dev.escapement.internal.sizing.Simulation;
import dev.escapement.internal.sizing.SimulationQuota;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** A cache's bound in this JVM: where it comes from, what it counts, and what others would give. */
public final class CacheSizing implements EntryConverter.ByteCount {
  private static final long DEFAULT_LOCAL_SIZE = 10_000;

  /** About what an entry with a deadline, and nothing else, takes. */
  private static final long PLAIN_ENTRY = 48;

  /** How many entries tell the memory of a cache that does not count bytes. */
  private static final int SAMPLE = 1000;

  private final String name;
  private final BoundKind kind;
  private final @Nullable CacheGroup group;
  private final boolean wantsCurve;
  private final Eviction eviction;
  private final @Nullable Footprint footprint;
  private final long overhead;
  private volatile long bound;

  // Set by `start`, before the cache is published.
  private @Nullable Simulation simulation;
  private MemoryBudget.@Nullable Share share;
  private @Nullable MemoryLimit limit;

  CacheSizing(String name, Options options, boolean exempt, @Nullable CacheGroup group) {
    this.name = name;
    this.group = group;
    Option option = boundOf(options);
    bound = options.<Long>find(option).orElse(EngineSettings.UNBOUNDED);
    if (!options.has(option)) {
      kind =
          exempt
              ? BoundKind.EXEMPT
              : group != null && group.hasBudget() ? BoundKind.BUDGET : BoundKind.ENTRIES;
    } else if (option == Option.MAXIMUM_WEIGHT || option == Option.MAXIMUM_MEMORY) {
      kind = option == Option.MAXIMUM_WEIGHT ? BoundKind.WEIGHT : BoundKind.BYTES;
    } else {
      kind = bound == EngineSettings.UNBOUNDED ? BoundKind.EXEMPT : BoundKind.ENTRIES;
    }
    if (kind == BoundKind.BUDGET) {
      bound = 0;
    } else if (bound == EngineSettings.UNBOUNDED
        && option != Option.LOCAL_SIZE
        && (options.has(Option.TIER) || (!exempt && spills(options)))) {
      bound = DEFAULT_LOCAL_SIZE;
    }
    wantsCurve = options.<Boolean>get(Option.HIT_RATE_CURVE) || kind == BoundKind.BUDGET;
    eviction = options.get(Option.EVICTION);
    footprint = countsBytes() ? new Footprint() : null;
    overhead = countsBytes() ? HeapLayout.ofInstance(Engine.WEIGHTED_ENTRY) + indexes() : 0;
  }

  /** Says whether entries lie below the heap too. */
  static boolean spills(Options options) {
    return options.has(Option.OFF_HEAP) || options.has(Option.DISK_DIRECTORY);
  }

  /** Returns the option that bounds a cache, or that would. */
  static Option boundOf(Options options) {
    for (Option option : List.of(Option.LOCAL_SIZE, Option.MAXIMUM_WEIGHT, Option.MAXIMUM_MEMORY)) {
      if (options.has(option)) {
        return option;
      }
    }
    return Option.MAXIMUM_SIZE;
  }

  /** An entry's part of the table, and of the policy's window and history. */
  private static long indexes() {
    return 2L * HeapLayout.REFERENCE + 12;
  }

  long bound() {
    return share == null ? bound : share.bytes();
  }

  void warnOfIdleOptions(Options options, OptionWarnings warnings) {
    boolean unbounded = bound == EngineSettings.UNBOUNDED;
    warnings.warnIf(
        unbounded && options.has(Option.EVICTION),
        "eviction has no effect without maximumSize or maximumWeight");
    warnings.warnIf(
        unbounded && kind != BoundKind.EXEMPT && wantsCurve,
        "hitRateCurve has no effect without a bound");
  }

  boolean isWeighted() {
    return kind == BoundKind.WEIGHT || countsBytes();
  }

  boolean countsBytes() {
    return kind.countsBytes();
  }

  /** Starts the curve and joins the budget, if the cache has them. */
  void start(Engine engine, Executor context, Resources resources) {
    if (kind == BoundKind.BYTES) {
      limit = new MemoryLimit(Evictable.of(engine), context);
      resources.onClose(limit);
      limit.set(bound);
    }
    if (!wantsCurve) {
      return;
    }
    Simulation started =
        new Simulation(
            engine,
            eviction,
            isWeighted(),
            group == null ? new SimulationQuota() : group.simulations);
    simulation = started;
    resources.onClose(started);
    if (kind == BoundKind.BUDGET) {
      share =
          requireNonNull(requireNonNull(group).budget).join(Evictable.of(engine), started, context);
      resources.onClose(share);
    } else {
      started.follow(bound);
    }
  }

  /** Returns the bytes of an entry that is about to be stored. */
  @Override
  public int weigh(Object key, Object stored, Set<String> tags) {
    long bytes = overhead + requireNonNull(footprint).of(key, stored) + footprint.ofTags(key, tags);
    int weight = (int) Math.min(bytes, Integer.MAX_VALUE);
    if (share != null) {
      share.onWrite(weight);
    } else if (limit != null) {
      limit.onWrite(weight);
    }
    return weight;
  }

  /** One thread at a time may call this. */
  void resize(Engine engine, long maximum) {
    if (kind == BoundKind.BUDGET) {
      throw new IllegalStateException(
          "Cache "
              + name
              + " gets its size from the manager's memory; to resize it, give it a bound of its"
              + " own");
    }
    bound = maximum;
    if (limit != null) {
      limit.set(maximum);
    } else {
      engine.setMaximumWeight(maximum);
    }
    if (simulation != null) {
      simulation.follow(maximum);
    }
  }

  /** What the miniatures hold has the deadlines of earlier rules. */
  void onLifetimesChanged() {
    if (simulation != null) {
      simulation.cleared();
    }
  }

  public HitRateCurve curve() {
    if (simulation == null) {
      throw new IllegalStateException(
          "Cache "
              + name
              + " keeps no hit-rate curve; switch hitRateCurve on in its configuration");
    }
    return simulation.curve();
  }

  CacheSummary summary(Engine engine) {
    long entries = Math.min(engine.size(), engine.approximateSize()); // Those on the heap.
    long used = isWeighted() ? engine.weight() : entries;
    long bytes = countsBytes() ? used : (long) (entries * meanBytes(engine));
    return new CacheSummary(name, kind, bound(), used, entries, bytes, activity(engine), true);
  }

  private CacheSummary.@Nullable Activity activity(Engine engine) {
    CacheStatistics counts = engine.statistics();
    double counted =
        counts.loads() == 0
            ? Double.NaN
            : counts.loadTime().toNanos() / 1e9 / Math.max(counts.loads(), counts.misses());
    if (simulation != null) {
      Curve curve = simulation.curve();
      double sampled = simulation.loadSeconds();
      return new CacheSummary.Activity(
          curve,
          curve.at(curve.bound()).orElse(Double.NaN),
          Math.max(counts.hits(), simulation.hits()),
          counts.hits() < simulation.hits() && simulation.pausedTime() > 0,
          Double.isNaN(sampled) ? counted : sampled,
          simulation.departures());
    } else if (!engine.counters().isEnabled()) {
      return null;
    }
    return new CacheSummary.Activity(
        null,
        counts.hits() + counts.misses() == 0 ? Double.NaN : counts.hitRate(),
        counts.hits(),
        false,
        counted,
        Map.of(
            RemovalCause.EVICTED, counts.evictions(),
            RemovalCause.EXPIRED, counts.expirations(),
            RemovalCause.REMOVED, counts.removals()));
  }

  /** The buckets are in the order of hashes, so the first entries are a fair sample. */
  private static double meanBytes(Engine engine) {
    Footprint sampled = new Footprint();
    long bytes = 0;
    int count = 0;
    for (Iterator<Object> keys = engine.keysOnHeap(); keys.hasNext() && count < SAMPLE; ) {
      Object key = keys.next();
      Object value = engine.peek(key);
      if (value != null) {
        bytes += PLAIN_ENTRY + indexes() + sampled.of(key, value);
        count++;
      }
    }
    return count == 0 ? 0 : (double) bytes / count;
  }
}
