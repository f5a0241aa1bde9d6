package dev.escapement.internal.core;

import static java.util.Objects.requireNonNull;

import dev.escapement.CallerContext;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.Checks;
import dev.escapement.internal.Resources;
import dev.escapement.internal.depend.TrackedCache;
import dev.escapement.internal.engine.EngineSettings;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.sizing.CacheSummary;
import dev.escapement.internal.sizing.CacheSummary.BoundKind;
import dev.escapement.internal.sizing.Evictable;
import dev.escapement.internal.sizing.MemoryBudget;
import dev.escapement.internal.sizing.MemoryLimit;
import dev.escapement.tier.RemoteTier;
import java.util.Optional;
import java.util.OptionalLong;
import javax.cache.CacheManager;
import org.jspecify.annotations.Nullable;

/**
 * The place in a manager of a cache that has no {@link CacheCore}, as range and event caches. While
 * it is built, the cache reads its {@link #options}, sets its {@link #bound}, and joins.
 */
public final class Membership implements AutoCloseable {
  public final String name;

  /** Null without a manager. */
  public final @Nullable CacheGroup group;

  /** What the manager's file and properties say of the name. Code wins over them. */
  public final Options options;

  /** They are closed with the cache. */
  public final Resources resources = new Resources();

  // Set by `bound`, before the cache is published.
  private long bytes = EngineSettings.UNBOUNDED;
  private MemoryBudget.@Nullable Share share;
  private @Nullable MemoryLimit limit;

  /** Takes over the declaration of a name, if there is a manager and its file has one. */
  public Membership(@Nullable CacheManager manager, String name) {
    this.name = Checks.notEmpty("name", name);
    group = manager == null ? null : manager.unwrap(CacheGroup.class);
    options = group == null ? Options.NONE : group.settings.claim(name);
  }

  /** Returns those of the {@link #options} that are meant for this cache alone. */
  public Options ownOptions() {
    return group == null ? Options.NONE : group.settings.ownOptionsOf(name);
  }

  /** Returns the clock for a cache that is given none. */
  public QuantizedClock clock() {
    return group == null || group.manualClock == null ? QuantizedClock.system() : group.manualClock;
  }

  /**
   * Returns the place of the cache's loads among those of the manager, or of all that have none.
   */
  public TrackedCache track(ReferenceClock clock) {
    TrackedCache tracked =
        new TrackedCache(name, group == null ? null : group.family, false, true, clock);
    if (group != null) {
      CallerContext callers = group.callers.context;
      tracked.transactions = group.callers.transactions;
      tracked.scoping = given -> CallerScope.optionsOf(callers.tenant(), given);
      group.family.engines.activate();
      group.family.rangeCaches.add(name);
      resources.onClose(() -> group.family.rangeCaches.remove(name));
    }
    return tracked;
  }

  /** Returns the tier if the options switch one on, or throws to say what that lacks. */
  public Optional<RemoteTier> tier() {
    return options.<Boolean>get(Option.REMOTE)
        ? Optional.of(requireNonNull(group).settings.tierOf(name, options))
        : Optional.empty();
  }

  /**
   * Holds the contents to their own bytes, or else to {@code maximumMemory}, or else to a share of
   * the manager's memory. Returns false, and does nothing, if there is none of these.
   */
  public boolean bound(Evictable contents, OptionalLong own) {
    if (own.isPresent() || options.has(Option.MAXIMUM_MEMORY)) {
      bytes = own.orElseGet(() -> options.<Long>get(Option.MAXIMUM_MEMORY));
      limit = new MemoryLimit(contents, Runnable::run);
      resources.onClose(limit);
      limit.set(bytes);
    } else if (group != null && group.budget != null) {
      share = group.budget.join(contents, null, Runnable::run);
      resources.onClose(share);
    }
    return limit != null || share != null;
  }

  /** Notes bytes that were written, or refused for lack of room. The caller holds no lock. */
  public void onWrite(long written) {
    int weight = (int) Math.min(written, Integer.MAX_VALUE);
    if (share != null) {
      share.onWrite(weight);
    } else if (limit != null) {
      limit.onWrite(weight);
    }
  }

  /** Lets a share of the manager's memory grow into unused room, without waiting for writes. */
  public void growTo(long wanted) {
    if (share != null) {
      share.growTo(wanted);
    }
  }

  /** Puts the finished cache into the manager's report, health, meters and removals of tags. */
  public void join(Member member) {
    if (group != null) {
      group.add(member, resources);
    }
  }

  /** Returns the summary of a cache that has called {@link #bound}. */
  public CacheSummary summary(long entries, long used, CacheSummary.@Nullable Activity activity) {
    return share == null
        ? new CacheSummary(name, BoundKind.BYTES, bytes, used, entries, used, activity, false)
        : new CacheSummary(
            name, BoundKind.BUDGET, share.bytes(), used, entries, used, activity, false);
  }

  @Override
  public void close() {
    resources.close();
  }
}
