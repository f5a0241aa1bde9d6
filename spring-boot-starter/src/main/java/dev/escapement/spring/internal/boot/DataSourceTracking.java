package dev.escapement.spring.internal.boot;

import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jdbc.TrackedDataSource;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.function.BooleanSupplier;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.scope.ScopedObject;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.core.PriorityOrdered;
import org.springframework.util.ClassUtils;

/**
 * Tracks each {@code DataSource} bean, as near to its pool as it can. It has priority, so that it
 * also sees a bean that another post-processor needs, and sees each before others wrap it.
 */
final class DataSourceTracking
    implements BeanPostProcessor, PriorityOrdered, SmartInitializingSingleton {
  /*
   * A data source never asks Spring for the manager, whose making may need that very data source.
   * It works untracked until `start`, which then invalidates all if there has been a write.
   */

  private static final boolean HAS_SPRING_JDBC =
      ClassUtils.isPresent(
          "org.springframework.jdbc.datasource.DelegatingDataSource",
          DataSourceTracking.class.getClassLoader());

  private final BeanFactory beans;
  private final boolean refusesWritesInOutage;

  /** Weak, since a bean of a narrow scope may come and go. */
  private final Set<PoolProxy> proxies = Collections.newSetFromMap(new WeakHashMap<>());

  private volatile @Nullable EscapementCacheManager manager;

  DataSourceTracking(BeanFactory beans, boolean refusesWritesInOutage) {
    this.beans = beans;
    this.refusesWritesInOutage = refusesWritesInOutage;
  }

  @Override
  public int getOrder() {
    return LOWEST_PRECEDENCE;
  }

  /** The target of a scoped proxy is a bean too, and is tracked when it is made. */
  @Override
  public Object postProcessAfterInitialization(Object bean, String name) {
    return bean instanceof DataSource source && !(bean instanceof ScopedObject)
        ? track(source, name)
        : bean;
  }

  private DataSource track(DataSource source, String name) {
    if (PoolProxy.isTracked(source)
        || (HAS_SPRING_JDBC && SpringDataSources.trackWithin(source, pool -> track(pool, name)))) {
      return source;
    }
    TrackedDataSource tracked;
    try {
      tracked = TrackedDataSource.of(source, () -> manager);
    } catch (IllegalArgumentException refused) {
      throw new IllegalStateException(
          "The caches cannot follow the data source "
              + name
              + ". Set "
              + EscapementProperties.TRACKS
              + "=false, and evict by hand",
          refused);
    }
    tracked.setRefuseWritesInOutage(refusesWritesInOutage);
    BooleanSupplier trackedWithin = () -> false;
    if (HAS_SPRING_JDBC) {
      SpringDataSources.keepSingleConnectionOpen(source);
      trackedWithin = SpringDataSources.routesToTracked(source);
    }
    PoolProxy proxy = new PoolProxy(source, tracked, trackedWithin);
    synchronized (proxies) {
      proxies.add(proxy);
    }
    tracked.start();
    return proxy.create();
  }

  void start(EscapementCacheManager started) {
    manager = started;
    sources().forEach(TrackedDataSource::start);
  }

  /** Under lazy initialization, an instance that only writes would never make its manager. */
  @Override
  public void afterSingletonsInstantiated() {
    beans.getBean(EscapementCacheManager.class);
  }

  List<TrackedDataSource> sources() {
    synchronized (proxies) {
      return proxies.stream()
          .filter(proxy -> !proxy.trackedWithin.getAsBoolean())
          .map(proxy -> proxy.tracked)
          .toList();
    }
  }
}
