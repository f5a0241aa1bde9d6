package dev.escapement.internal.hybrid;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.Collection;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/** A call's key, type and options, checked, and with the cache's defaults filled in. */
final class KeyRequest {
  private static final Duration DEFAULT_EXPIRY = Duration.ofMinutes(5);

  final String key;
  final Type type;
  final Set<String> tags;
  private final EntryOptions options;
  private final HybridSettings settings;

  KeyRequest(HybridSettings settings, String key, Type type, EntryOptions options) {
    this.settings = settings;
    this.key = settings.checked("a key", key);
    this.type = requireNonNull(type, "type must not be null");
    this.options = options;
    this.tags = union(options.tags(), settings.defaults().tags());
  }

  /** Returns the checked tags of both. */
  Set<String> union(Set<String> some, Collection<String> more) {
    return some.isEmpty() && more.isEmpty()
        ? some
        : settings.checkedTags(Stream.concat(some.stream(), more.stream()).toList());
  }

  <T> Optional<T> option(Function<EntryOptions, Optional<T>> getter) {
    Optional<T> own = getter.apply(options);
    return own.isPresent() ? own : getter.apply(settings.defaults());
  }

  Duration expiry() {
    return option(EntryOptions::expiry).orElse(DEFAULT_EXPIRY);
  }

  double jitter() {
    return option(EntryOptions::jitter).orElse(0.0);
  }

  /** Returns a duration in a clock's units, or {@link QuantizedClock#NEVER} if it is not set. */
  long units(Function<EntryOptions, Optional<Duration>> getter, ReferenceClock clock) {
    return option(getter).map(clock::toUnits).orElse(QuantizedClock.NEVER);
  }

  Duration staleFallback() {
    return option(EntryOptions::staleFallback).orElse(Duration.ZERO);
  }

  boolean usesLocal() {
    return option(EntryOptions::localTier).orElse(true);
  }

  boolean usesRemote() {
    return settings.tier() != null && option(EntryOptions::remoteTier).orElse(true);
  }

  boolean compresses() {
    return option(EntryOptions::compression).orElse(true);
  }
}
