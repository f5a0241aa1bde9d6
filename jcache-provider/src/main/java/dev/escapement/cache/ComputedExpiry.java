package dev.escapement.cache;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.ReferenceClock;
import java.time.Duration;
import java.util.function.BiFunction;

/** An {@link Expiry} that asks one function. */
record ComputedExpiry<K, V>(BiFunction<K, V, Duration> lifetime, boolean onUpdate, boolean onRead)
    implements Expiry<K, V> {
  ComputedExpiry {
    requireNonNull(lifetime, "lifetime");
  }

  @Override
  public long expireAfterCreate(K key, V value, long currentTime) {
    return ReferenceClock.system()
        .toUnits(requireNonNull(lifetime.apply(key, value), "a lifetime must not be null"));
  }

  @Override
  public long expireAfterUpdate(K key, V value, long currentTime, long currentDuration) {
    return onUpdate ? expireAfterCreate(key, value, currentTime) : currentDuration;
  }

  @Override
  public long expireAfterRead(K key, V value, long currentTime, long currentDuration) {
    return onRead ? expireAfterCreate(key, value, currentTime) : currentDuration;
  }
}
