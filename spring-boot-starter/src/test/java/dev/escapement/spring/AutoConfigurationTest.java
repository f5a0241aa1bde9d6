package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementCachingProvider;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import javax.cache.configuration.MutableConfiguration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.aot.generate.DefaultGenerationContext;
import org.springframework.aot.generate.GeneratedFiles;
import org.springframework.aot.generate.InMemoryGeneratedFiles;
import org.springframework.aot.hint.predicate.RuntimeHintsPredicates;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.util.TestPropertyValues;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.AnnotationCacheOperationSource;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.cache.jcache.JCacheCacheManager;
import org.springframework.cache.support.NoOpCacheManager;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.aot.ApplicationContextAotGenerator;
import org.springframework.javapoet.ClassName;
import org.springframework.util.ClassUtils;

class AutoConfigurationTest {
  private static final String PROVIDER =
      "spring.cache.jcache.provider=" + EscapementCachingProvider.class.getName();

  @Test
  void cachesAreMadeOnDemandBoundedAndByReference() {
    Apps.with()
        .run(
            context -> {
              Object value = new Thread();
              context.getBean(CacheManager.class).getCache("any").put(1, value);
              assertThat(context.getBean(javax.cache.CacheManager.class).getCache("any").get(1))
                  .isSameAs(value);
              assertThat(Apps.options(context, "any").getMaximumSize()).hasValue(10_000L);
              assertThat(context.getBean(CacheManager.class).getCacheNames())
                  .containsExactly("any");
            });
  }

  @Test
  void eachContextHasItsOwnCachesAndClosesThem() {
    List<EscapementCache<?, ?>> caches = new ArrayList<>();
    Apps.with()
        .run(
            outer -> {
              Apps.cache(outer, "a").put(1, "outer");
              Apps.with()
                  .run(
                      inner -> {
                        assertThat(Apps.cache(inner, "a").get(1)).isNull();
                        caches.add(Apps.cache(inner, "a"));
                      });
              assertThat(Apps.cache(outer, "a").get(1)).isEqualTo("outer");
              caches.add(Apps.cache(outer, "a"));
            });
    assertThat(caches).allMatch(EscapementCache::isClosed);
  }

  @Test
  void itBacksOff() {
    List<ApplicationContextRunner> apps =
        List.of(
            Apps.with().withBean(CacheManager.class, ConcurrentMapCacheManager::new),
            Apps.with().withPropertyValues("spring.cache.type=simple"),
            new ApplicationContextRunner()
                .withClassLoader(new FilteredClassLoader("dev.escapement.hibernate"))
                .withConfiguration(AutoConfigurations.of(EscapementAutoConfiguration.class)));
    apps.forEach(
        app ->
            app.run(
                context ->
                    assertThat(context)
                        .hasNotFailed()
                        .doesNotHaveBean(EscapementCacheManager.class)
                        .doesNotHaveBean(HybridCache.class)));
    new ApplicationContextRunner()
        .withConfiguration(AutoConfigurations.of(EscapementAutoConfiguration.class))
        .withBean(
            CacheInterceptor.class,
            () -> {
              CacheInterceptor own = new CacheInterceptor();
              own.setCacheOperationSource(new AnnotationCacheOperationSource());
              own.setCacheManager(new NoOpCacheManager());
              return own;
            })
        .withPropertyValues("spring.cache.jcache.provider=com.example.Provider")
        .run(
            context ->
                assertThat(context).hasNotFailed().doesNotHaveBean(EscapementCacheManager.class));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "jcache"})
  void theLinesThatNamedEhcachesFileStay(String type, @TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("caches.xml"),
            """
            <config xmlns='http://www.ehcache.org/v3'>
              <cache alias='a'><expiry><ttl>60</ttl></expiry><heap>5</heap></cache>
            </config>
            """);
    Apps.<javax.cache.CacheManager>customized(
            Apps.with(),
            "JCacheManagerCustomizer",
            manager -> manager.createCache("b", new MutableConfiguration<>()))
        .withPropertyValues(
            "spring.cache.jcache.config=" + file.toUri(), "escapement.caches.a.management=true")
        .withPropertyValues(
            type.isEmpty() ? new String[0] : new String[] {"spring.cache.type=" + type})
        .run(
            context -> {
              assertThat(Apps.options(context, "a").getMaximumSize()).hasValue(5);
              assertThat(Apps.options(context, "a").getExpireAfterWrite())
                  .contains(Duration.ofMinutes(1));
              assertThat(Apps.options(context, "a").isManagementEnabled()).isTrue();
              assertThat(Apps.options(context, "a").isStoreByValue()).isFalse();
              assertThat(Apps.options(context, "b").isStoreByValue()).isTrue();
            });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theProvidersPropertiesWorkWithCacheNamesAndCustomizers(boolean bare, @TempDir Path folder)
      throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("own.yaml"),
            "caches: { products: { maximumSize: 5 }, vets: { maximumSize: 7 } }");
    Apps.<javax.cache.CacheManager>customized(
            Apps.with(Rows.class, Way.Standard.class),
            "JCacheManagerCustomizer",
            manager ->
                manager.createCache(
                    "vets", new MutableConfiguration<>().setManagementEnabled(true)))
        .withPropertyValues(
            PROVIDER,
            "spring.cache.jcache.config=" + file.toUri(),
            "spring.cache.cache-names=products,more")
        .withPropertyValues(bare ? new String[] {"spring.cache.type=jcache"} : new String[0])
        .run(
            context -> {
              CacheManager manager = context.getBean(CacheManager.class);
              assertThat(manager instanceof JCacheCacheManager).isEqualTo(bare);
              assertThat(manager.getCacheNames()).containsOnly("products", "more", "vets");
              assertThat(manager.getCache("unlisted")).isNull();
              assertThat(Apps.options(context, "vets").getMaximumSize()).hasValue(7L);
              assertThat(Apps.options(context, "vets").isManagementEnabled()).isTrue();
              assertThat(Apps.options(context, "vets").isStoreByValue()).isEqualTo(bare);
              assertThat(context.getBean(Way.Standard.class).find(1))
                  .isEqualTo(context.getBean(Way.Standard.class).find(1));
              assertThat(context.getBean(Rows.class).reads).hasSize(1);
            });
  }

  @Test
  void springsCustomizersSeeTheManager() {
    Apps.<CacheManager>customized(
            Apps.with(), "CacheManagerCustomizer", manager -> manager.getCache("early"))
        .run(
            context ->
                assertThat(context.getBean(CacheManager.class).getCacheNames())
                    .containsExactly("early"));
  }

  @Test
  void theStarterBringsNoJacksonOfItsOwn() {
    assertThat(ClassUtils.isPresent("com.fasterxml.jackson.dataformat.yaml.YAMLFactory", null))
        .isFalse();
    assertThat(ClassUtils.isPresent("com.fasterxml.jackson.databind.ObjectMapper", null))
        .isEqualTo(Apps.BOOT_3);
  }

  @Test
  void aContextIsPreparedAheadOfTimeWithItsProxiesAndHints() throws ReflectiveOperationException {
    try (AnnotationConfigApplicationContext context = new AnnotationConfigApplicationContext()) {
      TestPropertyValues.of("escapement.defaults.value-type=" + Product.class.getName())
          .applyTo(context);
      context.register(
          Rows.class, Catalog.Bulk.class, Apps.Caching.class, EveryWayContract.Starter.class);
      InMemoryGeneratedFiles files = new InMemoryGeneratedFiles();
      Class<?> names =
          Class.forName(
              "org.springframework.aot.generate."
                  + (Apps.BOOT_3 ? "ClassNameGenerator" : "NameGenerator"));
      DefaultGenerationContext generation =
          DefaultGenerationContext.class
              .getConstructor(names, GeneratedFiles.class)
              .newInstance(
                  names.getConstructor(ClassName.class).newInstance(ClassName.get(Apps.class)),
                  files);
      new ApplicationContextAotGenerator().processAheadOfTime(context, generation);
      generation.writeGeneratedContent();
      assertThat(files.getGeneratedFiles(GeneratedFiles.Kind.CLASS).keySet())
          .anyMatch(name -> name.contains("Bulk$$SpringCGLIB"));
      assertThat(generation.getRuntimeHints())
          .matches(
              RuntimeHintsPredicates.resource().forResource("META-INF/escapement/no-caching.yaml"))
          .matches(RuntimeHintsPredicates.reflection().onType(Product.class));
    }
  }
}
