package dev.escapement.internal.entry;

import dev.escapement.EntryOptions;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.engine.Write;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;

/**
 * A call's {@link EntryOptions} with the cache's defaults filled in, as numbers. Times are in the
 * unit of the cache's clock.
 */
public final class EntryRules {
  /** The options as the caller gave them. */
  public final EntryOptions given;

  public final EntryOptions options;
  public final Set<String> tags;
  final long lifetime;
  final long defaultLifetime;
  public final long localExpiry;
  public final long keepExpired;
  final double jitter;
  public final boolean local;
  public final boolean remote;
  public final boolean compresses;

  // Callers wait in real time, whatever the cache's clock is.
  public final long softNanos;
  public final long hardNanos;

  /** Negative if it is left to the cache, which may change it. */
  final long refreshAfter;

  EntryRules(EntryOptions given, EntryOptions defaults, ReferenceClock clock) {
    this.given = given;
    options = defaults.equals(EntryOptions.defaults()) ? given : given.orElse(defaults);
    tags = options.tags();
    lifetime = units(options.expiry(), clock, Write.CACHE_RULES);
    defaultLifetime = units(options.defaultExpiry(), clock, QuantizedClock.NEVER);
    localExpiry = units(options.localExpiry(), clock, QuantizedClock.NEVER);
    refreshAfter = units(options.refreshAfter(), clock, -1);
    keepExpired = units(options.staleFallback(), clock, 0);
    jitter = options.jitter().orElse(0.0);
    local = options.localTier().orElse(true);
    remote = options.remoteTier().orElse(true);
    compresses = options.compression().orElse(true);
    softNanos = units(options.softTimeout(), ReferenceClock.system(), QuantizedClock.NEVER);
    hardNanos = units(options.hardTimeout(), ReferenceClock.system(), QuantizedClock.NEVER);
  }

  public static long units(Optional<Duration> time, ReferenceClock clock, long unset) {
    return time.isPresent() ? clock.toUnits(time.get()) : unset;
  }
}
