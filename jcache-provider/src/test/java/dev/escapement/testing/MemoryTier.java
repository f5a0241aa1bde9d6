package dev.escapement.testing;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierStore;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;

/**
 * A remote tier in this JVM's memory, as one node's connection to it. Any number of caches may
 * share a connection. {@link #node} gives another, which can be cut or hung on its own.
 *
 * <p>A call takes effect before it returns, unless the connection hangs. Its answer comes on
 * another thread, as that of a real store does.
 */
public final class MemoryTier implements RemoteTier {
  /** How many records a log holds by default. */
  public static final int LOG_CAPACITY = 500;

  static final Executor ANSWERS =
      Executors.newCachedThreadPool(
          task -> {
            Thread thread = new Thread(task, "memory-tier");
            thread.setDaemon(true);
            return thread;
          });

  private enum State {
    UP,
    CUT,
    HUNG
  }

  private final boolean atomic;
  private final Supplier<MemoryStore> newStore;
  private final Map<String, MemoryStore> stores;
  private final AtomicInteger calls = new AtomicInteger();
  private final AtomicInteger openStores = new AtomicInteger();

  // Guarded by this.
  private final List<Runnable> heldCalls = new ArrayList<>();
  private State state = State.UP;

  /**
   * Creates an empty tier whose slots expire by the system's clock.
   *
   * @param atomic whether a batch is one step, as on Redis, or many, as on Hazelcast
   */
  public MemoryTier(boolean atomic) {
    this(atomic, LOG_CAPACITY, ReferenceClock.system());
  }

  /** Creates an empty tier whose slots expire by the given clock. */
  public MemoryTier(boolean atomic, int logCapacity, ReferenceClock clock) {
    this(atomic, () -> new MemoryStore(logCapacity, clock), new ConcurrentHashMap<>());
  }

  private MemoryTier(
      boolean atomic, Supplier<MemoryStore> newStore, Map<String, MemoryStore> stores) {
    this.atomic = atomic;
    this.newStore = newStore;
    this.stores = stores;
  }

  /** Returns a new, healthy connection to the same contents. */
  public MemoryTier node() {
    return new MemoryTier(atomic, newStore, stores);
  }

  /** Makes this connection's calls fail, also those that hang. */
  public void cut() {
    enter(State.CUT);
  }

  /** Holds back this connection's calls, which neither take effect nor end. */
  public void hang() {
    enter(State.HUNG);
  }

  /** Ends an outage or a hang. Calls that were held back take effect in their order. */
  public void heal() {
    enter(State.UP);
  }

  private synchronized void enter(State next) {
    state = next;
    List<Runnable> held = List.copyOf(heldCalls);
    heldCalls.clear();
    held.forEach(Runnable::run);
  }

  /** Returns how many calls this connection has got, without the waits for the log. */
  public int calls() {
    return calls.get();
  }

  /** Returns how many of this connection's stores are open. */
  public int openStores() {
    return openStores.get();
  }

  /** Returns a copy of a cache's slots as they are now. */
  public Map<String, byte[]> slots(String cacheName) {
    return contents(cacheName).liveSlots();
  }

  /** Fills a slot for ever, or with null empties it, and tells no cache. */
  public void setSlot(String cacheName, String key, byte[] bytes) {
    MemoryStore store = contents(cacheName);
    (bytes == null ? store.remove(key) : store.put(key, ByteBuffer.wrap(bytes), null)).join();
  }

  private MemoryStore contents(String cacheName) {
    return stores.computeIfAbsent(cacheName, name -> newStore.get());
  }

  @Override
  public TierStore open(String cacheName) {
    openStores.incrementAndGet();
    return new ConnectedStore(contents(cacheName));
  }

  private <T> CompletableFuture<T> call(Supplier<CompletableFuture<T>> operation) {
    calls.incrementAndGet();
    return send(operation);
  }

  private <T> CompletableFuture<T> send(Supplier<CompletableFuture<T>> operation) {
    CompletableFuture<T> answer = new CompletableFuture<>();
    attempt(operation, answer);
    return answer;
  }

  private synchronized <T> void attempt(
      Supplier<CompletableFuture<T>> operation, CompletableFuture<T> answer) {
    if (state == State.HUNG) {
      heldCalls.add(() -> attempt(operation, answer));
      return;
    }
    try {
      if (state == State.CUT) {
        throw new IOException("the connection is cut");
      }
      T result = operation.get().join();
      ANSWERS.execute(() -> answer.complete(result));
    } catch (IOException | RuntimeException failure) {
      ANSWERS.execute(() -> answer.completeExceptionally(failure));
    }
  }

  @Override
  public String toString() {
    return atomic ? "an atomic tier" : "a tier that is not atomic";
  }

  /** A store as it is seen through this connection. */
  private final class ConnectedStore implements TierStore {
    private final MemoryStore store;
    private boolean closed;

    ConnectedStore(MemoryStore store) {
      this.store = store;
    }

    @Override
    public CompletableFuture<ByteBuffer> get(String key) {
      return call(() -> store.get(key));
    }

    @Override
    public CompletableFuture<?> put(String key, ByteBuffer value, Duration timeToLive) {
      return call(() -> store.put(key, value, timeToLive).thenApply(done -> true));
    }

    @Override
    public CompletableFuture<?> remove(String key) {
      return call(() -> store.remove(key).thenApply(done -> true));
    }

    @Override
    public CompletableFuture<Boolean> compareAndSet(
        String key, ByteBuffer expected, ByteBuffer value, Duration timeToLive) {
      return call(() -> store.compareAndSet(key, expected, value, timeToLive));
    }

    @Override
    public CompletableFuture<TierBatch.Result> execute(TierBatch batch) {
      return atomic ? call(() -> store.execute(batch)) : TierStore.super.execute(batch);
    }

    @Override
    public CompletableFuture<TierBatch.Result> execute(TierBatch batch, Duration within) {
      long start = System.nanoTime();
      return call(
          () ->
              Duration.ofNanos(System.nanoTime() - start).compareTo(within) < 0
                  ? store.execute(batch)
                  : CompletableFuture.failedFuture(new TimeoutException("the batch is late")));
    }

    @Override
    public boolean isAtomic() {
      return atomic;
    }

    @Override
    public KeyScan scan() {
      KeyScan scan = store.scan();
      return () -> call(scan::next);
    }

    @Override
    public CompletableFuture<Long> append(ByteBuffer record) {
      return call(() -> store.append(record));
    }

    @Override
    public CompletableFuture<List<ByteBuffer>> read(long sequence, int limit) {
      return call(() -> store.read(sequence, limit));
    }

    /** Both the request and the signal have to pass the connection. */
    @Override
    public CompletableFuture<?> awaitRecord(long sequence) {
      return send(() -> completedFuture(true))
          .thenCompose(sent -> store.awaitRecord(sequence))
          .thenCompose(reached -> send(() -> completedFuture(true)));
    }

    @Override
    public CompletableFuture<List<ByteBuffer>> awaitAndRead(long sequence, int limit) {
      return awaitRecord(sequence + 1)
          .thenCompose(reached -> send(() -> store.read(sequence, limit)));
    }

    @Override
    public CompletableFuture<?> destroy() {
      return call(() -> store.destroy().thenApply(done -> true));
    }

    @Override
    public synchronized void close() {
      if (!closed) {
        closed = true;
        openStores.decrementAndGet();
      }
    }
  }
}
