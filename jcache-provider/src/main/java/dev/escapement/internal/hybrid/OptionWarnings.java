package dev.escapement.internal.hybrid;

import dev.escapement.EntryOptions;
import dev.escapement.internal.OneTimeWarnings;
import java.time.Duration;
import java.util.Optional;

/** Names each option of a hybrid cache that has no effect, once. */
final class OptionWarnings {
  private final OneTimeWarnings warnings;
  private final boolean hasTier;

  /** Looks at the builder's options. Its defaults count only with what each call adds. */
  OptionWarnings(HybridSettings settings) {
    warnings = new OneTimeWarnings(settings.name());
    hasTier = settings.tier() != null;
    if (!hasTier) {
      settings.tierOptionsSet().forEach(this::needsTier);
    }
  }

  private void needsTier(String option) {
    warnings.warn(option + " has no effect without a remoteTier");
  }

  /** Looks at the options of a call that was no plain hit. */
  void check(KeyRequest request) {
    if (!hasTier && request.option(EntryOptions::compression).isPresent()) {
      needsTier("the entry option compression");
    }
    if (!hasTier && request.option(EntryOptions::remoteTier).orElse(false)) {
      needsTier("the entry option remoteTier");
    }
    Optional<Duration> soft = request.option(EntryOptions::softTimeout);
    if (soft.isPresent() && request.staleFallback().isZero()) {
      warnings.warn("softTimeout has no effect without staleFallback");
    }
    if (isNoShorter(soft, request.option(EntryOptions::hardTimeout))) {
      warnings.warn("softTimeout has no effect, since hardTimeout ends the wait first");
    }
    Optional<Duration> refresh = request.option(EntryOptions::refreshAfter);
    if (isNoShorter(refresh, request.option(EntryOptions::expiry))) {
      warnings.warn("refreshAfter has no effect on entries that expire first");
    }
    if (!request.usesLocal()) {
      needsCopies("refreshAfter", refresh);
      needsCopies("localExpiry", request.option(EntryOptions::localExpiry));
      needsCopies("staleFallback", request.option(EntryOptions::staleFallback));
    }
  }

  private static boolean isNoShorter(Optional<Duration> one, Optional<Duration> other) {
    return one.isPresent() && other.isPresent() && one.get().compareTo(other.get()) >= 0;
  }

  private void needsCopies(String option, Optional<Duration> value) {
    if (value.isPresent()) {
      warnings.warn(option + " has no effect on calls that turn localTier off");
    }
  }
}
