package dev.escapement.cache;

import static dev.escapement.internal.engine.Expiry.KEEP;
import static java.util.Objects.requireNonNull;

import dev.escapement.RemovalCause;
import dev.escapement.RemovalListener;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.Resources;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.core.Front;
import dev.escapement.internal.core.TierResolver;
import dev.escapement.internal.entry.Codec;
import dev.escapement.internal.entry.EncodedValue;
import dev.escapement.internal.entry.EntryKind;
import dev.escapement.internal.entry.ObjectCodec;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.tiering.TierCounters;
import java.time.Duration;
import java.util.Properties;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** What a builder's options mean to the core. */
@SuppressWarnings(
    "unchecked") // The builder has matched its listeners and rules to the cache's types.
final class BuilderFront implements Front {
  private static final String UNNAMED = "(unnamed)";
  private static final AtomicInteger IN_MANAGERS = new AtomicInteger();

  /** Only a cache with a remote tier has one. */
  private final @Nullable String name;

  private final @Nullable Expiry<Object, Object> expiry;

  BuilderFront(@Nullable String name, @Nullable Expiry<?, ?> expiry) {
    this.name = name;
    this.expiry = (Expiry<Object, Object>) expiry;
  }

  /** Makes a cache, or else leaves nothing open. */
  <K, V> CacheCore<K, V> open(
      Options given,
      @Nullable RemovalListener<?, ?> evictionListener,
      @Nullable CacheGroup group,
      @Nullable String nameInManager) {
    Options options =
        name == null
            ? given
            : given.with(Option.TIER, new TierResolver(new Properties()).of(name, given));
    if (evictionListener != null
        || (options.has(Option.REMOVAL_LISTENER) && options.has(Option.EXECUTOR))) {
      options =
          options.with(
              Option.REMOVAL_LISTENER,
              new Listeners(
                  (RemovalListener<Object, Object>) evictionListener,
                  options
                      .<RemovalListener<Object, Object>>find(Option.REMOVAL_LISTENER)
                      .orElse(null),
                  options.<Executor>find(Option.EXECUTOR).orElse(Runnable::run)));
    }
    Resources resources = new Resources();
    try {
      // A manager tells its caches apart by their names.
      String unnamed =
          group == null
              ? UNNAMED
              : nameInManager != null
                  ? nameInManager
                  : "(unnamed " + IN_MANAGERS.incrementAndGet() + ")";
      CacheCore<K, V> core =
          new CacheCore<>(name == null ? unnamed : name, options, this, group, resources);
      core.detachWhenCollected();
      return core;
    } catch (Throwable failure) {
      resources.close();
      throw failure;
    }
  }

  @Override
  public EntryKind entryKind(Options options, TierCounters counters, ClassLoader loader) {
    return EntryKind.of(
        name == null
            ? Codec.BY_REFERENCE
            : ObjectCodec.of(name, options, Object.class, Object.class, loader),
        Integer.MAX_VALUE);
  }

  @Override
  public dev.escapement.internal.engine.@Nullable Expiry expiry(ReferenceClock clock) {
    return expiry == null
        ? null
        : dev.escapement.internal.engine.Expiry.custom(new Lifetimes(expiry, clock));
  }

  @Override
  public boolean hasLastingName() {
    return name != null;
  }

  /** So a {@code merge} builds on the value that a {@code get} has just returned. */
  @Override
  public boolean changesAwaitLoads() {
    return true;
  }

  @Override
  public RuntimeException failure(String message, Exception cause) {
    return new CompletionException(message, cause);
  }

  private record Listeners(
      @Nullable RemovalListener<Object, Object> evictions,
      @Nullable RemovalListener<Object, Object> removals,
      Executor executor)
      implements RemovalListener<Object, Object> {
    @Override
    public void onRemoval(Object key, Object value, RemovalCause cause) {
      try {
        if (evictions != null && cause.wasEvicted()) {
          evictions.onRemoval(key, value, cause);
        }
      } finally {
        if (removals != null) {
          handOver(() -> Background.runGuarded(() -> removals.onRemoval(key, value, cause)));
        }
      }
    }

    /**
     * A listener may free what the value holds, so it hears of it even if the executor has no room.
     */
    private void handOver(Runnable call) {
      try {
        executor.execute(call);
      } catch (RejectedExecutionException busy) {
        call.run();
      }
    }
  }

  /** Asks the user's rules, in nanoseconds. */
  private record Lifetimes(Expiry<Object, Object> rules, ReferenceClock clock)
      implements dev.escapement.internal.engine.Expiry.Custom {
    @Override
    public long onCreate(Object key, Object stored) {
      return units(rules.expireAfterCreate(key, valueOf(stored), timeAt(clock.now())));
    }

    @Override
    public long onUpdate(Object key, Object stored, long deadline) {
      long now = clock.now();
      long left = nanosLeft(deadline, now);
      return changed(rules.expireAfterUpdate(key, valueOf(stored), timeAt(now), left), left);
    }

    @Override
    public long onAccess(Object key, Object stored, long deadline) {
      if (rules instanceof ComputedExpiry<?, ?> computed && !computed.onRead()) {
        return KEEP;
      }
      long now = clock.now();
      long left = nanosLeft(deadline, now);
      return changed(rules.expireAfterRead(key, valueOf(stored), timeAt(now), left), left);
    }

    private static Object valueOf(Object stored) {
      return stored instanceof EncodedValue encoded
          ? requireNonNull(encoded.codec.thaw(stored))
          : stored;
    }

    private long timeAt(long offset) {
      return clock instanceof TickerClock ticker ? ticker.readingAt(offset) : nanos(offset);
    }

    private long nanos(long units) {
      return ReferenceClock.system().toUnits(clock.toDuration(units));
    }

    private long nanosLeft(long deadline, long now) {
      return deadline == QuantizedClock.NEVER ? deadline : nanos(Math.max(deadline, now) - now);
    }

    private long changed(long nanos, long left) {
      return nanos == left ? KEEP : units(nanos);
    }

    private long units(long nanos) {
      return nanos == Long.MAX_VALUE
          ? QuantizedClock.NEVER
          : clock.toUnits(Duration.ofNanos(Math.max(0, nanos)));
    }
  }
}
