package dev.escapement.tck;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ServiceLoader;
import javax.cache.annotation.BeanProvider;
import manager.ClassLevelCacheConfigBlogManagerImpl;
import org.junit.jupiter.api.Test;

/** Without a provider of beans, the TCK's annotation tests pass without running. */
class BeanProviderTest {
  @Test
  void annotationTestsGetInterceptedBeans() {
    BeanProvider beans = ServiceLoader.load(BeanProvider.class).iterator().next();
    assertThat(beans.getBeanByType(ClassLevelCacheConfigBlogManagerImpl.class).getClass().getName())
        .contains(Beans.CONTAINER);
  }
}
