package dev.escapement.redis.internal;

import dev.escapement.internal.concurrent.Background;
import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.pubsub.RedisPubSubAdapter;
import io.lettuce.core.pubsub.StatefulRedisPubSubConnection;
import java.lang.System.Logger.Level;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Hears, on one connection for all caches, that their logs have grown. */
final class LogSignals extends RedisPubSubAdapter<String, String> {
  /*
   * This object's monitor guards everything, and futures are completed outside it. A signal may be
   * spurious: whoever gets one reads the log, and asks again.
   */

  /** A channel that nobody has asked about for this long is left with its next message. */
  private static final long IDLE_NANOS = TimeUnit.SECONDS.toNanos(2);

  /** Once {@code subscribed} is complete, the channel's next message completes {@code next}. */
  record Watch(CompletableFuture<?> subscribed, CompletableFuture<Boolean> next, long since) {}

  private final StatefulRedisPubSubConnection<String, String> connection;
  private final Map<String, Watch> watches = new HashMap<>();
  private boolean ended;
  private boolean warned;

  LogSignals(StatefulRedisPubSubConnection<String, String> connection) {
    this.connection = connection;
  }

  synchronized Watch watch(String channel) {
    long now = System.nanoTime();
    if (ended) {
      CompletableFuture<Boolean> done = CompletableFuture.completedFuture(true);
      return new Watch(done, done, now);
    }
    Watch old = watches.get(channel);
    Watch watch =
        new Watch(
            old == null || old.subscribed.isCompletedExceptionally()
                ? subscribe(channel)
                : old.subscribed,
            old == null || old.next.isDone() ? new CompletableFuture<>() : old.next,
            now);
    watches.put(channel, watch);
    return watch;
  }

  private CompletableFuture<?> subscribe(String channel) {
    return connection
        .async()
        .subscribe(channel)
        .toCompletableFuture()
        .whenComplete((done, failure) -> warnIfRefused(failure));
  }

  private synchronized void warnIfRefused(@Nullable Throwable failure) {
    if (failure instanceof RedisCommandExecutionException && !warned) {
      warned = true;
      Background.log(
          Level.WARNING,
          "Redis refuses the channels escapement:*, so invalidations take up to a second",
          failure);
    }
  }

  @Override
  public void message(String channel, String message) {
    Watch watch;
    synchronized (this) {
      watch = watches.get(channel);
    }
    if (watch != null
        && !watch.next.complete(true)
        && System.nanoTime() - watch.since > IDLE_NANOS) {
      leave(channel);
    }
  }

  /** Leaves a channel. Whoever still waits is woken, and joins it again. */
  void leave(String channel) {
    Watch watch;
    synchronized (this) {
      watch = watches.remove(channel);
      if (watch != null) {
        var unused = connection.async().unsubscribe(channel);
      }
    }
    if (watch != null) {
      watch.next.complete(true);
    }
  }

  /** Wakes all who wait, so that they turn to the next connection. */
  void end() {
    List<Watch> last;
    synchronized (this) {
      ended = true;
      last = List.copyOf(watches.values());
      watches.clear();
    }
    last.forEach(watch -> watch.next.complete(true));
  }
}
