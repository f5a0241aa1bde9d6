package dev.escapement.spring.internal.advice;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import dev.escapement.spring.internal.cache.SpringCache;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.support.MergedBeanDefinitionPostProcessor;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.cache.annotation.CachingConfigurer;
import org.springframework.cache.interceptor.BeanFactoryCacheOperationSourceAdvisor;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.cache.interceptor.SimpleCacheResolver;
import org.springframework.cache.jcache.interceptor.DefaultJCacheOperationSource;
import org.springframework.core.PriorityOrdered;
import org.springframework.util.function.SingletonSupplier;

/**
 * Puts {@link CachingAdvice} into Spring's advisor. It has to be {@link PriorityOrdered} to see
 * that bean at all, and a {@link MergedBeanDefinitionPostProcessor} to be there when proxies are
 * made ahead of time.
 */
public final class AdviceInstaller
    implements MergedBeanDefinitionPostProcessor, PriorityOrdered, SmartInitializingSingleton {
  private static final Log LOG = LogFactory.getLog(AdviceInstaller.class);

  private final ConfigurableListableBeanFactory beans;
  private final AnnotationTypes annotations;
  private final BooleanSupplier fastPath;
  private final List<CachingAdvice> installed = new CopyOnWriteArrayList<>();
  private final Set<String> cacheNames = ConcurrentHashMap.newKeySet();
  private volatile @Nullable SpringCacheManager manager;

  public AdviceInstaller(
      ConfigurableListableBeanFactory beans,
      AnnotationTypes annotations,
      BooleanSupplier fastPath) {
    this.annotations = annotations;
    this.beans = beans;
    this.fastPath = fastPath;
  }

  @Override
  public int getOrder() {
    return LOWEST_PRECEDENCE;
  }

  @Override
  public void postProcessMergedBeanDefinition(
      RootBeanDefinition definition, Class<?> type, String name) {}

  @Override
  public Object postProcessBeforeInitialization(Object bean, String name) {
    if (bean instanceof BeanFactoryCacheOperationSourceAdvisor advisor
        && advisor.getAdvice() instanceof CacheInterceptor original
        && original.getClass() == CacheInterceptor.class) {
      CachedMethods methods =
          new CachedMethods(
              requireNonNull(original.getCacheOperationSource()), annotations, beans, this::named);
      CachingAdvice advice = new CachingAdvice(original, methods, beans);
      advisor.setCacheOperationSource(methods);
      advisor.setAdvice(advice);
      installed.add(advice);
    } else if (bean instanceof DefaultJCacheOperationSource source) {
      SingletonSupplier<CacheResolver> usual = SingletonSupplier.of(this::usualResolver);
      source.setCacheResolver(withViews(call -> usual.obtain().resolveCaches(call)));
    }
    return bean;
  }

  private void named(String cacheName) {
    SpringCacheManager started = cacheNames.add(cacheName) ? manager : null;
    if (started != null) {
      started.openIfRemote(cacheName);
    }
  }

  @Override
  public void afterSingletonsInstantiated() {
    SpringCacheManager caches = beans.getBean(SpringCacheManager.class);
    manager = caches;
    cacheNames.forEach(caches::openIfRemote);
    installed.forEach(advice -> advice.start(caches, fastPath.getAsBoolean()));
    if (installed.isEmpty()) {
      LOG.warn(
          "Caching runs in AspectJ mode or through the application's own interceptor,"
              + " so @CachePolicy, @EvictTags, @CacheableEach and the fast path have no effect");
      beans
          .getBeansOfType(CacheAspectSupport.class)
          .values()
          .forEach(
              aspect ->
                  aspect.setCacheResolver(
                      withViews(
                          requireNonNullElseGet(
                              aspect.getCacheResolver(), () -> new SimpleCacheResolver(caches)))));
    }
  }

  /** Returns what Spring would resolve JCache's annotations with. */
  private CacheResolver usualResolver() {
    Optional<CachingConfigurer> configurer =
        Optional.ofNullable(beans.getBeanProvider(CachingConfigurer.class).getIfUnique());
    return configurer
        .map(CachingConfigurer::cacheResolver)
        .orElseGet(
            () ->
                new SimpleCacheResolver(
                    configurer
                        .map(CachingConfigurer::cacheManager)
                        .orElseGet(() -> beans.getBean(SpringCacheManager.class))));
  }

  /** Other advice resolves its caches once for each call, and so can get views too. */
  private static CacheResolver withViews(CacheResolver resolver) {
    return context ->
        resolver.resolveCaches(context).stream()
            .map(cache -> cache instanceof SpringCache own ? new CacheView(own, null) : cache)
            .toList();
  }
}
