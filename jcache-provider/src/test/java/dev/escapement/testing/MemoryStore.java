package dev.escapement.testing;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * The slots and the log of one cache in a {@link MemoryTier}. Each call, and so each batch, runs at
 * once under this object's lock.
 */
final class MemoryStore implements TierStore {
  private static final int KEYS_PER_PAGE = 100;

  private record Slot(ByteBuffer bytes, long written, Duration timeToLive) {}

  private record Waiter(long sequence, CompletableFuture<Long> reached) {}

  private final int logCapacity;
  private final ReferenceClock clock;
  private final Map<String, Slot> slots = new HashMap<>();
  private final Map<Long, byte[]> log = new HashMap<>();
  private final List<Waiter> waiters = new ArrayList<>();
  private long nextSequence;

  MemoryStore(int logCapacity, ReferenceClock clock) {
    this.logCapacity = logCapacity;
    this.clock = clock;
  }

  private static byte[] copyOf(ByteBuffer buffer) {
    byte[] bytes = new byte[buffer.remaining()];
    buffer.duplicate().get(bytes);
    return bytes;
  }

  private boolean hasExpired(Slot slot) {
    return slot.timeToLive != null && clock.now() - slot.written > clock.toUnits(slot.timeToLive);
  }

  private ByteBuffer find(String key) {
    Slot slot = slots.get(key);
    return slot == null || hasExpired(slot) ? null : ByteBuffer.wrap(copyOf(slot.bytes));
  }

  private void write(String key, ByteBuffer value, Duration timeToLive) {
    if (timeToLive != null && timeToLive.compareTo(Duration.ZERO) <= 0) {
      throw new IllegalArgumentException("timeToLive must be positive, but was " + timeToLive);
    }
    if (value == null) {
      slots.remove(key);
    } else {
      slots.put(key, new Slot(ByteBuffer.wrap(copyOf(value)), clock.now(), timeToLive));
    }
  }

  synchronized Map<String, byte[]> liveSlots() {
    slots.values().removeIf(this::hasExpired);
    Map<String, byte[]> live = new HashMap<>();
    slots.forEach((key, slot) -> live.put(key, copyOf(slot.bytes)));
    return live;
  }

  @Override
  public synchronized CompletableFuture<ByteBuffer> get(String key) {
    return completedFuture(find(key));
  }

  @Override
  public synchronized CompletableFuture<?> put(String key, ByteBuffer value, Duration timeToLive) {
    write(key, Objects.requireNonNull(value), timeToLive);
    return completedFuture(true);
  }

  @Override
  public synchronized CompletableFuture<?> remove(String key) {
    write(key, null, null);
    return completedFuture(true);
  }

  @Override
  public synchronized CompletableFuture<Boolean> compareAndSet(
      String key, ByteBuffer expected, ByteBuffer value, Duration timeToLive) {
    boolean matches = Objects.equals(find(key), expected);
    if (matches) {
      write(key, value, timeToLive);
    }
    return completedFuture(matches);
  }

  @Override
  public synchronized CompletableFuture<TierBatch.Result> execute(TierBatch batch) {
    return TierStore.super.execute(batch);
  }

  @Override
  public KeyScan scan() {
    Iterator<String> keys = liveSlots().keySet().iterator();
    return () ->
        completedFuture(
            Stream.generate(() -> keys.hasNext() ? keys.next() : null)
                .limit(KEYS_PER_PAGE)
                .takeWhile(Objects::nonNull)
                .toList());
  }

  @Override
  public synchronized CompletableFuture<Long> append(ByteBuffer record) {
    long sequence = nextSequence++;
    log.put(sequence, copyOf(record));
    log.remove(sequence - logCapacity);
    wakeUpTo(sequence);
    return completedFuture(sequence);
  }

  /** Waiters go on in another thread, so that none of their code runs under the lock. */
  private void wakeUpTo(long sequence) {
    for (Waiter waiter : waiters) {
      if (waiter.sequence <= sequence) {
        MemoryTier.ANSWERS.execute(() -> waiter.reached.complete(sequence));
      }
    }
    waiters.removeIf(waiter -> waiter.sequence <= sequence);
  }

  @Override
  public synchronized CompletableFuture<List<ByteBuffer>> read(long sequence, int limit) {
    return completedFuture(
        LongStream.range(sequence, sequence + limit)
            .takeWhile(log::containsKey)
            .mapToObj(each -> ByteBuffer.wrap(log.get(each).clone()))
            .toList());
  }

  @Override
  public synchronized CompletableFuture<?> awaitRecord(long sequence) {
    if (sequence < nextSequence) {
      return completedFuture(sequence);
    }
    Waiter waiter = new Waiter(sequence, new CompletableFuture<>());
    waiters.add(waiter);
    return waiter.reached;
  }

  @Override
  public synchronized CompletableFuture<?> destroy() {
    slots.clear();
    log.clear();
    nextSequence = 0;
    wakeUpTo(Long.MAX_VALUE);
    return completedFuture(true);
  }

  @Override
  public void close() {}
}
