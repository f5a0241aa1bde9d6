package dev.escapement.spring.internal.boot;

import static java.util.Objects.requireNonNull;

import dev.escapement.CacheStatistics;
import dev.escapement.jcache.CacheManagerBuilder;
import dev.escapement.jcache.CacheManagerMetrics;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.TimeGauge;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.binder.cache.CacheMeterBinder;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopInfrastructureBean;

/** Binds each cache to each registry, whichever comes first, with the tags that Boot gives. */
final class CacheMeters implements AopInfrastructureBean, MeterBinder, ManagerSetup {
  // The monitor guards these three.
  private final Map<String, Meters> byName = new HashMap<>();
  private @Nullable MeterBinder ofManager;
  private final List<MeterRegistry> registries = new ArrayList<>();

  @Override
  public void configure(CacheManagerBuilder builder, Map<String, String> fallbacks) {
    fallbacks.put("escapement.defaults.statistics", "true");
    builder.onCreate(this::add);
  }

  @Override
  public synchronized void started(EscapementCacheManager manager) {
    ofManager = new CacheManagerMetrics(manager);
    registries.forEach(ofManager::bindTo);
  }

  /** A cache that is made again takes over the meters of its name. */
  private synchronized void add(EscapementCache<?, ?> cache) {
    Meters known = byName.get(cache.getName());
    if (known == null) {
      Meters meters = new Meters(new AtomicReference<>(cache), cache.getName());
      byName.put(cache.getName(), meters);
      registries.forEach(meters::bindTo);
    } else {
      known.current.set(cache);
    }
  }

  @Override
  public synchronized void bindTo(MeterRegistry registry) {
    registries.add(registry);
    byName.values().forEach(meters -> meters.bindTo(registry));
    if (ofManager != null) {
      ofManager.bindTo(registry);
    }
  }

  private static final class Meters extends CacheMeterBinder<Object> {
    final AtomicReference<EscapementCache<?, ?>> current;

    Meters(AtomicReference<EscapementCache<?, ?>> current, String name) {
      super(current, name, Tags.of("cache.manager", "cacheManager", "name", name));
      this.current = current;
    }

    private EscapementCache<?, ?> cache() {
      return requireNonNull(current.get());
    }

    @Override
    protected Long size() {
      EscapementCache<?, ?> cache = cache();
      return cache.isClosed() ? 0 : cache.size();
    }

    @Override
    protected long hitCount() {
      return cache().statistics().hits();
    }

    @Override
    protected Long missCount() {
      return cache().statistics().misses();
    }

    @Override
    protected Long evictionCount() {
      CacheStatistics counts = cache().statistics();
      return counts.evictions() + counts.expirations();
    }

    @Override
    protected long putCount() {
      CacheStatistics counts = cache().statistics();
      return counts.puts() + counts.loads();
    }

    @Override
    protected void bindImplementationSpecificMetrics(MeterRegistry registry) {
      loads(registry, "success", CacheStatistics::loads);
      loads(registry, "failure", CacheStatistics::loadFailures);
      TimeGauge.builder(
              "cache.load.duration",
              this,
              TimeUnit.NANOSECONDS,
              own -> (double) own.cache().statistics().loadTime().toNanos())
          .tags(getTagsWithCacheName())
          .description("The time spent in shared loads")
          .register(registry);
      TimeGauge.builder(
              "cache.load.saved",
              this,
              TimeUnit.NANOSECONDS,
              own -> (double) own.cache().statistics().loadTimeSaved().toNanos())
          .tags(getTagsWithCacheName())
          .description("An estimate of the time that the hits would have taken as loads")
          .register(registry);
    }

    private void loads(
        MeterRegistry registry, String result, ToLongFunction<CacheStatistics> count) {
      FunctionCounter.builder(
              "cache.load", this, own -> (double) count.applyAsLong(own.cache().statistics()))
          .tags(getTagsWithCacheName())
          .tag("result", result)
          .description("The number of shared loads")
          .register(registry);
    }
  }
}
