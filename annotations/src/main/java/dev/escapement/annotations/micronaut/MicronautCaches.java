package dev.escapement.annotations.micronaut;

import static java.util.Objects.requireNonNull;

import dev.escapement.annotations.internal.AnnotatedCaches;
import dev.escapement.jcache.EscapementCache;
import io.micronaut.aop.MethodInterceptor;
import io.micronaut.cache.CacheManager;
import io.micronaut.cache.SyncCache;
import io.micronaut.context.BeanContext;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;

/**
 * Micronaut's manager of caches, on Escapement's. Return it from a factory method that replaces
 * {@code DefaultCacheManager}. Closing it closes Escapement's manager.
 */
public final class MicronautCaches
    implements CacheManager<EscapementCache<Object, Object>>, AutoCloseable {
  private final AnnotatedCaches caches;
  private final ExecutorService io;
  private final List<Runnable> hooks = new CopyOnWriteArrayList<>();

  /**
   * Uses JCache's default manager.
   *
   * @param io calls the remote tier for methods that must not block
   */
  public MicronautCaches(ExecutorService io) {
    this(AnnotatedCaches.defaultManager(), io);
  }

  /** Uses another of Escapement's managers. */
  public MicronautCaches(javax.cache.CacheManager manager, ExecutorService io) {
    this.io = requireNonNull(io, "io must not be null");
    caches = AnnotatedCaches.of(requireNonNull(manager, "manager must not be null"));
  }

  /**
   * Returns the bean that is to replace Micronaut's {@code CacheInterceptor}. It has concurrent
   * callers share a call, makes evictions hold against running calls, and follows dependencies and
   * transactions.
   */
  public MethodInterceptor<Object, Object> interceptor(BeanContext beans) {
    MicronautInterceptor interceptor =
        new MicronautInterceptor(caches, io, requireNonNull(beans, "beans must not be null"));
    hooks.add(interceptor.unhook);
    return interceptor;
  }

  @Override
  public Set<String> getCacheNames() {
    return caches.names();
  }

  @Override
  public SyncCache<EscapementCache<Object, Object>> getCache(String name) {
    return new MicronautCache(caches, caches.cache(name, true), io);
  }

  @Override
  public void close() {
    hooks.forEach(Runnable::run);
    caches.manager.close();
  }
}
