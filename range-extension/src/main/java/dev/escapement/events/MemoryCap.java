package dev.escapement.events;

import static dev.escapement.RemovalCause.EVICTED;
import static dev.escapement.RemovalCause.EXPIRED;

import dev.escapement.internal.core.Membership;
import dev.escapement.internal.sizing.CacheSummary;
import dev.escapement.internal.sizing.Evictable;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** The bytes that a store takes and may take. Only the holder of the store's lock charges it. */
final class MemoryCap implements Evictable {
  /** The stores without a cap of their own take half of the heap together. */
  private static final long DEFAULT = Runtime.getRuntime().maxMemory() / 2;

  private static final AtomicLong USED_OF_DEFAULT = new AtomicLong();

  /** The bytes that were taken or wanted, and of which the manager has yet to hear. */
  final AtomicLong unreported = new AtomicLong();

  /** While a journal is restored, asks the manager for a cap of so many bytes. */
  volatile @Nullable LongConsumer raise;

  private final AtomicLong used = new AtomicLong();
  private final Runnable shrink;
  private volatile long maximum = DEFAULT;

  /** The bytes that count against the maximum. It changes only before the first charge. */
  private volatile AtomicLong counted = USED_OF_DEFAULT;

  /** By how much the present window, which no smaller share takes away, is too large. */
  private volatile long excess;

  private boolean warned;

  MemoryCap(Runnable shrink) {
    this.shrink = shrink;
  }

  long room() {
    return maximum - counted.get();
  }

  /** Returns the bytes that are lacking for some more, and warns once if nobody chose the cap. */
  long lackFor(long bytes) {
    LongConsumer restoring = raise;
    if (restoring != null) {
      // The spare quarter takes new events until the manager's rounds follow them.
      restoring.accept((used.get() + bytes) / 4 * 5);
    }
    if (bytes > room() && counted != used && !warned) {
      warned = true;
      String text = "Event caches fill half of the heap, and lose events; see maximumBytes";
      System.getLogger("dev.escapement").log(System.Logger.Level.WARNING, text);
    }
    return bytes - room();
  }

  void charge(long bytes) {
    excess = 0;
    used.addAndGet(bytes);
    USED_OF_DEFAULT.addAndGet(counted == used ? 0 : bytes);
    unreported.addAndGet(Math.max(0, bytes));
  }

  void release() {
    charge(-used.get());
  }

  @Override
  public long weight() {
    return used.get() - excess;
  }

  @Override
  public void setMaximumWeight(long bytes) {
    counted = used;
    maximum = bytes;
  }

  @Override
  public void shrinkToBound() {
    shrink.run();
    excess = Math.max(0, -room());
  }

  @Override
  public boolean isReloadable() {
    return false;
  }

  CacheSummary summary(Membership place, EventStatistics now) {
    long lost = now.evictedEvents() + now.count(AddResult.NO_ROOM);
    var left = Map.of(EVICTED, lost, EXPIRED, now.expiredEvents());
    var activity = new CacheSummary.Activity(null, Double.NaN, 0, false, Double.NaN, left);
    return place.summary(now.events(), used.get(), activity).withBound(maximum);
  }
}
