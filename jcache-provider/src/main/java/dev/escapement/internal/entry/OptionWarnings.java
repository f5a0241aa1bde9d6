package dev.escapement.internal.entry;

import dev.escapement.EntryOptions;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import java.time.Duration;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;

/** Names each option of a cache that has no effect, once. */
public final class OptionWarnings {
  private final String cacheName;
  private final Set<String> given = new HashSet<>();

  public OptionWarnings(String cacheName) {
    this.cacheName = cacheName;
  }

  public void warnIf(boolean idle, String message) {
    if (idle && isNew(message)) {
      System.getLogger("dev.escapement")
          .log(System.Logger.Level.WARNING, "Cache " + cacheName + ": " + message);
    }
  }

  private synchronized boolean isNew(String message) {
    return given.add(message);
  }

  /** Looks at the options of a cache. */
  public void check(Options options) {
    warnIf(
        isNoShorter(
            options.find(Option.REFRESH_AFTER_WRITE), options.find(Option.EXPIRE_AFTER_WRITE)),
        "refreshAfterWrite has no effect on entries that expireAfterWrite ends first");
  }

  /** Looks at the options of a call. The cache's defaults count only with what a call adds. */
  void check(EntryRules rules, boolean hasTier) {
    EntryOptions options = rules.options;
    warnIf(
        !hasTier && options.compression().isPresent(),
        "the entry option compression has no effect without a remoteTier");
    warnIf(
        !hasTier && options.remoteTier().orElse(false),
        "the entry option remoteTier has no effect without a remoteTier");
    warnIf(
        options.softTimeout().isPresent() && rules.keepExpired == 0,
        "softTimeout has no effect without staleFallback");
    warnIf(
        isNoShorter(options.softTimeout(), options.hardTimeout()),
        "softTimeout has no effect, since hardTimeout ends the wait first");
    warnIf(
        isNoShorter(options.refreshAfter(), options.expiry()),
        "refreshAfter has no effect on entries that expire first");
    if (!rules.local) {
      needsCopies("refreshAfter", options.refreshAfter());
      needsCopies("localExpiry", options.localExpiry());
      needsCopies("staleFallback", options.staleFallback());
    }
  }

  private static boolean isNoShorter(Optional<Duration> one, Optional<Duration> other) {
    return one.isPresent() && other.isPresent() && one.get().compareTo(other.get()) >= 0;
  }

  private void needsCopies(String option, Optional<Duration> value) {
    warnIf(value.isPresent(), option + " has no effect on calls that turn localTier off");
  }
}
