package dev.escapement.internal.sizing;

import static java.lang.management.ManagementFactory.getGarbageCollectorMXBeans;
import static java.lang.management.ManagementFactory.getMemoryPoolMXBeans;

import dev.escapement.internal.concurrent.Background;
import java.lang.System.Logger.Level;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.lang.management.MemoryUsage;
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
 * Tells the memory limits how full the old generation is after each collection of it. It has no
 * thread, and listens to the JVM only while there is a limit. Its monitor guards all of it.
 */
final class HeapWatch implements NotificationListener {
  static final HeapWatch OF_THIS_JVM = new HeapWatch();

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

  private boolean listening;
  private double lastFullness;

  private HeapWatch() {}

  synchronized void add(MemoryLimit limit) {
    limits.add(limit);
    if (!listening) {
      listening = true;
      lastFullness = fullness();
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
  public synchronized void handleNotification(Notification collection, @Nullable Object unused) {
    try {
      double fullness = fullness();
      // A young collection leaves the figure as it was.
      if (fullness != lastFullness) {
        lastFullness = fullness;
        limits.forEach(limit -> limit.onCollection(fullness));
      }
      stopIfUnused();
    } catch (RuntimeException | Error failure) {
      Background.log(Level.WARNING, "Could not adjust the caches to the heap", failure);
    }
  }

  private double fullness() {
    double highest = 0;
    for (MemoryPoolMXBean pool : oldPools) {
      MemoryUsage usage = pool.getCollectionUsage();
      if (usage != null && usage.getMax() > 0) {
        highest = Math.max(highest, (double) usage.getUsed() / usage.getMax());
      }
    }
    return highest;
  }
}
