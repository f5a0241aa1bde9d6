package dev.escapement.redis.internal;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.escapement.internal.EventLoop;
import dev.escapement.internal.concurrent.Background;
import io.lettuce.core.AbstractRedisClient;
import io.lettuce.core.RedisURI;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Leads all the stores of one client to their server: a single one, a master, or a shard. */
final class Connector {
  /* One event loop runs all links. This object's monitor guards `dialer`. */

  private static final long TURN_PAUSE_NANOS = MILLISECONDS.toNanos(5);
  private static final long CLOSING_NANOS = MILLISECONDS.toNanos(500);

  private static final ReentrantLock REGISTRY = new ReentrantLock();
  private static final Map<ClientSource, Connector> RUNNING = new HashMap<>();

  private final ClientSource source;
  private final ClientSource.Use use;
  private final Set<Runnable> users = ConcurrentHashMap.newKeySet();
  private final EventLoop loop = new EventLoop();

  private final AtomicReference<CompletableFuture<Boolean>> turn =
      new AtomicReference<>(CompletableFuture.completedFuture(true));

  private final Shards shards = new Shards(this::linkTo, this::tellUsers);
  private final List<SessionKeeper> links = new CopyOnWriteArrayList<>();

  /** On a cluster, it leads to the node that tells of the others. */
  private final SessionKeeper main = new SessionKeeper(loop, this::open, this::tellUsers);

  private @Nullable DirectConnector dialer;
  private EventLoop.@Nullable Timer nextTick;
  private volatile boolean stopped;

  private Connector(ClientSource source) {
    this.source = source;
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
    links.add(main);
    loop.execute(this::tick);
    Background.retain();
  }

  private void tellUsers() {
    users.forEach(Runnable::run);
  }

  /**
   * Returns the session for the keys of a hash slot, once there is one. While that server is known
   * to be away, this has failed.
   */
  CompletableFuture<Session> session(int slot) {
    CompletableFuture<Session> first = main.session();
    boolean known = first.isDone();
    CompletableFuture<Session> ofShard = shards.session(slot);
    if (ofShard != null) {
      return ofShard;
    }
    return known ? first : first.thenCompose(connected -> session(slot));
  }

  /** Takes a call's failure, and says whether a cluster has named the server to call instead. */
  boolean redirect(int slot, Throwable failure) {
    return shards.redirect(slot, failure);
  }

  private SessionKeeper linkTo(Address shard) {
    SessionKeeper link =
        new SessionKeeper(
            loop,
            events -> dialing(with -> Session.open(with, with.at(shard), events)),
            this::tellUsers);
    links.add(link);
    loop.execute(stopped ? link::end : link::tick);
    return link;
  }

  private Session open(Session.Events events) {
    return dialing(
        with -> {
          RedisURI uri = with.uris.get(0);
          if (with.isCluster()) {
            return shards.openGuide(with, events);
          }
          return uri.getSentinels().isEmpty()
              ? Session.open(with, uri, events)
              : Session.openUnderSentinel(with, uri, events);
        });
  }

  private Session dialing(Function<DirectConnector, Session> connect) {
    DirectConnector with = dialerOf(use.client().get());
    try {
      if (!with.isStopped()) {
        return connect.apply(with);
      }
    } catch (RuntimeException failure) {
      if (!with.isStopped()) {
        throw failure;
      }
    }
    throw SettingErrors.clientStopped();
  }

  private synchronized DirectConnector dialerOf(AbstractRedisClient client) {
    if (stopped) {
      throw SettingErrors.clientStopped();
    }
    DirectConnector last = dialer;
    if (last != null && last.origin.equals(client)) {
      return last;
    }
    DirectConnector made = new DirectConnector(client);
    var unused = closeDialer();
    dialer = made;
    return made;
  }

  private synchronized CompletableFuture<?> closeDialer() {
    return dialer == null ? CompletableFuture.completedFuture(true) : dialer.close();
  }

  private void tick() {
    nextTick = loop.after(SessionKeeper.TICK_NANOS, this::tick, nextTick);
    shards.tick();
    links.forEach(SessionKeeper::tick);
    links.removeIf(SessionKeeper::hasEnded);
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
    List<Session> open = new ArrayList<>();
    links.forEach(link -> open.addAll(link.sessions()));
    // Leases and locks are released in the background, and should not be left behind.
    waitBrieflyWhile(() -> !open.stream().allMatch(Session::isIdle));
    for (SessionKeeper link : links) {
      link.end();
      open.addAll(link.sessions());
    }
    open.forEach(Session::close);
    // A client that is shut down meanwhile would close them again, and warn of that.
    waitBrieflyWhile(() -> open.stream().anyMatch(Session::isClosing));
    CompletableFuture<?> shutdown = closeDialer();
    waitBrieflyWhile(() -> !shutdown.isDone());
  }

  private static void waitBrieflyWhile(BooleanSupplier condition) {
    long start = System.nanoTime();
    while (condition.getAsBoolean() && System.nanoTime() - start < CLOSING_NANOS) {
      LockSupport.parkNanos(MILLISECONDS.toNanos(1));
    }
  }
}
