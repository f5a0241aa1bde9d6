package dev.escapement.benchmarks.jcache;

import com.github.benmanes.caffeine.jcache.configuration.CaffeineConfiguration;
import com.github.benmanes.caffeine.jcache.spi.CaffeineCachingProvider;
import dev.escapement.benchmarks.jcache.CacheSetup.Feature;
import dev.escapement.clock.InDoubt;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import java.util.OptionalLong;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.ForkJoinPool;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.configuration.Configuration;
import javax.cache.configuration.Factory;
import javax.cache.spi.CachingProvider;
import org.ehcache.config.builders.CacheConfigurationBuilder;
import org.ehcache.config.builders.ExpiryPolicyBuilder;
import org.ehcache.config.builders.ResourcePoolsBuilder;
import org.ehcache.impl.serialization.CompactJavaSerializer;
import org.ehcache.jsr107.Eh107Configuration;
import org.ehcache.jsr107.EhcacheCachingProvider;

/**
 * The caches that are compared. Each peer gets its own, native options for the bound and the
 * lifetime, and stores by reference unless the setup says otherwise.
 */
public enum Peer {
  MAP("Plain map"),
  ESCAPEMENT("Escapement"),
  BUILDER("Escapement's builder"),
  HYBRID("HybridCache"),
  /** Escapement with a clock call on every hit. */
  EXACT("Escapement, exact"),
  CAFFEINE("Caffeine"),
  CAFFEINE_JCACHE("Caffeine JCache"),
  /** Caffeine's upkeep on the calling thread, which suits some loads on few cores. */
  CAFFEINE_INLINE("Caffeine, inline"),
  CAFFEINE_JCACHE_INLINE("Caffeine JCache, inline"),
  CACHE2K("cache2k"),
  EHCACHE("Ehcache JCache");

  private static final String NAME = "benchmark";

  public final String title;

  Peer(String title) {
    this.title = title;
  }

  public Subject open(CacheSetup setup) {
    return switch (this) {
      case MAP -> new MapSubject(new ConcurrentHashMap<>());
      case ESCAPEMENT -> escapement(setup, InDoubt.PRECISE);
      case BUILDER -> BuilderSubject.of(setup);
      case HYBRID -> HybridSubject.of(setup);
      case CACHE2K -> Cache2kSubject.of(setup);
      case EXACT -> escapement(setup, InDoubt.EXACT);
      case CAFFEINE -> CaffeineSubject.of(setup, ForkJoinPool.commonPool());
      case CAFFEINE_INLINE -> CaffeineSubject.of(setup, Runnable::run);
      case CAFFEINE_JCACHE -> caffeineJcache(setup, ForkJoinPool::commonPool);
      case CAFFEINE_JCACHE_INLINE -> caffeineJcache(setup, () -> Runnable::run);
      case EHCACHE -> ehcache(setup);
    };
  }

  private static Subject escapement(CacheSetup setup, InDoubt inDoubt) {
    QuantizedClock clock = QuantizedClock.builder().inDoubt(inDoubt).build();
    EscapementConfiguration<Object, Object> options =
        new EscapementConfiguration<>()
            .setClock(clock)
            .setStoreByValue(setup.has(Feature.BY_VALUE));
    if (setup.has(Feature.BYTES)) {
      options.setMaximumMemory(setup.maximumBytes());
    } else {
      options.setMaximumSize(setup.maximumSize());
    }
    if (setup.has(Feature.LISTENER)) {
      options.setRemovalListener((key, value, cause) -> {});
    } else if (setup.has(Feature.TAGS)) {
      options.setTagger(CacheSetup::tagsOf);
    }
    if (setup.has(Feature.AFTER_ACCESS)) {
      options.setExpireAfterAccess(setup.lifetime());
    } else {
      options.setExpireAfterWrite(setup.lifetime());
    }
    return standard(new EscapementCachingProvider(), options, setup, clock::close);
  }

  private static Subject caffeineJcache(CacheSetup setup, Factory<Executor> executor) {
    CaffeineConfiguration<Object, Object> options = new CaffeineConfiguration<>();
    options.setExecutorFactory(executor);
    options.setMaximumSize(OptionalLong.of(setup.maximumSize()));
    options.setStoreByValue(setup.has(Feature.BY_VALUE));
    OptionalLong lifetime = OptionalLong.of(setup.lifetime().toNanos());
    if (setup.has(Feature.AFTER_ACCESS)) {
      options.setExpireAfterAccess(lifetime);
    } else {
      options.setExpireAfterWrite(lifetime);
    }
    return standard(new CaffeineCachingProvider(), options, setup, () -> {});
  }

  private static Subject ehcache(CacheSetup setup) {
    CacheConfigurationBuilder<Object, Object> builder =
        CacheConfigurationBuilder.newCacheConfigurationBuilder(
                Object.class, Object.class, ResourcePoolsBuilder.heap(setup.maximumSize()))
            .withExpiry(
                setup.has(Feature.AFTER_ACCESS)
                    ? ExpiryPolicyBuilder.timeToIdleExpiration(setup.lifetime())
                    : ExpiryPolicyBuilder.timeToLiveExpiration(setup.lifetime()));
    if (setup.has(Feature.BY_VALUE)) {
      // The keys are immutable, so it need not copy them.
      builder = builder.withValueSerializingCopier().withValueSerializer(compactSerializer());
    }
    return standard(
        new EhcacheCachingProvider(),
        Eh107Configuration.fromEhcacheCacheConfiguration(builder),
        setup,
        () -> {});
  }

  @SuppressWarnings("unchecked") // It takes any object, and fails on one that is not serializable.
  private static org.ehcache.spi.serialization.Serializer<Object> compactSerializer() {
    return (org.ehcache.spi.serialization.Serializer<Object>)
        (Object) new CompactJavaSerializer<>(Peer.class.getClassLoader());
  }

  private static Subject standard(
      CachingProvider provider,
      Configuration<Object, Object> options,
      CacheSetup setup,
      Runnable onClose) {
    CacheManager manager = provider.getCacheManager();
    Cache<Object, Object> cache = manager.createCache(NAME, options);
    manager.enableStatistics(NAME, setup.has(Feature.STATISTICS));
    return new JCacheSubject(cache, onClose);
  }
}
