package dev.escapement.spring.internal.boot;

import dev.escapement.internal.core.CacheGroup;
import dev.escapement.jcache.EscapementCacheManager;
import org.springframework.test.context.TestContext;
import org.springframework.test.context.support.AbstractTestExecutionListener;

/**
 * Fails a test in which a strict audit has found a difference, also if that was in the background
 * or the application has caught the error.
 */
public final class StrictAuditForTests extends AbstractTestExecutionListener {
  /** Listeners end in reverse order, so this comes after the end of the test's transaction. */
  private static final int ORDER = 3600;

  @Override
  public int getOrder() {
    return ORDER;
  }

  @Override
  public void afterTestMethod(TestContext test) {
    if (test.hasApplicationContext()) {
      test
          .getApplicationContext()
          .getBeansOfType(EscapementCacheManager.class, false, false)
          .values()
          .stream()
          .filter(manager -> !manager.isClosed())
          .forEach(manager -> check(manager, test));
    }
  }

  private static void check(EscapementCacheManager manager, TestContext test) {
    CacheGroup caches = manager.unwrap(CacheGroup.class); // A mock has none.
    AssertionError failure = caches == null ? null : caches.auditFailureOfTest();
    if (failure != null && test.getTestException() == null) {
      throw failure;
    }
  }
}
