package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.clock.ManualClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.support.Jvm;
import jakarta.annotation.PreDestroy;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.context.ApplicationContext;
import org.springframework.test.context.ContextConfiguration;
import org.springframework.test.context.TestContextManager;
import org.springframework.test.context.TestPropertySource;
import org.springframework.util.ReflectionUtils;
import reactor.core.publisher.Mono;

/** Ordinary ways to use the annotations, which each once gave a wrong result. */
class ShopCasesTest {
  static class Shop {
    @Cacheable("products")
    @CachePolicy(
        expireAfterWrite = "10m",
        tags = {"'id:' + #id", "#result.brand"})
    public Product find(long id) {
      return new Product(id, "acme", 0);
    }

    @CachePut(cacheNames = "products", key = "#product.id")
    public Product update(Product product) {
      return product;
    }

    @Cacheable(cacheNames = "offers", key = "#id")
    @CachePolicy(tags = "#country")
    public String offer(long id, String country) {
      return country;
    }

    @CachePut("offers")
    public String replaceOffer(long id) {
      return "new";
    }

    @Cacheable(cacheNames = "stock", key = "1")
    @CachePolicy(expireAfterWrite = "1m", staleFallback = "1h")
    public String stock(Supplier<String> source) {
      return source.get();
    }

    @Cacheable(cacheNames = "stock", key = "2")
    @CachePolicy(
        expireAfterWrite = "1m",
        staleFallback = "1h",
        fallbackOn = NoSuchElementException.class)
    public String lenientStock(Supplier<String> source) {
      return source.get();
    }

    @Cacheable(cacheNames = "nested", key = "1", sync = true)
    public String nested(Supplier<String> inner) {
      return inner.get();
    }

    @Cacheable(cacheNames = "slow", key = "#id", unless = "#result == 'vetoed'")
    public String slow(long id, Supplier<String> source) {
      return source.get();
    }
  }

  private static ApplicationContextRunner shop() {
    return Apps.with(Shop.class).withBean(ManualClock.class, () -> new ManualClock());
  }

  @Test
  void aPutHasTheLifetimeAndTagsOfItsCachesReaders() {
    shop()
        .run(
            context -> {
              Shop shop = context.getBean(Shop.class);
              shop.update(new Product(1, "bolt", 1));
              EscapementCache<Object, Object> products = Apps.cache(context, "products");
              assertThat(products.remainingLifetime(1L)).hasValue(Duration.ofMinutes(10));
              assertThat(products.metadata(1L).orElseThrow().tags()).containsOnly("id:1", "bolt");
              shop.offer(1, "de");
              shop.replaceOffer(1);
              assertThat(Apps.cache(context, "offers").size())
                  .as("with a tag that is unknown")
                  .isZero();
            });
  }

  @Test
  void onlyAFailureOfTheSourceFallsBack() {
    Supplier<String> down =
        () -> {
          throw new UncheckedIOException(new IOException("down"));
        };
    Supplier<String> deleted =
        () -> {
          throw new NoSuchElementException();
        };
    shop()
        .run(
            context -> {
              Shop shop = context.getBean(Shop.class);
              shop.stock(() -> "old");
              shop.lenientStock(() -> "old");
              context.getBean(ManualClock.class).advance(Duration.ofMinutes(2));
              assertThat(shop.stock(down)).isEqualTo("old");
              assertThatThrownBy(() -> shop.stock(deleted))
                  .isInstanceOf(NoSuchElementException.class);
              assertThatThrownBy(() -> shop.stock(down)).isInstanceOf(UncheckedIOException.class);
              assertThat(shop.lenientStock(deleted)).isEqualTo("old");
            });
  }

  @Test
  void aSharedCallMayCallAnotherWithItsKey() {
    shop()
        .run(
            context -> {
              Shop shop = context.getBean(Shop.class);
              assertThat(shop.nested(() -> shop.nested(() -> "inner") + "!")).isEqualTo("inner!");
            });
  }

  @Test
  void plainMissesCountAsLoads() {
    Apps.with(Shop.class)
        .run(
            context -> {
              LongStream.range(0, 113).forEach(context.getBean(Shop.class)::find);
              assertThat(Apps.cache(context, "products").statistics().loads()).isEqualTo(113);
              assertThat(Apps.cache(context, "products").statistics().loadTime()).isPositive();
            });
  }

  @Test
  void onePropertySharesEveryLoadAndKeepsUnless() {
    shop()
        .withPropertyValues("escapement.share-loads=true")
        .run(
            context -> {
              Shop shop = context.getBean(Shop.class);
              CompletableFuture<String> joined = new CompletableFuture<>();
              Thread joiner = new Thread(() -> joined.complete(shop.slow(1, () -> "second")));
              shop.slow(
                  1,
                  () -> {
                    joiner.start();
                    await()
                        .until(
                            () ->
                                joined.isDone()
                                    || Apps.cache(context, "slow").statistics().misses() == 2);
                    return "first";
                  });
              assertThat(joined.join()).isEqualTo("first");
              assertThat(shop.slow(2, () -> "vetoed")).isEqualTo("vetoed");
              assertThat(Apps.cache(context, "slow").containsKey(2L)).isFalse();
            });
  }

  @Test
  void aWrapperAroundTheManagerSeesTheCallsAndLosesNoPolicy() {
    List<String> traced = new ArrayList<>();
    BeanPostProcessor tracing =
        new BeanPostProcessor() {
          @Override
          public Object postProcessAfterInitialization(Object bean, String name) {
            return bean instanceof CacheManager ? traced(CacheManager.class, bean, traced) : bean;
          }
        };
    Apps.with(Way.BEANS)
        .withInitializer(context -> context.getBeanFactory().addBeanPostProcessor(tracing))
        .run(
            context -> {
              for (Way way : List.of(Way.PLAIN, Way.SHARED, Way.EACH, Way.MONO)) {
                assertThat(way.read(context, 2)).isSameAs(way.read(context, 2));
                context.getBean(Catalog.class).rename("even");
                assertThat(Apps.cache(context, "products").size()).isZero();
              }
              assertThat(traced).contains("get", "put");
            });
  }

  private static Object traced(Class<?> type, Object target, List<String> calls) {
    return Proxy.newProxyInstance(
        type.getClassLoader(),
        new Class<?>[] {type},
        (proxy, method, arguments) -> {
          calls.add(method.getName());
          Object result = ReflectionUtils.invokeMethod(method, target, arguments);
          return result instanceof Cache ? traced(Cache.class, result, calls) : result;
        });
  }

  public interface Repository {
    @Cacheable("products")
    @CachePolicy(tags = "'p:' + #id")
    String byId(long id);
  }

  /** Spring Data makes its repositories in this way. */
  @Test
  void aPolicyOnAProxysInterfaceKnowsItsParameters() {
    Apps.with()
        .withBean(
            Repository.class,
            () ->
                ProxyFactory.getProxy(
                    Repository.class, (org.aopalliance.intercept.MethodInterceptor) call -> "row"))
        .run(
            context -> {
              context.getBean(Repository.class).byId(7);
              assertThat(Apps.cache(context, "products").metadata(7L).orElseThrow().tags())
                  .containsOnly("p:7");
            });
  }

  static class Closing {
    private final Shop shop;
    Product last;

    Closing(Shop shop) {
      this.shop = shop;
    }

    @PreDestroy
    void close() {
      last = shop.find(1);
    }
  }

  @Test
  void aBeanThatIsDestroyedMayStillCallACachedMethod() {
    List<Closing> beans = new ArrayList<>();
    Apps.with(Shop.class, Closing.class).run(context -> beans.add(context.getBean(Closing.class)));
    assertThat(beans.get(0).last).isNotNull();
  }

  /** Spring reads the flag once for each JVM. */
  static final class IgnoringPublishers {
    private IgnoringPublishers() {}

    public static void main(String[] arguments) {
      Apps.with(Plain.class)
          .run(
              context -> {
                Mono<String> first = context.getBean(Plain.class).mono(1);
                Mono<String> second = context.getBean(Plain.class).mono(1);
                System.out.println("result " + (first == second) + " " + (Object) second.block());
              });
    }

    static class Plain {
      @Cacheable("monos")
      public Mono<String> mono(long id) {
        return Mono.just("value");
      }
    }
  }

  @Test
  void publishersAreCachedAsTheyAreIfSpringIsToldSo() throws Exception {
    List<String> options =
        List.of("-XX:TieredStopAtLevel=1", "-Dspring.cache.reactivestreams.ignore=true");
    try (Jvm jvm = Jvm.of(IgnoringPublishers.class, options)) {
      String line = jvm.nextLine();
      while (!line.startsWith("result")) {
        line = jvm.nextLine();
      }
      assertThat(line).isEqualTo("result true value");
    }
  }

  @ContextConfiguration(classes = {Apps.Caching.class, EveryWayContract.Starter.class})
  @TestPropertySource(properties = "escapement.clear-before-each-test=true")
  static class UsersCase {}

  @Test
  void onePropertyGivesEachTestEmptyCaches() throws Exception {
    TestContextManager framework = new TestContextManager(UsersCase.class);
    ApplicationContext context = framework.getTestContext().getApplicationContext();
    Apps.cache(context, "any").put(1, "left");
    context.getBean(HybridCache.class).set("k", String.class, "left");
    framework.beforeTestMethod(new UsersCase(), Object.class.getMethod("toString"));
    assertThat(Apps.cache(context, "any").size()).isZero();
    assertThat(context.getBean(HybridCache.class).get("k", String.class)).isEmpty();
    framework.getTestContext().markApplicationContextDirty(null);
  }

  @Test
  void aManualClockMovesTheHybridCacheToo() {
    shop()
        .run(
            context -> {
              HybridCache hybrid = context.getBean(HybridCache.class);
              hybrid.set("k", String.class, "value");
              context.getBean(ManualClock.class).advance(Duration.ofMinutes(6));
              assertThat(hybrid.get("k", String.class)).isEmpty();
            });
  }
}
