package dev.escapement.redis.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.concurrent.Failures;
import io.lettuce.core.RedisChannelHandler;
import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.RedisConnectionException;
import io.lettuce.core.RedisConnectionStateListener;
import io.lettuce.core.RedisNoScriptException;
import io.lettuce.core.RedisURI;
import io.lettuce.core.api.StatefulConnection;
import io.lettuce.core.pubsub.StatefulRedisPubSubConnection;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The connections to one server: one for calls, one for signals, and perhaps one to a Sentinel. A
 * session is never repaired; it reports its troubles, and is replaced.
 */
final class Session {
  /** What a session reports, from any thread. */
  interface Events {
    /** Another session might do better. This one serves until there is one. */
    void doubt(Session session);

    /** This session is to get no more calls. */
    void lose(Session session);
  }

  /** Looks out for another master. The connector's loop polls it. */
  interface Watch {
    void poll(Events events, Session session);
  }

  private final DirectConnector dialer;
  private final Events events;
  private final StatefulConnection<byte[], byte[]> commands;
  private final @Nullable LogSignals signals;
  private final @Nullable Watch watch;
  private final List<StatefulConnection<?, ?>> connections;
  private final Set<ScriptCall> pending = ConcurrentHashMap.newKeySet();
  private volatile long lastCall = System.nanoTime();
  private volatile boolean closed;
  private volatile boolean stoppedByApplication;
  private @Nullable CompletableFuture<Void> closing;

  private Session(
      DirectConnector dialer,
      Events events,
      StatefulConnection<byte[], byte[]> commands,
      @Nullable LogSignals signals,
      @Nullable Watch watch,
      List<StatefulConnection<?, ?>> connections) {
    this.dialer = dialer;
    this.events = events;
    this.commands = commands;
    this.signals = signals;
    this.watch = watch;
    this.connections = connections;
  }

  /** Connects, and so blocks. */
  static Session open(DirectConnector dialer, RedisURI server, Events events) {
    return open(dialer, server, events, null, new ArrayList<>());
  }

  /** Connects to the master that the first Sentinel to answer names. It blocks. */
  static Session openUnderSentinel(DirectConnector dialer, RedisURI group, Events events) {
    String name = group.getSentinelMasterId();
    DirectConnector.Answer<Address> first =
        dialer.askAny(group.getSentinels(), sentinel -> SentinelWatch.askForMaster(sentinel, name));
    Watch watch = new SentinelWatch(first, name);
    return open(
        dialer,
        dialer.at(first.value()),
        events,
        watch,
        new ArrayList<>(List.of(first.connection())));
  }

  /** Returns a session with a node of a cluster that takes no calls, and only tells of the rest. */
  static Session ofGuide(
      DirectConnector dialer, StatefulConnection<byte[], byte[]> node, Watch watch, Events events) {
    return new Session(dialer, events, node, null, watch, List.of(node));
  }

  private static Session open(
      DirectConnector dialer,
      RedisURI server,
      Events events,
      @Nullable Watch watch,
      List<StatefulConnection<?, ?>> opened) {
    try {
      StatefulConnection<byte[], byte[]> commands = dialer.connect(server).join();
      opened.add(commands);
      StatefulRedisPubSubConnection<String, String> channels = dialer.connectPubSub(server).join();
      opened.add(channels);
      LogSignals signals = new LogSignals(channels);
      channels.addListener(signals);
      return new Session(dialer, events, commands, signals, watch, opened);
    } catch (RuntimeException | Error failure) {
      var unused = closeAll(dialer, opened);
      throw failure;
    }
  }

  LogSignals signals() {
    return requireNonNull(signals, "a guide takes no calls");
  }

  void endSignals() {
    if (signals != null) {
      signals.end();
    }
  }

  void poll() {
    if (watch != null) {
      watch.poll(events, this);
    }
  }

  /** Begins to report lost connections. */
  void listen() {
    for (StatefulConnection<?, ?> connection : connections) {
      Runnable report =
          connection.equals(commands) ? () -> events.lose(this) : () -> events.doubt(this);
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
            });
    try {
      commands.dispatch(call);
    } catch (RuntimeException refused) {
      call.completeExceptionally(refused);
    }
  }

  private Throwable judge(Throwable failure) {
    String message = String.valueOf(failure.getMessage());
    if (!(failure instanceof RedisCommandExecutionException) || message.startsWith("READONLY")) {
      events.doubt(this);
      if (stoppedByApplication || wasClosedByClient()) {
        return SettingErrors.clientStopped();
      }
    } else if (message.startsWith("MOVED") && !dialer.isCluster()) {
      return new UnsupportedOperationException(
          "this Redis is a cluster, and needs a redis-cluster:// URI or a RedisClusterClient",
          failure);
    }
    return SettingErrors.explain(failure);
  }

  boolean wasClosedByClient() {
    return !closed && connections.stream().anyMatch(Session::isClosed);
  }

  boolean isConnected() {
    return commands.isOpen();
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
    if (closed) {
      return;
    }
    stoppedByApplication = wasClosedByClient() || dialer.isStopped();
    closed = true;
    endSignals();
    for (ScriptCall call : List.copyOf(pending)) {
      call.completeExceptionally(new RedisConnectionException("the connection to Redis was lost"));
    }
    // A client that has closed one connection is about to close the others.
    closing = closeAll(dialer, stoppedByApplication ? List.of() : connections);
  }

  /** Lettuce warns of a connection that is closed twice, or after its threads have ended. */
  private static CompletableFuture<Void> closeAll(
      DirectConnector dialer, List<StatefulConnection<?, ?>> all) {
    return CompletableFuture.allOf(
        all.stream()
            .filter(connection -> !isClosed(connection) && !dialer.isStopped())
            .map(StatefulConnection::closeAsync)
            .toArray(CompletableFuture<?>[]::new));
  }

  private static boolean isClosed(StatefulConnection<?, ?> connection) {
    return connection instanceof RedisChannelHandler<?, ?> handler && handler.isClosed();
  }

  /** Says whether {@link #close} has yet to take effect. Only the thread that called it may ask. */
  boolean isClosing() {
    return closing != null && !closing.isDone();
  }
}
