package dev.escapement.jcache;

import dev.escapement.internal.Beans;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.management.CacheMXBean;
import javax.cache.management.CacheStatisticsMXBean;
import org.jspecify.annotations.Nullable;

/** A cache's configuration as it stands, and its two MXBeans. */
final class Management<K, V> {
  private final String nameSuffix;

  private final Supplier<List<CacheEntryListenerConfiguration<K, V>>> listeners;
  private final CacheCore<K, V> core;
  private final EscapementConfiguration<K, V> options;
  private final SampledTimers timings;

  // Each unregisters its bean, and is written under the monitor.

  private volatile @Nullable Runnable configurationBean;
  private @Nullable Runnable statisticsBean;
  private boolean closed;

  Management(
      URI manager,
      EscapementConfiguration<K, V> options,
      Supplier<List<CacheEntryListenerConfiguration<K, V>>> listeners,
      CacheCore<K, V> core,
      SampledTimers timings) {
    this.nameSuffix =
        ",CacheManager="
            + Beans.sanitize(manager.toString())
            + ",Cache="
            + Beans.sanitize(core.name);
    this.options = new EscapementConfiguration<>(options);
    this.listeners = listeners;
    this.core = core;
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
            .setStatisticsEnabled(core.counters.isEnabled());
    listeners.get().forEach(copy::addCacheEntryListenerConfiguration);
    // These can change while the cache runs.
    Options now = core.options();
    copy.setDependencies(now.<Boolean>get(Option.DEPENDENCIES));
    now.<Long>find(Option.MAXIMUM_SIZE).ifPresent(copy::setMaximumSize);
    now.<Long>find(Option.MAXIMUM_WEIGHT).ifPresent(copy::setMaximumWeight);
    now.<Long>find(Option.MAXIMUM_MEMORY).ifPresent(copy::setMaximumMemory);
    now.<Long>find(Option.LOCAL_SIZE)
        .ifPresent(size -> copy.setRemote(copy.getRemote().orElseThrow().withLocalSize(size)));
    now.<Duration>find(Option.EXPIRE_AFTER_WRITE).ifPresent(copy::setExpireAfterWrite);
    now.<Duration>find(Option.EXPIRE_AFTER_ACCESS).ifPresent(copy::setExpireAfterAccess);
    now.<Duration>find(Option.REFRESH_AFTER_WRITE).ifPresent(copy::setRefreshAfterWrite);
    return copy;
  }

  synchronized void enableManagement(boolean enabled) {
    Runnable registered = configurationBean;
    if (enabled && registered == null && !closed) {
      configurationBean =
          register(
              "CacheConfiguration", CacheMXBean.class, new ConfigurationBean(this::configuration));
    } else if (!enabled && registered != null) {
      registered.run();
      configurationBean = null;
    }
  }

  synchronized void enableStatistics(boolean enabled) {
    if (enabled && statisticsBean == null && !closed) {
      statisticsBean =
          register(
              "CacheStatistics",
              CacheStatisticsMXBean.class,
              new StatisticsBean(core.counters, timings));
      timings.restart();
    } else if (!enabled && statisticsBean != null) {
      statisticsBean.run();
      statisticsBean = null;
    }
    core.counters.setEnabled(statisticsBean != null);
  }

  private <T> Runnable register(String type, Class<T> view, T bean) {
    return Beans.register("javax.cache:type=" + type + nameSuffix, view, () -> bean);
  }

  synchronized void close() {
    closed = true;
    enableManagement(false);
    enableStatistics(false);
  }
}
