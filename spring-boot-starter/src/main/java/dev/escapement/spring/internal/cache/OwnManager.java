package dev.escapement.spring.internal.cache;

import org.springframework.aop.framework.AopInfrastructureBean;

/** The way to our manager of Spring's caches, whose bean a post-processor may have wrapped. */
public record OwnManager(SpringCacheManager manager)
    implements AopInfrastructureBean, AutoCloseable {
  @Override
  public void close() {
    manager.close();
  }
}
