package dev.escapement.annotations.internal.cdi;

import dev.escapement.annotations.internal.AnnotatedCaches;
import dev.escapement.jcache.EscapementCacheManager;
import jakarta.enterprise.inject.Instance;
import jakarta.enterprise.inject.build.compatible.spi.Parameters;
import jakarta.enterprise.inject.build.compatible.spi.SyntheticBeanCreator;
import jakarta.enterprise.inject.build.compatible.spi.SyntheticBeanDisposer;

/** Makes and closes the manager of an application that has none of its own. */
public final class DefaultManager
    implements SyntheticBeanCreator<EscapementCacheManager>,
        SyntheticBeanDisposer<EscapementCacheManager> {
  @Override
  public EscapementCacheManager create(Instance<Object> beans, Parameters none) {
    return AnnotatedCaches.of(AnnotatedCaches.defaultManager()).manager;
  }

  @Override
  public void dispose(EscapementCacheManager manager, Instance<Object> beans, Parameters none) {
    manager.close();
  }
}
