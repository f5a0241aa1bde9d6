package dev.escapement.spring.internal.boot;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.core.Member;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.spring.internal.cache.Callers;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.ApplicationContext;
import org.springframework.test.context.TestContext;
import org.springframework.test.context.support.AbstractTestExecutionListener;

/** Empties the caches before each test, if {@code escapement.clear-before-each-test} is on. */
public final class EmptyCachesForTests extends AbstractTestExecutionListener {
  /** After the test's beans are injected, and before its transaction begins. */
  private static final int ORDER = 3500;

  @Override
  public int getOrder() {
    return ORDER;
  }

  @Override
  public void beforeTestMethod(TestContext test) {
    if (!test.hasApplicationContext()) {
      return;
    }
    ApplicationContext context = test.getApplicationContext();
    if (!Binder.get(context.getEnvironment())
        .bind("escapement.clear-before-each-test", Boolean.class)
        .orElse(false)) {
      return;
    }
    for (EscapementCacheManager manager : context.getBeanProvider(EscapementCacheManager.class)) {
      manager.getCacheNames().forEach(name -> manager.getOrCreateCache(name).clear());
      manager.unwrap(CacheGroup.class).members().forEach(Member::clear);
    }
    context
        .getBeanProvider(HybridCacheBeans.class)
        .ifAvailable(
            beans ->
                context
                    .getBean(Callers.class)
                    .withoutTenant(() -> beans.all().forEach(HybridCache::clear)));
  }
}
