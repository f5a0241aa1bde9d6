package dev.escapement.redis.internal;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.escapement.internal.EventLoop;
import dev.escapement.internal.concurrent.Background;
import io.lettuce.core.RedisConnectionException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a working {@link Session} with one server, or with whichever is the master. It does not
 * rely on the client to reconnect: that waits for up to half a minute, stays with a server that
 * hangs or was demoted, and then sends writes that their callers have long given up.
 */
final class SessionKeeper implements Session.Events {
  /*
   * The connector's loop changes the state, and publishes `current`. Connecting blocks, so each
   * attempt has another thread, and hands its result over. One attempt counts at a time.
   */

  static final long TICK_NANOS = MILLISECONDS.toNanos(200);
  private static final long FIRST_PAUSE_NANOS = MILLISECONDS.toNanos(20);
  private static final long LONGEST_PAUSE_NANOS = MILLISECONDS.toNanos(500);

  /** A call that takes this long casts doubt on its session. */
  private static final long STALL_NANOS = SECONDS.toNanos(1);

  /** How long calls wait for a session, and a replaced session for its answers. */
  private static final long GRACE_NANOS = SECONDS.toNanos(3);

  private record Retired(Session session, long since) {}

  private final EventLoop loop;
  private final Function<Session.Events, Session> open;
  private final Runnable onChange;
  private volatile CompletableFuture<Session> current = new CompletableFuture<>();

  /** The sessions that attempts have made, until the loop takes them. It guards `ended`. */
  private final Set<Session> handedOver = new HashSet<>();

  private boolean ended;

  // Only the loop uses these.
  private final List<Retired> retired = new ArrayList<>();
  private @Nullable Session session;
  private @Nullable Object attempt;
  private boolean wanted = true;
  private long awaitedSince = System.nanoTime();
  private long nextAttempt = System.nanoTime();
  private long pause = FIRST_PAUSE_NANOS;

  /**
   * Makes a link that connects with its first {@link #tick}.
   *
   * @param open connects, and may block
   * @param onChange runs whenever calls may have turned to another server, and must not block
   */
  SessionKeeper(EventLoop loop, Function<Session.Events, Session> open, Runnable onChange) {
    this.loop = loop;
    this.open = open;
    this.onChange = onChange;
  }

  boolean isTroubled() {
    return wanted;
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
            awaitShutdownOf(doubted);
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
            awaitShutdownOf(lost);
            replace(null, new CompletableFuture<>());
            connectSoon();
          }
        });
  }

  /** A client that is asked to connect while it shuts down logs errors. */
  private void awaitShutdownOf(Session troubled) {
    if (troubled.wasClosedByClient()) {
      nextAttempt = System.nanoTime() + LONGEST_PAUSE_NANOS;
    }
  }

  private void replace(@Nullable Session next, CompletableFuture<Session> forCalls) {
    Session old = session;
    session = next;
    current = forCalls;
    if (old != null) {
      retired.add(new Retired(old, System.nanoTime()));
      old.endSignals();
      closeRetired();
    }
  }

  void tick() {
    Session present = session;
    if (present != null) {
      wanted |= present.hasCallOlderThan(STALL_NANOS);
      present.poll();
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
        onChange.run();
      }
    }
  }

  private void connectSoon() {
    loop.after(nextAttempt - System.nanoTime(), this::connectIfDue, null);
  }

  private void connectIfDue() {
    long now = System.nanoTime();
    if (!wanted || ended || attempt != null || now - nextAttempt < 0) {
      return;
    }
    pause =
        now - nextAttempt > GRACE_NANOS
            ? FIRST_PAUSE_NANOS
            : Math.min(2 * pause, LONGEST_PAUSE_NANOS);
    nextAttempt = now + pause;
    Object begun = new Object();
    Runnable connect = () -> connect(begun);
    Background.execute(() -> Background.runUntilMemorySuffices(connect));
    attempt = begun;
  }

  private void connect(Object begun) {
    Session made;
    try {
      made = open.apply(this);
    } catch (Throwable failure) {
      loop.execute(() -> fail(begun, failure));
      return;
    }
    synchronized (handedOver) {
      if (!ended) {
        handedOver.add(made);
        loop.execute(() -> install(begun, made));
        return;
      }
    }
    made.close();
  }

  private void install(Object begun, Session made) {
    synchronized (handedOver) {
      if (!handedOver.remove(made)) {
        return;
      }
    }
    if (!begun.equals(attempt)) {
      made.close();
      return;
    }
    attempt = null;
    wanted = false;
    CompletableFuture<Session> waiting = current;
    replace(made, CompletableFuture.completedFuture(made));
    made.listen();
    onChange.run();
    waiting.complete(made);
  }

  private void fail(Object begun, Throwable failure) {
    if (!begun.equals(attempt)) {
      return;
    }
    attempt = null;
    if (session == null || session.hasCallOlderThan(GRACE_NANOS)) {
      Throwable reason = SettingErrors.explain(failure);
      current.completeExceptionally(reason);
      replace(null, CompletableFuture.failedFuture(reason));
    }
    connectSoon();
  }

  /** Takes no more calls. Those under way still get some time, while the ticks go on. */
  void end() {
    synchronized (handedOver) {
      ended = true;
      handedOver.forEach(made -> retired.add(new Retired(made, System.nanoTime())));
      handedOver.clear();
    }
    attempt = null;
    Throwable closed = new RedisConnectionException("the connection to Redis is closed");
    current.completeExceptionally(closed);
    replace(null, CompletableFuture.failedFuture(closed));
  }

  boolean hasEnded() {
    return ended && retired.isEmpty();
  }

  /** Returns the sessions that are open. */
  List<Session> sessions() {
    return Stream.concat(Stream.ofNullable(session), retired.stream().map(Retired::session))
        .toList();
  }
}
