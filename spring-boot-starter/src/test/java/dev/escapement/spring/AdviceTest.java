package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.CacheStatistics;
import dev.escapement.jcache.EscapementCacheManager;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.aop.Advisor;
import org.springframework.aop.MethodBeforeAdvice;
import org.springframework.aop.support.NameMatchMethodPointcutAdvisor;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.boot.patched.PatchedBean;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CacheConfig;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.CachingConfigurer;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.cache.interceptor.CacheErrorHandler;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.cache.interceptor.KeyGenerator;
import org.springframework.cache.interceptor.LoggingCacheErrorHandler;
import org.springframework.context.annotation.Bean;

class AdviceTest {
  /** A key that notes who hashes it. */
  static final class Probe {
    final Set<String> callers = ConcurrentHashMap.newKeySet();

    @Override
    public int hashCode() {
      StackWalker.getInstance().forEach(frame -> callers.add(frame.getClassName()));
      return 1;
    }

    @Override
    public boolean equals(Object other) {
      return other == this;
    }
  }

  interface Finder {
    @Cacheable("things")
    Object find(Object key);
  }

  static class Things implements Finder {
    @Override
    public Object find(Object key) {
      return new Object();
    }
  }

  static class OtherThings extends Things {
    @Override
    @Cacheable("others")
    public Object find(Object key) {
      return new Object();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aHitSkipsSpringsLogicUnlessThatIsTurnedOff(boolean fast) {
    Apps.with(Things.class)
        .withPropertyValues(fast ? new String[0] : new String[] {"escapement.fast-path=false"})
        .run(
            context -> {
              Probe key = new Probe();
              Object first = context.getBean(Finder.class).find(key);
              key.callers.clear();
              assertThat(context.getBean(Finder.class).find(key)).isSameAs(first);
              assertThat(key.callers.contains(CacheAspectSupport.class.getName())).isEqualTo(!fast);
              assertThat(Apps.cache(context, "things").statistics())
                  .extracting(CacheStatistics::hits, CacheStatistics::misses)
                  .containsExactly(1L, 1L);
            });
  }

  static class Choosing {
    final List<String> asked = new ArrayList<>();

    @Bean
    KeyGenerator generator() {
      return (target, method, arguments) -> {
        asked.add("key");
        return arguments[0];
      };
    }

    @Bean
    CacheResolver resolver(CacheManager caches) {
      return call -> {
        asked.add("caches");
        return List.of(caches.getCache("near"), caches.getCache("far"));
      };
    }
  }

  @CacheConfig(keyGenerator = "generator", cacheResolver = "resolver")
  static class Chosen {
    @Cacheable
    public Object find(Object key, Object result) {
      return result;
    }

    @CachePut
    public Object put(Object key, Object result) {
      return result;
    }

    @CacheEvict
    public Object evict(Object key, Object result) {
      return result;
    }
  }

  @Test
  void missesPutsAndEvictionsSkipSpringsLogicAndAskResolverAndGeneratorOnce() {
    Apps.with(Choosing.class, Chosen.class)
        .run(
            context -> {
              Chosen chosen = context.getBean(Chosen.class);
              Probe key = new Probe();
              assertThat(
                      List.of(
                          chosen.find(key, 1),
                          chosen.find(key, 2),
                          chosen.put(key, 3),
                          chosen.find(key, 4),
                          chosen.evict(key, 5),
                          chosen.find(key, 6)))
                  .containsExactly(1, 1, 3, 3, 5, 6);
              assertThat(key.callers)
                  .isNotEmpty()
                  .doesNotContain(CacheAspectSupport.class.getName());
              assertThat(String.join(" ", context.getBean(Choosing.class).asked))
                  .isEqualTo("caches key ".repeat(6).strip());
              assertThat(Apps.cache(context, "far").get(key)).isEqualTo(6);
            });
  }

  @Test
  void aFutureThatIsNotDeclaredIsStillWaitedFor() {
    Apps.with(Choosing.class, Chosen.class)
        .run(
            context -> {
              Chosen chosen = context.getBean(Chosen.class);
              CompletableFuture<String> put = new CompletableFuture<>();
              var unused = chosen.put(1, put);
              assertThat(Apps.cache(context, "near").get(1)).isNull();
              put.complete("new");
              assertThat(Apps.cache(context, "near").get(1)).isEqualTo("new");

              CompletableFuture<String> evicted = new CompletableFuture<>();
              unused = chosen.evict(1, evicted);
              assertThat(Apps.cache(context, "near").get(1)).isEqualTo("new");
              evicted.complete("gone");
              assertThat(Apps.cache(context, "near").get(1)).isNull();

              unused = chosen.find(2, CompletableFuture.completedFuture("first"));
              unused = chosen.find(2, CompletableFuture.completedFuture("second"));
              assertThat(Apps.cache(context, "near").get(2)).isEqualTo("second");
            });
  }

  @Test
  void oneMethodHasAPlanForEachClass() {
    Apps.with(Things.class, OtherThings.class)
        .run(
            context -> {
              List<Finder> finders = List.copyOf(context.getBeansOfType(Finder.class).values());
              List<Object> first = finders.stream().map(finder -> finder.find(1)).toList();
              assertThat(finders.stream().map(finder -> finder.find(1)))
                  .doesNotHaveDuplicates()
                  .isEqualTo(first);
            });
  }

  @Test
  void adviceThatComesFirstRunsOnEveryHit() {
    AtomicBoolean allowed = new AtomicBoolean(true);
    NameMatchMethodPointcutAdvisor security =
        new NameMatchMethodPointcutAdvisor(
            (MethodBeforeAdvice)
                (method, arguments, target) -> {
                  if (!allowed.get()) {
                    throw new SecurityException();
                  }
                });
    security.setMappedName("find");
    security.setOrder(200);
    Apps.with(Things.class)
        .withBean(
            "security",
            Advisor.class,
            () -> security,
            bean -> bean.setRole(BeanDefinition.ROLE_INFRASTRUCTURE))
        .run(
            context -> {
              Finder finder = context.getBean(Finder.class);
              assertThat(finder.find(1)).isSameAs(finder.find(1));
              allowed.set(false);
              assertThatThrownBy(() -> finder.find(1)).isInstanceOf(SecurityException.class);
            });
  }

  @Test
  void theApplicationsKeyGeneratorDecides() {
    CachingConfigurer configurer =
        new CachingConfigurer() {
          @Override
          public KeyGenerator keyGenerator() {
            return (target, method, arguments) -> "key:" + arguments[0];
          }
        };
    Apps.with(Things.class)
        .withBean(CachingConfigurer.class, () -> configurer)
        .run(
            context -> {
              Apps.cache(context, "things").put(1, "under the default key");
              assertThat(context.getBean(Finder.class).find(1))
                  .isSameAs(Apps.cache(context, "things").get("key:1"));
            });
  }

  @Test
  void aDestroyedCacheIsMadeAgain() {
    Apps.with(Things.class)
        .run(
            context -> {
              Finder finder = context.getBean(Finder.class);
              Object first = finder.find(1);
              context.getBean(EscapementCacheManager.class).destroyCache("things");
              assertThat(finder.find(1)).isNotSameAs(first).isSameAs(finder.find(1));
            });
  }

  @Test
  void aCacheWithAValueTypeTakesANullResultAndDoesNotKeepIt() {
    Apps.with(Way.BEANS)
        .withPropertyValues("escapement.caches.products.value-type=" + Product.class.getName())
        .run(
            context -> {
              assertThat(
                      Stream.of(Way.PLAIN, Way.SHARED, Way.SHARED_MONO)
                          .map(way -> way.read(context, -1)))
                  .containsOnlyNulls();
              assertThat(context.getBean(Rows.class).reads).hasSize(3);
            });
  }

  @ParameterizedTest
  @EnumSource(names = {"EACH", "EACH_MONO"})
  void aBulkMethodRunsOnceWhenTheHandlerSwallowsAFailureOfTheCache(Way way) {
    CachingConfigurer lenient =
        new CachingConfigurer() {
          @Override
          public CacheErrorHandler errorHandler() {
            return new LoggingCacheErrorHandler();
          }
        };
    ApplicationContextRunner app =
        Apps.with(Way.BEANS)
            .withPropertyValues("escapement.caches.products.value-type=java.lang.String");
    app.run(
        context ->
            assertThatThrownBy(() -> way.read(context, 1)).isInstanceOf(ClassCastException.class));
    app.withBean(CachingConfigurer.class, () -> lenient)
        .run(
            context -> {
              assertThat(way.read(context, 1).id()).isEqualTo(1);
              assertThat(context.getBean(Rows.class).reads).hasSize(1);
            });
  }

  @Test
  void aUsersClassInOneOfSpringsPackagesIsCached() {
    Apps.with(PatchedBean.class)
        .run(
            context ->
                assertThat(context.getBean(PatchedBean.class).fresh())
                    .isSameAs(context.getBean(PatchedBean.class).fresh()));
  }
}
