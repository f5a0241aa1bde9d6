package dev.escapement.spring.internal.range;

import static java.util.Objects.requireNonNull;

import dev.escapement.spring.internal.advice.RangeAdvice;
import dev.escapement.tier.TierException;
import java.util.List;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.cache.interceptor.CacheOperationInvoker;
import org.springframework.cache.support.NoOpCache;
import org.springframework.expression.Expression;
import org.springframework.util.Assert;

/** A method with {@code @EvictRange}. */
final class RangeEviction implements RangeAdvice {
  private final RangeCaches.Annotated own;

  /** Lists the series, the first position and the last. A null sets no limit. */
  private final Expression target;

  RangeEviction(RangeCaches.Annotated own) {
    this.own = own;
    own.caches().evicted.add(own.annotation().getString("cacheNames"));
    String key = own.annotation().getString("key");
    String at = own.annotation().getString("at");
    String from = own.from() < 0 ? at : "#p" + own.from();
    String until = own.until() < 0 ? at : "#p" + own.until();
    Assert.isTrue(at.equals("null") || from.equals(until), "@EvictRange takes at, or bounds");
    target = own.method().parseChecked("@EvictRange", "{" + key + ", " + from + ", " + until + "}");
  }

  @Override
  public @Nullable Object around(MethodInvocation call, CacheOperationInvoker rest) {
    Object result = rest.invoke();
    String name = own.annotation().getString("cacheNames");
    Series series = own.caches().series(name);
    try {
      var values =
          own.method().context(requireNonNull(call.getThis()), call.getArguments(), result);
      List<?> parts = (List<?>) requireNonNull(target.getValue(values));
      series.invalidate(parts.get(0), parts.get(1), parts.get(2));
    } catch (TierException deferred) {
      var springs = own.caches().context.getBean("cacheInterceptor", CacheInterceptor.class);
      springs.getErrorHandler().handleCacheEvictError(deferred, new NoOpCache(name), "a range");
    } catch (RuntimeException mistake) {
      series.cache.invalidateAll(); // It has written, and nothing tells where.
      throw mistake;
    }
    return result;
  }
}
