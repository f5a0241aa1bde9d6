package dev.escapement.spring.internal.cache;

import static java.util.Objects.requireNonNullElse;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopInfrastructureBean;
import org.springframework.cache.CacheManager;

/** The caches of one application context, as Spring sees them. */
public final class SpringCacheManager
    implements AopInfrastructureBean, CacheManager, AutoCloseable {

  final EscapementCacheManager provider;
  final Fences fences = new Fences();
  private final boolean createsOnDemand;
  private final List<HybridCache> hybridCaches;
  private final Map<String, SpringCache> caches = new ConcurrentHashMap<>();
  private final Executor tierThreads;

  /** The hybrid caches are a live list of those that share the provider's tags. */
  public SpringCacheManager(
      EscapementCacheManager provider, boolean createsOnDemand, List<HybridCache> hybridCaches) {
    this.provider = provider;
    this.createsOnDemand = createsOnDemand;
    this.hybridCaches = hybridCaches;
    tierThreads = provider.executor();
  }

  @Override
  public @Nullable SpringCache getCache(String name) {
    SpringCache cache = caches.get(name);
    if (cache != null || (!createsOnDemand && provider.getCache(name) == null)) {
      return cache;
    }
    SpringCache made = new SpringCache(this, name);
    return requireNonNullElse(caches.putIfAbsent(name, made), made);
  }

  @Override
  public Collection<String> getCacheNames() {
    return StreamSupport.stream(provider.getCacheNames().spliterator(), false).toList();
  }

  /**
   * Makes a cache now if it uses the tier, where a tag has to reach what other nodes have stored.
   */
  public void openIfRemote(String name) {
    if (provider
        .resolveConfiguration(name, new EscapementConfiguration<>())
        .getRemote()
        .isPresent()) {
      getCache(name);
    }
  }

  /** Says whether a removal of tags may have to call a tier. */
  public boolean hasRemoteCaches() {
    return !hybridCaches.isEmpty()
        || getCacheNames().stream()
            .map(this::getCache)
            .anyMatch(cache -> cache != null && cache.isRemote());
  }

  /** Returns the removal of a tag from every cache. */
  public RepeatableEviction evictionOfTags(Set<String> tags) {
    return new RepeatableEviction(
        tags, tags.stream().<Object>map(Fences.Tag::new).toList(), () -> provider.removeTags(tags));
  }

  public Fences fences() {
    return fences;
  }

  /** Returns the threads that call the tier for callers who must not block. */
  public Executor tierThreads() {
    return tierThreads;
  }

  /** Lets the writes from event loops reach the tier, before the caches close. */
  @Override
  public void close() {
    caches.values().forEach(SpringCache::flush);
  }
}
