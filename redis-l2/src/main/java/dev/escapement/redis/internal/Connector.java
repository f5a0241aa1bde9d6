package dev.escapement.redis.internal;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.escapement.internal.EventLoop;
import dev.escapement.internal.concurrent.Background;
import io.lettuce.core.RedisConnectionException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a working {@link Session} for all the stores of one client. It does not rely on the client
 * to reconnect: that waits for up to half a minute, stays with a server that hangs or was demoted,
 * and then sends writes that their callers have long given up.
 */
final class Connector implements Session.Events {
  /*
   * An event loop changes the state, and publishes `current`. Connecting blocks, so each
   * attempt has another thread, and hands its result over. One attempt counts at a time.
   */

  private static final long TICK_NANOS = MILLISECONDS.toNanos(200);
  private static final long FIRST_PAUSE_NANOS = MILLISECONDS.toNanos(20);
  private static final long LONGEST_PAUSE_NANOS = MILLISECONDS.toNanos(500);

  private static final long TURN_PAUSE_NANOS = MILLISECONDS.toNanos(5);

  /** A call that takes this long casts doubt on its session. */
  private static final long STALL_NANOS = SECONDS.toNanos(1);

  /** How long calls wait for a session, and a replaced session for its answers. */
  private static final long GRACE_NANOS = SECONDS.toNanos(3);

  private static final ReentrantLock REGISTRY = new ReentrantLock();
  private static final Map<ClientSource, Connector> RUNNING = new HashMap<>();

  private record Retired(Session session, long since) {}

  private final ClientSource source;
  private final ClientSource.Use use;
  private final Set<Runnable> users = ConcurrentHashMap.newKeySet();
  private final EventLoop loop = new EventLoop();
  private volatile CompletableFuture<Session> current = new CompletableFuture<>();

  private final AtomicReference<CompletableFuture<Boolean>> turn =
      new AtomicReference<>(CompletableFuture.completedFuture(true));

  // Only the loop uses these.
  private final List<Retired> retired = new ArrayList<>();
  private @Nullable Session session;
  private @Nullable Object attempt;
  private EventLoop.@Nullable Timer nextTick;
  private boolean mayUseSentinels;
  private boolean wanted = true;
  private boolean stopped;
  private long awaitedSince = System.nanoTime();
  private long nextAttempt = System.nanoTime();
  private long pause = FIRST_PAUSE_NANOS;

  private Connector(ClientSource source) {
    this.source = source;
    mayUseSentinels = source.mayUseSentinels();
    use = source.start();
  }

  /**
   * Returns the connector of a client, which runs until all its users have left.
   *
   * @param user runs whenever calls may have turned to another server, and must not block
   */
  static Connector join(ClientSource source, Runnable user) {
    REGISTRY.lock();
    try {
      Connector connector = RUNNING.get(source);
      if (connector == null) {
        connector = new Connector(source);
        connector.start();
        RUNNING.put(source, connector);
      }
      connector.users.add(user);
      return connector;
    } finally {
      REGISTRY.unlock();
    }
  }

  private void start() {
    loop.execute(this::tick);
    Background.retain();
  }

  /** Returns the session, once there is one. While Redis is known to be away, that has failed. */
  CompletableFuture<Session> session() {
    return current;
  }

  @Override
  public void doubt(Session doubted) {
    loop.execute(
        () -> {
          if (doubted.equals(session) && !wanted) {
            wanted = true;
            connectSoon();
          }
        });
  }

  @Override
  public void lose(Session lost) {
    loop.execute(
        () -> {
          if (lost.equals(session)) {
            wanted = true;
            attempt = null; // One that is under way may be waiting for the same server.
            awaitedSince = System.nanoTime();
            replace(null, new CompletableFuture<>());
            connectSoon();
          }
        });
  }

  private void replace(@Nullable Session next, CompletableFuture<Session> forCalls) {
    Session old = session;
    session = next;
    current = forCalls;
    if (old != null) {
      retired.add(new Retired(old, System.nanoTime()));
      old.signals.end();
      closeRetired();
    }
  }

  private void tick() {
    nextTick = loop.after(TICK_NANOS, this::tick, nextTick);
    Session present = session;
    if (present != null) {
      wanted |= present.hasCallOlderThan(STALL_NANOS);
      if (present.sentinel != null) {
        present.sentinel.poll(this, present);
      }
    } else if (!current.isDone() && System.nanoTime() - awaitedSince > GRACE_NANOS) {
      current.completeExceptionally(
          new RedisConnectionException("no connection to Redis has been made yet"));
    }
    closeRetired();
    connectIfDue();
  }

  /** Calls that have just taken a session may not be counted yet, so it stays for one tick. */
  private void closeRetired() {
    for (Retired old : List.copyOf(retired)) {
      long age = System.nanoTime() - old.since;
      if (!old.session.isConnected() || age > (old.session.isIdle() ? TICK_NANOS : GRACE_NANOS)) {
        retired.remove(old);
        old.session.close();
        if (session != null) {
          users.forEach(Runnable::run);
        }
      }
    }
  }

  /** Runs a task that does not block on the connector's loop. */
  void after(long nanos, Runnable task) {
    loop.after(nanos, task, null);
  }

  /** Runs background work of all caches one piece at a time, so that it never crowds out calls. */
  void inTurn(Supplier<CompletableFuture<?>> work) {
    CompletableFuture<Boolean> next = new CompletableFuture<>();
    var unused =
        turn.getAndSet(next)
            .thenCompose(mine -> work.get())
            .whenComplete((done, failure) -> after(TURN_PAUSE_NANOS, () -> next.complete(true)));
  }

  private void connectSoon() {
    after(nextAttempt - System.nanoTime(), this::connectIfDue);
  }

  private void connectIfDue() {
    long now = System.nanoTime();
    if (!wanted || stopped || attempt != null || now - nextAttempt < 0) {
      return;
    }
    pause =
        now - nextAttempt > GRACE_NANOS
            ? FIRST_PAUSE_NANOS
            : Math.min(2 * pause, LONGEST_PAUSE_NANOS);
    nextAttempt = now + pause;
    Object begun = new Object();
    boolean sentinels = mayUseSentinels;
    Runnable connect = () -> connect(begun, sentinels);
    Background.execute(() -> Background.runUntilMemorySuffices(connect));
    attempt = begun;
  }

  private void connect(Object begun, boolean sentinels) {
    Session made;
    try {
      made = Session.open(use.client().get(), sentinels, this);
    } catch (Throwable failure) {
      loop.execute(() -> fail(begun, failure));
      return;
    }
    REGISTRY.lock(); // So that the last user's leaving comes wholly before or after the hand-over.
    try {
      if (users.isEmpty()) {
        made.close();
      } else {
        loop.execute(() -> install(begun, made));
      }
    } finally {
      REGISTRY.unlock();
    }
  }

  private void install(Object begun, Session made) {
    if (!begun.equals(attempt)) {
      made.close();
      return;
    }
    attempt = null;
    wanted = false;
    mayUseSentinels = made.sentinel != null;
    CompletableFuture<Session> waiting = current;
    replace(made, CompletableFuture.completedFuture(made));
    made.listen();
    users.forEach(Runnable::run);
    waiting.complete(made);
  }

  private void fail(Object begun, Throwable failure) {
    if (!begun.equals(attempt)) {
      return;
    }
    attempt = null;
    if (session == null || session.hasCallOlderThan(GRACE_NANOS)) {
      Throwable reason = Refusals.explain(failure);
      current.completeExceptionally(reason);
      replace(null, CompletableFuture.failedFuture(reason));
    }
    connectSoon();
  }

  /** Ends a {@link #join}. The last user waits for the connections and threads to end. */
  void leave(Runnable user) {
    REGISTRY.lock();
    try {
      if (!users.remove(user) || !users.isEmpty()) {
        return;
      }
      RUNNING.remove(source);
    } finally {
      REGISTRY.unlock();
    }
    try {
      CompletableFuture.runAsync(this::stop, loop).join();
    } finally {
      loop.close();
      try {
        use.end().run();
      } finally {
        Background.release();
      }
    }
  }

  private void stop() {
    stopped = true;
    attempt = null;
    Session last = session;
    // Leases and locks are released in the background, and should not be left behind.
    waitBrieflyWhile(() -> last != null && !last.isIdle());
    Throwable closed = new RedisConnectionException("the connection to Redis is closed");
    current.completeExceptionally(closed);
    replace(null, CompletableFuture.failedFuture(closed));
    retired.forEach(old -> old.session.close());
    // A client that is shut down meanwhile would close them again, and warn of that.
    waitBrieflyWhile(
        () ->
            retired.stream().anyMatch(old -> old.session.isClosing())
                || (last != null && last.isClosing()));
    retired.clear();
  }

  private static void waitBrieflyWhile(BooleanSupplier condition) {
    long start = System.nanoTime();
    while (condition.getAsBoolean() && System.nanoTime() - start < LONGEST_PAUSE_NANOS) {
      LockSupport.parkNanos(MILLISECONDS.toNanos(1));
    }
  }
}
