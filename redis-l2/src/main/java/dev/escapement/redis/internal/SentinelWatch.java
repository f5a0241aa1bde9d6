package dev.escapement.redis.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.output.ValueListOutput;
import io.lettuce.core.protocol.CommandArgs;
import io.lettuce.core.protocol.CommandType;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * Asks a Sentinel whether it has promoted a replica: with each tick while calls are made, and else
 * once a second. Lettuce asks only as it connects, and would stay with a deposed master for as long
 * as that answers.
 */
final class SentinelWatch implements Session.Watch {
  private static final long PAUSE_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** A master that no Sentinel has confirmed for this long may have been deposed. */
  private static final long LONGEST_SILENCE_NANOS = TimeUnit.SECONDS.toNanos(4);

  private final StatefulRedisConnection<byte[], byte[]> connection;
  private final String name;
  private final Address master;

  // Only the connector's thread uses these.
  private long asked = System.nanoTime();
  private CompletableFuture<?> answer = CompletableFuture.completedFuture(true);

  SentinelWatch(DirectConnector.Answer<Address> first, String name) {
    connection = first.connection();
    master = first.value();
    this.name = name;
  }

  static CompletableFuture<Address> askForMaster(
      StatefulRedisConnection<byte[], byte[]> sentinel, String name) {
    return sentinel
        .async()
        .dispatch(
            CommandType.SENTINEL,
            new ValueListOutput<>(ByteArrayCodec.INSTANCE),
            new CommandArgs<>(ByteArrayCodec.INSTANCE).add("GET-MASTER-ADDR-BY-NAME").add(name))
        .toCompletableFuture()
        .thenApply(
            parts -> {
              if (parts.size() != 2) {
                throw new UnsupportedOperationException("the Sentinel knows no master " + name);
              }
              return new Address(
                  new String(parts.get(0), UTF_8),
                  Integer.parseInt(new String(parts.get(1), UTF_8)));
            });
  }

  @Override
  public void poll(Session.Events events, Session session) {
    long waited = System.nanoTime() - asked;
    if (!answer.isDone() || answer.isCompletedExceptionally()) {
      if (waited >= LONGEST_SILENCE_NANOS) {
        events.lose(session);
      } else if (waited >= PAUSE_NANOS || answer.isDone()) {
        events.doubt(session);
      }
    } else if (waited >= PAUSE_NANOS || session.wasUsedWithin(PAUSE_NANOS)) {
      asked = System.nanoTime();
      answer =
          askForMaster(connection, name)
              .thenAccept(
                  present -> {
                    if (!present.equals(master)) {
                      events.lose(session);
                    }
                  });
    }
  }
}
