package dev.escapement.redis.internal;

import dev.escapement.internal.concurrent.Failures;
import io.lettuce.core.AbstractRedisClient;
import io.lettuce.core.RedisChannelHandler;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.RedisConnectionException;
import io.lettuce.core.RedisConnectionStateListener;
import io.lettuce.core.RedisNoScriptException;
import io.lettuce.core.api.StatefulConnection;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.cluster.api.StatefulRedisClusterConnection;
import io.lettuce.core.cluster.models.partitions.RedisClusterNode;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.pubsub.StatefulRedisPubSubConnection;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * The connections to Redis as it was found at one time: one for calls, one for signals, and perhaps
 * one to a Sentinel. A session is never repaired; it reports its troubles, and is replaced.
 */
final class Session {
  /** What a session reports, from any thread. */
  interface Events {
    /** Another session might do better. This one serves until there is one. */
    void doubt(Session session);

    /** This session is to get no more calls. */
    void lose(Session session);
  }

  private static final long SHARD_WAIT_SECONDS = 2;

  final LogSignals signals;
  final @Nullable SentinelWatch sentinel;
  private final Events events;
  private final boolean cluster;
  private final StatefulConnection<byte[], byte[]> commands;
  private final List<StatefulConnection<?, ?>> connections;
  private final Set<ScriptCall> pending = ConcurrentHashMap.newKeySet();
  private volatile long lastCall = System.nanoTime();
  private @Nullable CompletableFuture<Void> closing;

  /** Connects, and so blocks. */
  static Session open(AbstractRedisClient client, boolean mayUseSentinels, Events events) {
    List<StatefulConnection<?, ?>> opened = new ArrayList<>();
    try {
      return new Session(client, mayUseSentinels, events, opened);
    } catch (RuntimeException | Error failure) {
      opened.forEach(StatefulConnection::close);
      throw failure;
    }
  }

  private Session(
      AbstractRedisClient client,
      boolean mayUseSentinels,
      Events events,
      List<StatefulConnection<?, ?>> opened) {
    this.events = events;
    connections = opened;
    cluster = client instanceof RedisClusterClient;
    StatefulRedisPubSubConnection<String, String> channels;
    if (client instanceof RedisClusterClient shards) {
      sentinel = null;
      shards.refreshPartitions();
      StatefulRedisClusterConnection<byte[], byte[]> routed =
          shards.connect(ByteArrayCodec.INSTANCE);
      commands = routed;
      opened.add(commands);
      reachMasters(routed);
      channels = shards.connectPubSub();
    } else {
      RedisClient server = (RedisClient) client;
      // The watch comes first, so that it sees any promotion that the other connections have
      // missed.
      sentinel = mayUseSentinels ? SentinelWatch.open(server) : null;
      if (sentinel != null) {
        opened.add(sentinel.connection);
      }
      commands = server.connect(ByteArrayCodec.INSTANCE);
      opened.add(commands);
      channels = server.connectPubSub();
    }
    opened.add(channels);
    signals = new LogSignals(channels);
    channels.addListener(signals);
  }

  /** A client that rejects calls while it is disconnected would reject the first to each shard. */
  private static void reachMasters(StatefulRedisClusterConnection<byte[], byte[]> routed) {
    try {
      CompletableFuture.allOf(
              routed.getPartitions().stream()
                  .filter(node -> node.is(RedisClusterNode.NodeFlag.UPSTREAM) && !node.hasNoSlots())
                  .map(RedisClusterNode::getUri)
                  .map(uri -> routed.getConnectionAsync(uri.getHost(), uri.getPort()))
                  .toArray(CompletableFuture<?>[]::new))
          .get(SHARD_WAIT_SECONDS, TimeUnit.SECONDS);
    } catch (ExecutionException | TimeoutException someAreDown) {
      // The others serve, and a call to one of those casts doubt on this session.
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  /** Begins to report lost connections. The loss of one shard must not stop calls to the others. */
  void listen() {
    for (StatefulConnection<?, ?> connection : connections) {
      Runnable report =
          connection.equals(commands) && !cluster
              ? () -> events.lose(this)
              : () -> events.doubt(this);
      connection.addListener(
          new RedisConnectionStateListener() {
            @Override
            public void onRedisDisconnected(RedisChannelHandler<?, ?> handler) {
              report.run();
            }
          });
      if (!connection.isOpen()) {
        report.run();
      }
    }
  }

  /** Runs a script, and sends its text if the server does not know it. */
  CompletableFuture<List<@Nullable Object>> run(ScriptCall.Request request) {
    CompletableFuture<List<@Nullable Object>> result = new CompletableFuture<>();
    send(request, false, result);
    return result;
  }

  private void send(
      ScriptCall.Request request,
      boolean withText,
      CompletableFuture<List<@Nullable Object>> result) {
    ScriptCall call = ScriptCall.of(request, withText);
    pending.add(call);
    lastCall = call.started;
    var unused =
        call.whenComplete(
            (reply, failure) -> {
              if (failure == null) {
                result.complete(reply);
              } else if (failure instanceof RedisNoScriptException && !withText) {
                send(request, true, result);
              } else {
                result.completeExceptionally(judge(Failures.unwrap(failure)));
              }
              pending.remove(call);
              if (cluster && call.wasMoved()) {
                events.doubt(this);
              }
            });
    try {
      commands.dispatch(call);
    } catch (RuntimeException refused) {
      call.completeExceptionally(refused);
    }
  }

  private Throwable judge(Throwable failure) {
    String message = String.valueOf(failure.getMessage());
    if (!(failure instanceof RedisCommandExecutionException)
        || message.startsWith("READONLY")
        || message.startsWith("CLUSTERDOWN")) {
      events.doubt(this);
    } else if (message.startsWith("MOVED") && !cluster) {
      return new UnsupportedOperationException(
          "this Redis is a cluster, and needs a redis-cluster:// URI or a RedisClusterClient",
          failure);
    }
    return Refusals.explain(failure);
  }

  boolean isConnected() {
    return cluster || commands.isOpen();
  }

  boolean wasUsedWithin(long nanos) {
    return System.nanoTime() - lastCall < nanos;
  }

  boolean isIdle() {
    return pending.isEmpty();
  }

  boolean hasCallOlderThan(long nanos) {
    long now = System.nanoTime();
    return pending.stream().anyMatch(call -> now - call.started > nanos);
  }

  /** Fails the calls that are left, so that none is sent later. */
  void close() {
    signals.end();
    for (ScriptCall call : List.copyOf(pending)) {
      call.completeExceptionally(new RedisConnectionException("the connection to Redis was lost"));
    }
    closing =
        CompletableFuture.allOf(
            connections.stream()
                .map(StatefulConnection::closeAsync)
                .toArray(CompletableFuture<?>[]::new));
  }

  /** Says whether {@link #close} has yet to take effect. Only the thread that called it may ask. */
  boolean isClosing() {
    return closing != null && !closing.isDone();
  }
}
