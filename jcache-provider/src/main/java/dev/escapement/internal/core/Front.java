package dev.escapement.internal.core;

import static java.util.Objects.requireNonNullElse;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.entry.EntryKind;
import dev.escapement.internal.load.Loads;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.tiering.TierCounters;
import dev.escapement.tier.TierException;
import org.jspecify.annotations.Nullable;

/** What an API that users call decides about its cache, beyond the options. */
public interface Front extends Loads.Unfinished {
  /**
   * Says what the entries are. The counters are for a codec that meets bytes which it cannot read.
   */
  EntryKind entryKind(Options options, TierCounters counters, ClassLoader loader);

  /**
   * Returns rules of expiry that take the place of the options' lifetimes, if the user has given
   * some.
   */
  default @Nullable Expiry expiry(ReferenceClock clock) {
    return null;
  }

  /** Returns what the cache writes through to. */
  default @Nullable Writer writer() {
    return null;
  }

  /** Says whether an atomic change first waits for the key's load. */
  default boolean changesAwaitLoads() {
    return false;
  }

  /** Says whether statistics show removals. */
  default boolean countsRemovals() {
    return false;
  }

  /** Says whether the cache must never lose an entry to a bound that it has not asked for. */
  default boolean isExemptFromBounds() {
    return false;
  }

  /** Says whether the cache has the same name in each run of its program. */
  default boolean hasLastingName() {
    return true;
  }

  /** Returns the loader of users' classes. */
  default ClassLoader classLoader() {
    return requireNonNullElse(
        Thread.currentThread().getContextClassLoader(), Front.class.getClassLoader());
  }

  /** Returns what users get for a failure of the tier. */
  default RuntimeException translate(TierException failure) {
    return failure;
  }
}
