package dev.escapement.redis.internal;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.escapement.internal.concurrent.Failures;
import io.lettuce.core.AbstractRedisClient;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.api.StatefulConnection;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.codec.StringCodec;
import io.lettuce.core.pubsub.StatefulRedisPubSubConnection;
import java.lang.reflect.Field;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;

/**
 * Connects to single servers with the settings of a client. The client's own ways to find a master
 * ask one server after the other, and by default wait a minute for each that hangs.
 */
final class DirectConnector {
  private static final Duration LONGEST_HANDSHAKE = Duration.ofSeconds(5);

  /** How long a server may take before the next one is asked as well. */
  private static final long HEAD_START_MILLIS = 250;

  /** The first server that has answered a question. Its connection is open. */
  record Answer<T>(RedisURI server, StatefulRedisConnection<byte[], byte[]> connection, T value) {}

  final AbstractRedisClient origin;

  /** The client's one URI, or those of a cluster. */
  final List<RedisURI> uris = new ArrayList<>();

  private final RedisClient client;

  DirectConnector(AbstractRedisClient origin) {
    this.origin = origin;
    if (origin instanceof RedisClient plain) {
      RedisURI uri = (RedisURI) read(RedisClient.class, "redisURI");
      if (uri.getHost() == null && uri.getSocket() == null && uri.getSentinels().isEmpty()) {
        throw new UnsupportedOperationException("the RedisClient must be created with a URI");
      }
      uris.add(uri);
      client = plain;
    } else {
      ((Iterable<?>) read(RedisClusterClient.class, "initialUris"))
          .forEach(uri -> uris.add((RedisURI) uri));
      client = RedisClient.create(origin.getResources());
      client.setOptions(origin.getOptions().mutate().autoReconnect(false).build());
    }
  }

  /** Lettuce has no getter for a client's URIs. */
  private Object read(Class<?> type, String name) {
    try {
      Field field = type.getDeclaredField(name);
      field.setAccessible(true);
      return field.get(origin);
    } catch (ReflectiveOperationException | RuntimeException hidden) {
      throw new UnsupportedOperationException(
          "the field " + name + " of Lettuce's " + type.getSimpleName() + " cannot be read",
          hidden);
    }
  }

  boolean isCluster() {
    return origin instanceof RedisClusterClient;
  }

  /** Says whether the application has shut the client's threads down. */
  boolean isStopped() {
    return origin.getResources().eventExecutorGroup().isShuttingDown();
  }

  /** Returns the URI of another server, with the client's credentials, database and TLS. */
  RedisURI at(Address server) {
    return RedisURI.builder(uris.get(0)).withHost(server.host()).withPort(server.port()).build();
  }

  CompletableFuture<StatefulRedisConnection<byte[], byte[]>> connect(RedisURI server) {
    return dial(server, uri -> client.connectAsync(ByteArrayCodec.INSTANCE, uri));
  }

  CompletableFuture<StatefulRedisPubSubConnection<String, String>> connectPubSub(RedisURI server) {
    return dial(server, uri -> client.connectPubSubAsync(StringCodec.UTF8, uri));
  }

  private static <C extends StatefulConnection<?, ?>> CompletableFuture<C> dial(
      RedisURI server, Function<RedisURI, CompletionStage<C>> connect) {
    Duration usual = server.getTimeout();
    RedisURI.Builder impatient = RedisURI.builder(server);
    if (usual.isZero() || usual.compareTo(LONGEST_HANDSHAKE) > 0) {
      impatient.withTimeout(LONGEST_HANDSHAKE);
    }
    return connect
        .apply(impatient.build())
        .toCompletableFuture()
        .thenApply(
            connection -> {
              connection.setTimeout(usual);
              return connection;
            });
  }

  /**
   * Asks servers in their order until one answers, without waiting for any that hangs. It blocks.
   */
  <T> Answer<T> askAny(
      List<RedisURI> servers,
      Function<StatefulRedisConnection<byte[], byte[]>, CompletableFuture<T>> question) {
    CompletableFuture<Answer<T>> first = new CompletableFuture<>();
    List<CompletableFuture<?>> asked = new ArrayList<>();
    for (int index = 0; index < servers.size() && !first.isDone(); index++) {
      CompletableFuture<?> one = ask(servers.get(index), question, first);
      asked.add(one);
      CompletableFuture.anyOf(first, one)
          .handle((answer, failure) -> true)
          .completeOnTimeout(true, HEAD_START_MILLIS, MILLISECONDS)
          .join();
    }
    CompletableFuture<?> all = CompletableFuture.allOf(asked.toArray(CompletableFuture<?>[]::new));
    var unused = all.whenComplete((done, failure) -> failIfOpen(first, failure));
    return first.join();
  }

  private static void failIfOpen(CompletableFuture<?> first, Throwable failure) {
    if (!first.isDone()) {
      first.completeExceptionally(Failures.unwrap(failure));
    }
  }

  private <T> CompletableFuture<?> ask(
      RedisURI server,
      Function<StatefulRedisConnection<byte[], byte[]>, CompletableFuture<T>> question,
      CompletableFuture<Answer<T>> first) {
    return connect(server)
        .thenCompose(
            connection ->
                question
                    .apply(connection)
                    .orTimeout(LONGEST_HANDSHAKE.toSeconds(), SECONDS)
                    .whenComplete(
                        (value, failure) -> {
                          if (failure != null
                              || !first.complete(new Answer<>(server, connection, value))) {
                            var unused = connection.closeAsync();
                          }
                        }));
  }

  /** Ends the client that was made for a cluster, and never the application's. */
  CompletableFuture<Void> close() {
    return isCluster() && !isStopped()
        ? client.shutdownAsync(0, 1, SECONDS)
        : CompletableFuture.completedFuture(null);
  }
}
