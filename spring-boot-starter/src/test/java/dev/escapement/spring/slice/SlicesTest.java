package dev.escapement.spring.slice;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.spring.CachePolicy;
import java.lang.annotation.Annotation;
import java.util.ArrayList;
import java.util.List;
import net.bytebuddy.ByteBuddy;
import net.bytebuddy.description.annotation.AnnotationDescription;
import net.bytebuddy.dynamic.loading.ClassLoadingStrategy;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.SpringBootConfiguration;
import org.springframework.boot.SpringBootVersion;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Import;
import org.springframework.test.context.ContextConfiguration;
import org.springframework.test.context.TestContext;
import org.springframework.test.context.TestContextManager;
import org.springframework.util.ClassUtils;

/**
 * Boot's own test slices. Their annotations have moved in Boot 4, so each test class is made here.
 */
class SlicesTest {
  private static final boolean BOOT_3 = SpringBootVersion.getVersion().startsWith("3.");

  /** Uses all that an application may: an annotation of ours, and both of our beans. */
  public static class Prices {
    private int calls;

    public Prices(EscapementCacheManager manager, HybridCache hybrid) {}

    @Cacheable("prices")
    @CachePolicy(expireAfterWrite = "1m")
    public int find() {
      return ++calls;
    }
  }

  @SpringBootConfiguration(proxyBeanMethods = false)
  @EnableAutoConfiguration
  @EnableCaching
  @Import(Prices.class)
  public static class Shop {}

  private static AnnotationDescription.Builder boot(String three, String four, String name) {
    return AnnotationDescription.Builder.ofType(
        ClassUtils.resolveClassName(
                "org.springframework.boot."
                    + (BOOT_3 ? "test.autoconfigure." + three : four + ".test.autoconfigure")
                    + "."
                    + name,
                null)
            .asSubclass(Annotation.class));
  }

  @ParameterizedTest
  @CsvSource({"jdbc, jdbc, JdbcTest, jdbcTemplate", "web.servlet, webmvc, WebMvcTest, mockMvc"})
  void aSliceStartsWithOurBeansAndCachesNothing(
      String three, String four, String slice, String itsBean) {
    List<AnnotationDescription> annotations = new ArrayList<>();
    annotations.add(boot(three, four, slice).build());
    annotations.add(
        AnnotationDescription.Builder.ofType(ContextConfiguration.class)
            .defineTypeArray("classes", Shop.class)
            .build());
    if (!BOOT_3) {
      annotations.add(boot("core", "cache", "AutoConfigureCache").build());
    }
    Class<?> test =
        new ByteBuddy()
            .subclass(Object.class)
            .name(getClass().getPackageName() + ".Made" + slice)
            .annotateType(annotations)
            .make()
            .load(getClass().getClassLoader(), ClassLoadingStrategy.Default.WRAPPER_PERSISTENT)
            .getLoaded();
    ClassLoader before = ClassUtils.overrideThreadContextClassLoader(test.getClassLoader());
    TestContext run = new TestContextManager(test).getTestContext();
    try {
      ApplicationContext context = run.getApplicationContext();
      assertThat(context.containsBean(itsBean)).isTrue();
      Prices prices = context.getBean(Prices.class);
      assertThat(List.of(prices.find(), prices.find())).containsExactly(1, 2);
    } finally {
      run.markApplicationContextDirty(null);
      Thread.currentThread().setContextClassLoader(before);
    }
  }
}
