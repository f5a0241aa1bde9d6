package dev.escapement.spring.internal.boot;

import static java.util.Objects.requireNonNullElse;

import dev.escapement.hybrid.HybridCache;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.springframework.aop.framework.AopInfrastructureBean;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.beans.factory.config.DestructionAwareBeanPostProcessor;

/** Follows the context's {@link HybridCache} beans as they are made, and so makes none. */
final class HybridCacheBeans implements AopInfrastructureBean, DestructionAwareBeanPostProcessor {
  private final List<HybridCache> open = new CopyOnWriteArrayList<>();
  private final List<Consumer<HybridCache>> listeners = new ArrayList<>();

  List<HybridCache> all() {
    return open;
  }

  /** Tells a listener of each cache so far, and of each later one. */
  synchronized void follow(Consumer<HybridCache> listener) {
    listeners.add(listener);
    open.forEach(listener);
  }

  @Override
  public Object postProcessAfterInitialization(
      Object bean, String name) { // A mock or another stand-in is no cache of ours.
    if (requireNonNullElse(AopProxyUtils.getSingletonTarget(bean), bean)
            instanceof HybridCache cache
        && cache.getClass().getPackage() == HybridCache.class.getPackage()
        && !cache.getClass().getName().contains("$")) {
      add(cache);
    }
    return bean;
  }

  private synchronized void add(HybridCache cache) {
    open.add(cache);
    listeners.forEach(listener -> listener.accept(cache));
  }

  @Override
  public boolean requiresDestruction(Object bean) {
    return bean instanceof HybridCache;
  }

  @Override
  public void postProcessBeforeDestruction(Object bean, String name) {
    if (bean instanceof HybridCache cache) {
      open.remove(cache);
    }
  }
}
