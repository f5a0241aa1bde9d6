package dev.escapement.internal.method;

import dev.escapement.EntryOptions;
import dev.escapement.jcache.EscapementConfiguration;
import java.time.Duration;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;

/**
 * What the options of annotated methods come to in one cache. A property of that very cache wins
 * over them, and on the tier a result without any lifetime gets one.
 */
final class MethodOptions implements UnaryOperator<EntryOptions> {
  /** The tier outlasts every deploy, and has no bound of ours. */
  private static final Duration LIFETIME_ON_TIER = Duration.ofHours(1);

  private final NamedOptions named;

  /** The provider knows of any lifetime but an explicit {@code none}. */
  private final boolean mayLackLifetime;

  MethodOptions(EscapementConfiguration<?, ?> cache, NamedOptions named) {
    this.named = named;
    mayLackLifetime = cache.getRemote().isPresent() && !named.anyLifetime();
  }

  @Override
  public EntryOptions apply(EntryOptions method) {
    EntryOptions options = named.own().isEmpty() ? method : withoutNamed(method);
    return mayLackLifetime && options.remoteTier().orElse(true)
        ? options.withDefaultExpiry(LIFETIME_ON_TIER)
        : options;
  }

  private EntryOptions withoutNamed(EntryOptions method) {
    EntryOptions kept = EntryOptions.defaults().withTags(method.tags());
    kept = keep(kept, "expireafterwrite", method.expiry(), EntryOptions::withExpiry);
    kept = keep(kept, "refreshafterwrite", method.refreshAfter(), EntryOptions::withRefreshAfter);
    kept = keep(kept, "stalefallback", method.staleFallback(), EntryOptions::withStaleFallback);
    kept = keep(kept, "softtimeout", method.softTimeout(), EntryOptions::withSoftTimeout);
    kept = keep(kept, "hardtimeout", method.hardTimeout(), EntryOptions::withHardTimeout);
    kept = keep(kept, "jitter", method.jitter(), EntryOptions::withJitter);
    kept = keep(kept, "localexpiry", method.localExpiry(), EntryOptions::withLocalExpiry);
    kept = keep(kept, "localtier", method.localTier(), EntryOptions::withLocalTier);
    kept = keep(kept, "remotetier", method.remoteTier(), EntryOptions::withRemoteTier);
    return keep(kept, "compression", method.compression(), EntryOptions::withCompression);
  }

  private <T> EntryOptions keep(
      EntryOptions kept,
      String option,
      Optional<T> value,
      BiFunction<EntryOptions, T, EntryOptions> setter) {
    return value.isEmpty() || named.own().contains(option) ? kept : setter.apply(kept, value.get());
  }
}
