package dev.escapement.internal.sizing;

import static java.lang.management.ManagementFactory.getGarbageCollectorMXBeans;
import static java.lang.management.ManagementFactory.getMemoryPoolMXBeans;

import dev.escapement.internal.concurrent.Background;
import java.lang.System.Logger.Level;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.lang.management.MemoryUsage;
import java.lang.ref.WeakReference;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;
import javax.management.ListenerNotFoundException;
import javax.management.Notification;
import javax.management.NotificationEmitter;
import javax.management.NotificationListener;
import org.jspecify.annotations.Nullable;

/**
 * Tells the memory limits how full the old generation is after each collection. It has no thread,
 * and listens to the JVM only while there is a limit. Its monitor guards all of it.
 */
final class HeapWatch implements NotificationListener {
  /** What a collection has shown of the old generation. */
  enum State {
    ROOMY,
    /** It is full, but perhaps of garbage. */
    CROWDED,
    /**
     * A collection has left it full. With a concurrent collector, which may lag, two in a row have.
     */
    FULL
  }

  static final HeapWatch OF_THIS_JVM = new HeapWatch();

  private static final double FULL = 0.85;

  /** Weak, so that a cache can be dropped without being closed. */
  private final Set<MemoryLimit> limits = Collections.newSetFromMap(new WeakHashMap<>());

  /** The pools of young objects support no threshold. */
  private final List<MemoryPoolMXBean> oldPools =
      getMemoryPoolMXBeans().stream()
          .filter(pool -> pool.getType() == MemoryType.HEAP && pool.isUsageThresholdSupported())
          .toList();

  private final List<NotificationEmitter> collectors =
      getGarbageCollectorMXBeans().stream()
          .filter(NotificationEmitter.class::isInstance)
          .map(NotificationEmitter.class::cast)
          .toList();

  /** The serial and the parallel collector leave no garbage in the old generation. */
  private final boolean isExact =
      oldPools.stream().allMatch(pool -> pool.getName().matches("Tenured Gen|PS Old Gen"));

  private volatile WeakReference<Object> untilCollection = new WeakReference<>(new Object());
  private boolean listening;
  private long lastSurvived;

  /** Whether the last collection of the old generation left it full. */
  private boolean leftFull;

  private HeapWatch() {}

  synchronized void add(MemoryLimit limit) {
    limits.add(limit);
    if (!listening) {
      listening = true;
      lastSurvived = survived();
      leftFull = false;
      collectors.forEach(collector -> collector.addNotificationListener(this, null, null));
    }
  }

  synchronized void remove(MemoryLimit limit) {
    limits.remove(limit);
    stopIfUnused();
  }

  private void stopIfUnused() {
    if (listening && limits.isEmpty()) {
      listening = false;
      try {
        for (NotificationEmitter collector : collectors) {
          collector.removeNotificationListener(this);
        }
      } catch (ListenerNotFoundException impossible) {
        throw new IllegalStateException(impossible);
      }
    }
  }

  @Override
  public void handleNotification(Notification collection, @Nullable Object unused) {
    report();
  }

  /** Reports a collection at once, since a writer can fill the heap before the JVM tells of it. */
  void poll() {
    if (untilCollection.refersTo(null)) {
      report();
    }
  }

  private synchronized void report() {
    try {
      untilCollection = new WeakReference<>(new Object());
      State state = examine();
      limits.forEach(limit -> limit.onCollection(state));
      stopIfUnused();
    } catch (RuntimeException | Error failure) {
      Background.log(Level.WARNING, "Could not adjust the caches to the heap", failure);
    }
  }

  private State examine() {
    long survived = survived();
    // A young collection leaves that figure as it was.
    if (survived != lastSurvived) {
      lastSurvived = survived;
      boolean wasFull = leftFull;
      leftFull = oldPools.stream().anyMatch(pool -> isFull(pool.getCollectionUsage()));
      if (leftFull && (wasFull || isExact)) {
        return State.FULL;
      }
    }
    return oldPools.stream().anyMatch(this::isCrowded) ? State.CROWDED : State.ROOMY;
  }

  private long survived() {
    return oldPools.stream()
        .map(MemoryPoolMXBean::getCollectionUsage)
        .mapToLong(usage -> usage == null ? 0 : usage.getUsed())
        .sum();
  }

  /** G1 collects no old region that is all alive, so it may give no figure until it is too late. */
  private boolean isCrowded(MemoryPoolMXBean pool) {
    return (leftFull || pool.getName().startsWith("G1")) && isFull(pool.getUsage());
  }

  private static boolean isFull(@Nullable MemoryUsage usage) {
    return usage != null && usage.getMax() > 0 && usage.getUsed() > FULL * usage.getMax();
  }
}
