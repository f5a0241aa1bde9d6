package dev.escapement.spring.internal.advice;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import dev.escapement.spring.internal.cache.InnerTransactions;
import dev.escapement.spring.internal.cache.Libraries;
import dev.escapement.spring.internal.cache.OwnManager;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.aopalliance.intercept.MethodInterceptor;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.support.AbstractBeanFactoryPointcutAdvisor;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.support.MergedBeanDefinitionPostProcessor;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CachingConfigurer;
import org.springframework.cache.interceptor.BeanFactoryCacheOperationSourceAdvisor;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.cache.interceptor.SimpleCacheResolver;
import org.springframework.cache.interceptor.SimpleKeyGenerator;
import org.springframework.cache.jcache.config.JCacheConfigurer;
import org.springframework.cache.jcache.interceptor.BeanFactoryJCacheOperationSourceAdvisor;
import org.springframework.cache.jcache.interceptor.DefaultJCacheOperationSource;
import org.springframework.cache.jcache.interceptor.SimpleExceptionCacheResolver;
import org.springframework.core.PriorityOrdered;
import org.springframework.util.function.SingletonSupplier;

/**
 * Puts {@link CachingAdvice} into Spring's advisor. It has to be {@link PriorityOrdered} to see
 * that bean at all, and a {@link MergedBeanDefinitionPostProcessor} to be there when proxies are
 * made ahead of time.
 */
public final class AdviceInstaller
    implements MergedBeanDefinitionPostProcessor,
        PriorityOrdered,
        SmartInitializingSingleton,
        DisposableBean {
  private static final Log LOG = LogFactory.getLog(AdviceInstaller.class);

  private final ConfigurableListableBeanFactory beans;
  private final AnnotationTypes annotations;
  private final Supplier<AdviceSettings> settings;
  private final Consumer<Set<String>> onStart;
  private final List<CachedMethods> sources = new CopyOnWriteArrayList<>();
  private final Set<String> unshareable = new ConcurrentSkipListSet<>();
  private final List<CachingAdvice> installed = new CopyOnWriteArrayList<>();
  private final Set<String> cacheNames = ConcurrentHashMap.newKeySet();
  private volatile @Nullable SpringCacheManager manager;
  private volatile Runnable unhook = () -> {};

  /**
   * Takes what is to hear the names of the caches that annotations use, once all beans are made.
   */
  public AdviceInstaller(
      ConfigurableListableBeanFactory beans,
      AnnotationTypes annotations,
      Supplier<AdviceSettings> settings,
      Consumer<Set<String>> onStart) {
    this.annotations = annotations;
    this.beans = beans;
    this.settings = settings;
    this.onStart = onStart;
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
      CacheReaders readers =
          new CacheReaders(() -> original.getKeyGenerator().getClass() == SimpleKeyGenerator.class);
      CachedMethods methods =
          new CachedMethods(
              requireNonNull(original.getCacheOperationSource()),
              annotations,
              beans,
              method -> {
                readers.add(method);
                found(method);
              });
      CachingAdvice advice = new CachingAdvice(original, methods, readers, beans);
      sources.add(methods);
      advisor.setCacheOperationSource(methods);
      advisor.setAdvice(advice);
      installed.add(advice);
    } else if ((bean instanceof BeanFactoryCacheOperationSourceAdvisor
            || bean instanceof BeanFactoryJCacheOperationSourceAdvisor)
        && bean instanceof AbstractBeanFactoryPointcutAdvisor other
        && other.getAdvice() instanceof MethodInterceptor theirs) {
      other.setAdvice(new ForeignAdvice(theirs));
    } else if (bean instanceof DefaultJCacheOperationSource source) {
      SingletonSupplier<CacheResolver> usual = SingletonSupplier.of(this::usualResolver);
      source.setCacheResolver(withViews(call -> usual.obtain().resolveCaches(call)));
      SingletonSupplier<CacheResolver> ofFailures = SingletonSupplier.of(this::exceptionResolver);
      source.setExceptionCacheResolver(withViews(call -> ofFailures.obtain().resolveCaches(call)));
    } else if (Libraries.TRANSACTIONS) {
      InnerTransactions.follow(bean);
    }
    CarryingExecutors.decorate(bean);
    return bean;
  }

  private void found(CachedMethod method) {
    method.cacheNames().forEach(this::named);
    if (method.bulk == null
        && method.reads().findAny().isPresent()
        && (method.soleCacheable() == null || method.cacheNames().count() > 1)) {
      unshareable.add(method.name());
    }
  }

  private SpringCacheManager ownManager() {
    return beans.getBean(OwnManager.class).manager();
  }

  /** Spring destroys a bean before those that it depends on, and its last calls may use a cache. */
  private void closeAfterCachedBeans() {
    for (String name : beans.getSingletonNames()) {
      Class<?> type = beans.getType(name, false);
      if (type != null && sources.stream().anyMatch(methods -> methods.concerns(type))) {
        beans.registerDependentBean(
            beans.getBeanNamesForType(OwnManager.class, false, false)[0], name);
      }
    }
  }

  private void named(String cacheName) {
    SpringCacheManager started = cacheNames.add(cacheName) ? manager : null;
    if (started != null) {
      started.openIfRemote(cacheName);
    }
  }

  @Override
  public void afterSingletonsInstantiated() {
    SpringCacheManager caches = ownManager();
    manager = caches;
    if (Libraries.REACTOR) {
      unhook = ReactiveLoads.install();
    }
    annotations.ranges().open(cacheNames);
    cacheNames.forEach(caches::openIfRemote);
    AdviceSettings options = settings.get();
    installed.forEach(advice -> advice.start(caches, options));
    installed.forEach(advice -> advice.readers().warnOfClashes());
    closeAfterCachedBeans();
    onStart.accept(Set.copyOf(cacheNames));
    if (options.shareLoads() && !unshareable.isEmpty()) {
      LOG.warn(
          "escapement.share-loads has no effect on "
              + unshareable
              + ", since a shared call needs a single @Cacheable on a single cache");
    }
    if (installed.isEmpty()) {
      LOG.warn(
          "Caching runs in AspectJ mode or through the application's own interceptor,"
              + " so @CachePolicy, @EvictTags, @CacheableEach, ranges, shared loads and the fast path have no effect");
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

  @Override
  public void destroy() {
    unhook.run();
  }

  /** Returns what Spring would resolve JCache's annotations with. */
  private CacheResolver usualResolver() {
    Optional<CachingConfigurer> configurer =
        Optional.ofNullable(beans.getBeanProvider(CachingConfigurer.class).getIfUnique());
    return configurer
        .map(CachingConfigurer::cacheResolver)
        .orElseGet(() -> new SimpleCacheResolver(usualManager()));
  }

  private CacheResolver exceptionResolver() {
    CacheResolver given =
        beans.getBeanProvider(CachingConfigurer.class).getIfUnique() instanceof JCacheConfigurer own
            ? own.exceptionCacheResolver()
            : null;
    return given == null ? new SimpleExceptionCacheResolver(usualManager()) : given;
  }

  private CacheManager usualManager() {
    return Optional.ofNullable(beans.getBeanProvider(CachingConfigurer.class).getIfUnique())
        .map(CachingConfigurer::cacheManager)
        .orElseGet(() -> beans.getBean("cacheManager", CacheManager.class));
  }

  /** Other advice resolves its caches once for each call, and so can get views too. */
  private CacheResolver withViews(CacheResolver resolver) {
    SingletonSupplier<SpringCacheManager> own = SingletonSupplier.of(this::ownManager);
    return context ->
        resolver.resolveCaches(context).stream()
            .map(cache -> CacheView.forOtherAdvice(cache, own.obtain()))
            .toList();
  }
}
