package dev.escapement.redis.internal;

import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.sentinel.api.StatefulRedisSentinelConnection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Asks a Sentinel whether it has promoted a replica: with each tick while calls are made, and else
 * once a second. Lettuce asks only as it connects, and would stay with a deposed master for as long
 * as that answers.
 */
final class SentinelWatch {
  private static final long PAUSE_NANOS = TimeUnit.SECONDS.toNanos(1);

  final StatefulRedisSentinelConnection<String, String> connection;
  private final Set<String> masters;

  // Only the connector's thread uses these.
  private long asked = System.nanoTime();
  private CompletableFuture<?> answer = CompletableFuture.completedFuture(true);

  private SentinelWatch(StatefulRedisSentinelConnection<String, String> connection) {
    this.connection = connection;
    masters = describe(connection.sync().masters());
  }

  /** Blocks, and returns null if the client's URI names a server and no Sentinel. */
  static @Nullable SentinelWatch open(RedisClient client) {
    StatefulRedisSentinelConnection<String, String> connection = client.connectSentinel();
    try {
      return new SentinelWatch(connection);
    } catch (RuntimeException failure) {
      connection.close();
      if (failure instanceof RedisCommandExecutionException) {
        return null;
      }
      throw failure;
    }
  }

  /** Which of them is ours is not known. The epoch changes at the promotion, before the address. */
  private static Set<String> describe(List<Map<String, String>> masters) {
    return masters.stream()
        .map(one -> one.get("ip") + ":" + one.get("port") + "@" + one.get("config-epoch"))
        .collect(Collectors.toSet());
  }

  void poll(Session.Events events, Session session) {
    long now = System.nanoTime();
    boolean due = now - asked >= PAUSE_NANOS;
    if (due && !answer.isDone()) {
      events.doubt(session);
    }
    if (!answer.isDone() || !(due || session.wasUsedWithin(PAUSE_NANOS))) {
      return;
    }
    asked = now;
    answer =
        connection
            .async()
            .masters()
            .toCompletableFuture()
            .whenComplete(
                (present, failure) -> {
                  if (failure != null) {
                    events.doubt(session);
                  } else if (!describe(present).equals(masters)) {
                    events.lose(session);
                  }
                });
  }
}
