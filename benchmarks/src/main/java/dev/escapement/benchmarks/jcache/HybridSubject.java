package dev.escapement.benchmarks.jcache;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.benchmarks.jcache.CacheSetup.Feature;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridCacheBuilder;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.hybrid.LoadContext;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A hybrid cache of strings, without a tier. Its usual read has a loader. */
record HybridSubject(HybridCache cache) implements Subject {
  static Subject of(CacheSetup setup) {
    HybridCacheBuilder builder = HybridCache.builder("benchmark");
    builder =
        setup.has(Feature.BYTES)
            ? builder.maximumMemory(setup.maximumBytes())
            : builder.maximumSize(setup.maximumSize());
    builder =
        setup.has(Feature.AFTER_ACCESS)
            ? builder.expireAfterAccess(setup.lifetime())
            : builder.expireAfterWrite(setup.lifetime());
    builder =
        switch (setup.feature()) {
          case LISTENER -> builder.removalListener((key, value, cause) -> {});
          case TAGS -> builder.tagger(CacheSetup::tagsOf);
          default -> builder;
        };
    return new HybridSubject(builder.build());
  }

  @Override
  public @Nullable Object get(Object key) {
    return cache.get(key.toString(), String.class).map(HybridEntry::value).orElse(null);
  }

  @Override
  public void put(Object key, Object value) {
    cache.set(key.toString(), String.class, value.toString());
  }

  @Override
  public @Nullable Object load(Object key) {
    return cache.getOrCreate(key.toString(), String.class, LoadContext::key);
  }

  @Override
  public CompletableFuture<?> loadAsync(Object key) {
    return cache.getOrCreateAsync(
        key.toString(), String.class, load -> completedFuture(load.key()));
  }

  @Override
  @SuppressWarnings("unchecked") // The keys are strings.
  public Map<?, ?> getAll(Set<Object> keys) {
    return cache.getAllOrCreate((Set<String>) (Set<?>) keys, String.class, missing -> Map.of());
  }

  @Override
  public void remove(Object key) {
    cache.remove(key.toString());
  }

  @Override
  public void close() {
    cache.close();
  }
}
