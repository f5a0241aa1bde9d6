package dev.escapement.benchmarks.spring;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.cache.interceptor.BeanFactoryCacheOperationSourceAdvisor;
import org.springframework.core.PriorityOrdered;

/** Replaces Spring's caching advice by one that looks its first argument up in a map. */
final class MapAdvice implements BeanPostProcessor, PriorityOrdered {
  private final Map<Object, Object> products = new ConcurrentHashMap<>();
  private final Map<Object, Object> baskets = new ConcurrentHashMap<>();

  @Override
  public int getOrder() {
    return LOWEST_PRECEDENCE;
  }

  @Override
  public Object postProcessBeforeInitialization(Object bean, String name) {
    if (bean instanceof BeanFactoryCacheOperationSourceAdvisor advisor) {
      advisor.setAdvice((MethodInterceptor) this::lookUp);
    }
    return bean;
  }

  private Object lookUp(MethodInvocation call) throws Throwable {
    Map<Object, Object> map =
        call.getMethod().getReturnType() == Catalog.Basket.class ? baskets : products;
    Object key = requireNonNull(call.getArguments()[0]);
    Object value = map.get(key);
    if (value == null) {
      value = requireNonNull(call.proceed());
      map.put(key, value);
    }
    return value;
  }
}
