package dev.escapement.contract;

import dev.escapement.CacheStatistics;
import dev.escapement.EntryOptions;
import dev.escapement.HitRateCurve;
import dev.escapement.cache.AsyncCache;
import dev.escapement.cache.Cache;
import dev.escapement.cache.CacheStats;
import dev.escapement.cache.Escapement;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridCacheBuilder;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.hybrid.HybridStatistics;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/** The APIs that users call, each as an {@link AnyCache}. */
enum Front {
  BUILDER {
    @Override
    AnyCache open(Setup setup) {
      Escapement<String, Object> builder =
          Escapement.newBuilder()
              .recordStats()
              .dependencies(setup.dependencies)
              .clock(setup.clock)
              .tagger(setup.tagger == null ? (key, value) -> Set.of() : setup.tagger);
      ifSet(setup.maximumSize, builder::maximumSize);
      ifSet(setup.maximumWeight, weight -> builder.maximumWeight(weight).weigher(setup.weigher));
      ifSet(setup.maximumMemory, builder::maximumMemory);
      ifSet(setup.offHeap, builder::offHeap);
      ifSet(setup.disk, directory -> builder.disk(directory, DISK_BYTES).persistent());
      ifSet(setup.eviction, builder::eviction);
      ifSet(setup.audit, builder::audit);
      ifSet(setup.strictAudit ? true : null, on -> builder.strictAudit());
      ifSet(setup.hitRateCurve ? true : null, on -> builder.hitRateCurve());
      ifSet(setup.expireAfterWrite, builder::expireAfterWrite);
      ifSet(setup.expireAfterAccess, builder::expireAfterAccess);
      ifSet(setup.defaults, builder::entryDefaults);
      ifSet(setup.listener, builder::removalListener);
      ifSet(setup.executor, builder::executor);
      ifSet(setup.tier, tier -> builder.remote(setup.name, remote(setup)));
      ifSet(setup.audit == null ? null : setup.manager, builder::manager);
      AsyncCache<String, String> async = builder.buildAsync();
      return new Built(async, async.synchronous());
    }
  },
  JCACHE {
    @Override
    @SuppressWarnings("unchecked")
    AnyCache open(Setup setup) {
      EscapementConfiguration<String, String> options =
          new EscapementConfiguration<String, String>()
              .setStatisticsEnabled(true)
              .setDependencies(setup.dependencies)
              .setClock(setup.clock)
              .setHitRateCurveEnabled(setup.hitRateCurve);
      ifSet(setup.maximumSize, options::setMaximumSize);
      ifSet(
          setup.maximumWeight,
          weight -> options.setMaximumWeight(weight).setWeigher(setup.weigher));
      ifSet(setup.maximumMemory, options::setMaximumMemory);
      ifSet(setup.offHeap, options::setOffHeap);
      ifSet(setup.disk, directory -> options.setDisk(directory, DISK_BYTES).setPersistent(true));
      ifSet(setup.eviction, options::setEviction);
      ifSet(setup.audit, options::setAudit);
      ifSet(setup.strictAudit ? true : null, on -> options.setStrictAudit());
      ifSet(setup.expireAfterWrite, options::setExpireAfterWrite);
      ifSet(setup.expireAfterAccess, options::setExpireAfterAccess);
      ifSet(setup.defaults, options::setEntryDefaults);
      ifSet(setup.tagger, options::setTagger);
      ifSet(setup.listener, options::setRemovalListener);
      ifSet(setup.executor, options::setExecutor);
      ifSet(setup.tier, tier -> options.setRemote(remote(setup)));
      return new Standard(
          (setup.manager == null ? EscapementCacheManager.builder().build() : setup.manager)
              .createCache(setup.name, options)
              .unwrap(EscapementCache.class));
    }
  },
  HYBRID {
    @Override
    AnyCache open(Setup setup) {
      HybridCacheBuilder builder =
          HybridCache.builder(setup.name).clock(setup.clock).hitRateCurve(setup.hitRateCurve);
      ifSet(setup.maximumSize, builder::maximumSize);
      ifSet(setup.maximumWeight, weight -> builder.maximumWeight(weight, setup.weigher));
      ifSet(setup.maximumMemory, builder::maximumMemory);
      ifSet(setup.offHeap, builder::offHeap);
      ifSet(setup.disk, directory -> builder.disk(directory, DISK_BYTES).persistent());
      ifSet(setup.eviction, builder::eviction);
      ifSet(setup.audit, builder::audit);
      ifSet(setup.strictAudit ? true : null, on -> builder.strictAudit());
      ifSet(setup.expireAfterWrite, builder::expireAfterWrite);
      ifSet(setup.expireAfterAccess, builder::expireAfterAccess);
      ifSet(setup.defaults, builder::defaults);
      ifSet(setup.manager, builder.dependencies(setup.dependencies)::manager);
      ifSet(setup.tagger, builder::tagger);
      ifSet(setup.listener, builder::removalListener);
      ifSet(setup.executor, builder::executor);
      ifSet(
          setup.tier,
          tier ->
              builder.remoteTier(tier).remoteTimeout(PATIENCE).maxStaleness(setup.maxStaleness));
      ifSet(setup.maximumPayloadBytes, builder::maximumPayloadBytes);
      return new Hybrid(builder.build());
    }
  };

  private static final long DISK_BYTES = 4 << 20;
  private static final Duration PATIENCE = Duration.ofSeconds(20);

  abstract AnyCache open(Setup setup);

  private static <T> void ifSet(T option, Consumer<T> setter) {
    if (option != null) {
      setter.accept(option);
    }
  }

  private static RemoteOptions remote(Setup setup) {
    RemoteOptions options =
        RemoteOptions.defaults()
            .withTier(setup.tier)
            .withTimeout(PATIENCE)
            .withMaxStaleness(setup.maxStaleness);
    return setup.maximumPayloadBytes == null
        ? options
        : options.withMaximumPayloadBytes(setup.maximumPayloadBytes);
  }

  private record Built(AsyncCache<String, String> async, Cache<String, String> cache)
      implements AnyCache {
    @Override
    public String get(String key, EntryOptions options, Supplier<String> loader) {
      return cache.get(key, options, same -> loader.get());
    }

    @Override
    public CompletableFuture<String> getAsync(
        String key, EntryOptions options, Supplier<CompletableFuture<String>> loader) {
      return async.get(key, options, (same, executor) -> loader.get());
    }

    @Override
    public Map<String, String> getAll(
        List<String> keys,
        EntryOptions options,
        Function<Set<String>, Map<String, String>> loader) {
      return cache.getAll(keys, options, missing -> loader.apply(Set.copyOf(missing)));
    }

    @Override
    public String find(String key) {
      return cache.getIfPresent(key);
    }

    @Override
    public void put(String key, String value, EntryOptions options) {
      cache.put(key, value, options);
    }

    @Override
    public void remove(String key) {
      cache.invalidate(key);
    }

    @Override
    public void removeTag(String tag) {
      cache.removeTag(tag);
    }

    @Override
    public void clear() {
      cache.invalidateAll();
    }

    @Override
    public List<Long> counts() {
      CacheStats counts = cache.stats();
      return List.of(
          counts.hitCount(),
          counts.missCount(),
          counts.loadSuccessCount(),
          counts.loadFailureCount());
    }

    @Override
    public long loadNanosSaved() {
      return cache.stats().totalLoadTimeSaved();
    }

    @Override
    public long evictions() {
      return cache.stats().evictionCount();
    }

    @Override
    public HitRateCurve curve() {
      return cache.hitRateCurve();
    }

    @Override
    public void close() {
      cache.close();
    }
  }

  private record Standard(EscapementCache<String, String> cache) implements AnyCache {
    @Override
    public String get(String key, EntryOptions options, Supplier<String> loader) {
      return cache.get(key, options, same -> loader.get());
    }

    @Override
    public CompletableFuture<String> getAsync(
        String key, EntryOptions options, Supplier<CompletableFuture<String>> loader) {
      return cache.getAsync(key, options, same -> loader.get());
    }

    @Override
    public Map<String, String> getAll(
        List<String> keys,
        EntryOptions options,
        Function<Set<String>, Map<String, String>> loader) {
      return cache.getAll(keys, options, loader);
    }

    @Override
    public String find(String key) {
      return cache.get(key);
    }

    @Override
    public void put(String key, String value, EntryOptions options) {
      cache.put(key, value, options);
    }

    @Override
    public void remove(String key) {
      cache.remove(key);
    }

    @Override
    public void removeTag(String tag) {
      cache.removeTag(tag);
    }

    @Override
    public void clear() {
      cache.clear();
    }

    @Override
    public List<Long> counts() {
      CacheStatistics counts = cache.statistics();
      return List.of(counts.hits(), counts.misses(), counts.loads(), counts.loadFailures());
    }

    @Override
    public long loadNanosSaved() {
      return cache.statistics().loadTimeSaved().toNanos();
    }

    @Override
    public long evictions() {
      return cache.statistics().evictions();
    }

    @Override
    public HitRateCurve curve() {
      return cache.hitRateCurve();
    }

    @Override
    public void close() {
      cache.getCacheManager().close();
    }
  }

  private record Hybrid(HybridCache cache) implements AnyCache {
    @Override
    public String get(String key, EntryOptions options, Supplier<String> loader) {
      return cache.getOrCreate(key, String.class, options, context -> loader.get());
    }

    @Override
    public CompletableFuture<String> getAsync(
        String key, EntryOptions options, Supplier<CompletableFuture<String>> loader) {
      return cache.getOrCreateAsync(key, String.class, options, context -> loader.get());
    }

    @Override
    public Map<String, String> getAll(
        List<String> keys,
        EntryOptions options,
        Function<Set<String>, Map<String, String>> loader) {
      return cache.getAllOrCreate(keys, String.class, options, loader::apply);
    }

    @Override
    public String find(String key) {
      return cache.get(key, String.class).map(HybridEntry::value).orElse(null);
    }

    @Override
    public void put(String key, String value, EntryOptions options) {
      cache.set(key, String.class, value, options);
    }

    @Override
    public void remove(String key) {
      cache.remove(key);
    }

    @Override
    public void removeTag(String tag) {
      cache.removeTag(tag);
    }

    @Override
    public void clear() {
      cache.clear();
    }

    @Override
    public List<Long> counts() {
      HybridStatistics counts = cache.statistics();
      return List.of(
          counts.localHits() + counts.remoteHits(),
          counts.localMisses() - counts.remoteHits(),
          counts.loads(),
          counts.loadFailures());
    }

    @Override
    public long loadNanosSaved() {
      return cache.statistics().loadNanosSaved();
    }

    @Override
    public long evictions() {
      return cache.statistics().evictions();
    }

    @Override
    public HitRateCurve curve() {
      return cache.hitRateCurve();
    }

    @Override
    public void close() {
      cache.close();
    }
  }
}
