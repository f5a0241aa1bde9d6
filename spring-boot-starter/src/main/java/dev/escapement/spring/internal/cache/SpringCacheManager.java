package dev.escapement.spring.internal.cache;

import static java.util.Objects.requireNonNullElse;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.NamedOptions;
import dev.escapement.internal.method.RepeatableEviction;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopInfrastructureBean;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;

/** The caches of one application context, as Spring sees them. */
public final class SpringCacheManager implements AopInfrastructureBean, CacheManager {

  final EscapementCacheManager provider;
  public final Callers callers;
  public final List<Runnable> onClose = new CopyOnWriteArrayList<>();
  final Function<String, NamedOptions> properties;
  private final boolean createsOnDemand;
  private final List<HybridCache> hybridCaches;
  private final Map<String, SpringCache> caches = new ConcurrentHashMap<>();
  private final Executor tierThreads;
  private volatile boolean anyNeedsLoader;

  /** The hybrid caches are a live list of those that share the provider's tags. */
  public SpringCacheManager(
      EscapementCacheManager provider,
      boolean createsOnDemand,
      List<HybridCache> hybridCaches,
      Callers callers,
      Function<String, NamedOptions> properties) {
    this.callers = callers;
    this.properties = properties;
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
    if (made.needsLoader()) {
      anyNeedsLoader = true;
    }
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

  /** Says whether a removal of tags may wait for a tier or a disk. */
  public boolean anyMayBlock() {
    return !hybridCaches.isEmpty()
        || getCacheNames().stream()
            .map(this::getCache)
            .anyMatch(cache -> cache != null && cache.mayBlock());
  }

  /** Returns the removal of a caller's tags from every cache. */
  public RepeatableEviction evictionOfTags(Set<String> given, Caller caller) {
    Set<String> tags = caller.toRemove(given);
    return RepeatableEviction.ofTags(null, tags, () -> provider.removeTags(tags));
  }

  /** Returns our cache behind one that a resolver has given, which may be a wrapper around it. */
  public @Nullable SpringCache behind(Cache cache) {
    if (cache instanceof SpringCache own) {
      return own;
    }
    SpringCache own = caches.get(cache.getName());
    return own != null && own.getNativeCache() == cache.getNativeCache() ? own : null;
  }

  /** Says whether a cache so far {@linkplain SpringCache#needsLoader needs a loader}. */
  public boolean anyNeedsLoader() {
    return anyNeedsLoader;
  }

  /**
   * Returns a frame that collects reads for a load that is not known yet, or null without a cache.
   */
  public @Nullable LoadFrame collectingFrame() {
    for (SpringCache any : caches.values()) {
      return new LoadFrame(any.tracked(), "", false, ThreadScope.frame());
    }
    return null;
  }

  /** Returns the names of the caches that Spring has asked for. */
  public Set<String> namesInUse() {
    return Set.copyOf(caches.keySet());
  }

  /** Returns the threads that call the tier for callers who must not block. */
  public Executor tierThreads() {
    return tierThreads;
  }

  /** Lets the writes from event loops reach the tier, before the caches close. */
  void close() {
    caches.values().forEach(SpringCache::flush);
    onClose.forEach(Runnable::run);
  }
}
