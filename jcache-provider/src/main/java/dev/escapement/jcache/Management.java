package dev.escapement.jcache;

import dev.escapement.internal.Beans;
import dev.escapement.internal.engine.CacheCounters;
import java.net.URI;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.management.CacheMXBean;
import javax.cache.management.CacheStatisticsMXBean;
import javax.management.ObjectName;
import javax.management.StandardMBean;
import org.jspecify.annotations.Nullable;

/** A cache's configuration as it stands, and its two MXBeans. */
final class Management<K, V> {
  private final String nameSuffix;

  private final Supplier<List<CacheEntryListenerConfiguration<K, V>>> listeners;
  private final CacheCounters counters;
  private final SampledTimers timings;

  // Written under the monitor.
  private volatile EscapementConfiguration<K, V> options;
  private volatile @Nullable ObjectName configurationBean;
  private @Nullable ObjectName statisticsBean;
  private boolean closed;

  Management(
      URI manager,
      String name,
      EscapementConfiguration<K, V> options,
      Supplier<List<CacheEntryListenerConfiguration<K, V>>> listeners,
      CacheCounters counters,
      SampledTimers timings) {
    this.nameSuffix =
        ",CacheManager=" + Beans.sanitize(manager.toString()) + ",Cache=" + Beans.sanitize(name);
    this.options = new EscapementConfiguration<>(options);
    this.listeners = listeners;
    this.counters = counters;
    this.timings = timings;
    options
        .getCacheEntryListenerConfigurations()
        .forEach(this.options::removeCacheEntryListenerConfiguration);
  }

  /** Returns a copy, so that changing it changes nothing. */
  EscapementConfiguration<K, V> configuration() {
    EscapementConfiguration<K, V> copy =
        new EscapementConfiguration<>(options)
            .setManagementEnabled(configurationBean != null)
            .setStatisticsEnabled(counters.isEnabled());
    listeners.get().forEach(copy::addCacheEntryListenerConfiguration);
    return copy;
  }

  /** Changes a copy of the options, which takes their place unless the change throws. */
  synchronized void reconfigure(Consumer<EscapementConfiguration<K, V>> change) {
    EscapementConfiguration<K, V> changed = new EscapementConfiguration<>(options);
    change.accept(changed);
    options = changed;
  }

  synchronized void enableManagement(boolean enabled) {
    ObjectName registered = configurationBean;
    if (enabled && registered == null && !closed) {
      configurationBean =
          register(
              "CacheConfiguration", CacheMXBean.class, new ConfigurationBean(this::configuration));
    } else if (!enabled && registered != null) {
      Beans.unregister(registered);
      configurationBean = null;
    }
  }

  synchronized void enableStatistics(boolean enabled) {
    if (enabled && statisticsBean == null && !closed) {
      statisticsBean =
          register(
              "CacheStatistics",
              CacheStatisticsMXBean.class,
              new StatisticsBean(counters, timings));
      timings.restart();
    } else if (!enabled && statisticsBean != null) {
      Beans.unregister(statisticsBean);
      statisticsBean = null;
    }
    counters.setEnabled(statisticsBean != null);
  }

  private <T> ObjectName register(String type, Class<T> view, T bean) {
    return Beans.register(
        "javax.cache:type=" + type + nameSuffix, new StandardMBean(bean, view, true));
  }

  synchronized void close() {
    closed = true;
    enableManagement(false);
    enableStatistics(false);
  }
}
