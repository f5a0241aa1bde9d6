package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.spring.tenant.CurrentTenant;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.commons.logging.impl.NoOpLog;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.CachingConfigurer;
import org.springframework.cache.interceptor.CacheErrorHandler;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.cache.interceptor.KeyGenerator;
import org.springframework.cache.interceptor.LoggingCacheErrorHandler;
import org.springframework.cache.interceptor.SimpleCacheErrorHandler;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.transaction.support.TransactionTemplate;

/**
 * Runs the same calls with the fast path and without, among tenants, transactions and nested calls.
 */
class FastPathTest {
  private static final ThreadLocal<String> TENANT = new ThreadLocal<>();

  static class Shop {
    private final List<String> seen = new ArrayList<>();
    private Supplier<String> body;

    public List<String> seen() {
      return seen;
    }

    public void answer(Supplier<String> next) {
      body = next;
    }

    private String run(String name) {
      seen.add(name);
      return body.get();
    }

    @Cacheable("a")
    public String plain(int id) {
      return run("plain");
    }

    @Cacheable(
        cacheNames = {"b", "a"},
        unless = "#result == null")
    public String two(int id) {
      return run("two");
    }

    @Cacheable(cacheNames = "a", keyGenerator = "generator", sync = true)
    public Optional<String> generated(int id) {
      return Optional.ofNullable(run("generated"));
    }

    @Cacheable(cacheResolver = "resolver", condition = "#id > 0")
    public String resolved(int id) {
      return run("resolved");
    }

    @Cacheable(cacheResolver = "resolver")
    @CachePolicy(staleFallback = "1h", tags = "'t' + #id")
    public String withPolicy(int id) {
      return run("withPolicy");
    }

    @Cacheable("typed")
    public String refused(int id) {
      return run("refused");
    }

    @CachePut(cacheNames = {"typed", "a"})
    public String putRefused(int id) {
      return run("putRefused");
    }

    @CachePut(cacheResolver = "resolver", keyGenerator = "generator")
    public String put(int id) {
      return run("put");
    }

    @CacheEvict(
        cacheNames = {"a", "b"},
        condition = "#id != 1")
    @EvictTags("'t' + #id")
    public String evict(int id) {
      return run("evict");
    }

    @CacheEvict(cacheResolver = "resolver", allEntries = true)
    public String clear(int id) {
      return run("clear");
    }
  }

  static class Choices {
    @Bean
    KeyGenerator generator() {
      return (target, method, arguments) -> 4 / (int) arguments[0];
    }

    @Bean
    CacheResolver resolver(CacheManager caches) {
      return call ->
          Stream.of("a", "b").limit((int) call.getArgs()[0] % 3).map(caches::getCache).toList();
    }
  }

  private static final class Calls {
    private final Random random;
    private final Shop shop;
    private final TransactionTemplate transactions;
    private final List<Method> methods =
        Stream.of(Shop.class.getDeclaredMethods())
            .filter(each -> each.getAnnotations().length > 0)
            .sorted(Comparator.comparing(Method::getName))
            .toList();

    Calls(long seed, Shop shop) {
      this.shop = shop;
      random = new Random(seed);
      transactions =
          new TransactionTemplate(
              new DataSourceTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:")));
    }

    void step(int depth) {
      if (depth < 2 && random.nextInt(40) == 0) {
        transactions.setPropagationBehavior(TransactionTemplate.PROPAGATION_REQUIRES_NEW);
        transactions.setReadOnly(random.nextInt(4) == 0);
        transactions.executeWithoutResult(
            status -> {
              for (int left = 6; left > 0; left--) {
                step(depth + 1);
              }
              if (random.nextBoolean()) {
                status.setRollbackOnly();
              }
            });
        return;
      }
      shop.answer(() -> body(depth));
      try {
        Object result = methods.get(random.nextInt(methods.size())).invoke(shop, random.nextInt(5));
        shop.seen().add("returned " + result);
      } catch (ReflectiveOperationException failure) {
        shop.seen().add("threw " + failure.getCause().getClass());
      }
    }

    private String body(int depth) {
      if (depth < 2 && random.nextInt(4) == 0) {
        step(depth + 1);
      }
      int choice = random.nextInt(100);
      if (choice < 10) {
        throw new IllegalStateException();
      }
      return choice < 20 ? null : "v" + choice;
    }
  }

  private static List<String> observe(long seed, boolean fastPath) {
    List<String> seen = new ArrayList<>();
    CachingConfigurer errors =
        new CachingConfigurer() {
          @Override
          public CacheErrorHandler errorHandler() {
            return seed % 2 == 0
                ? new SimpleCacheErrorHandler()
                : new LoggingCacheErrorHandler(new NoOpLog(), false);
          }
        };
    Apps.with(Shop.class, Choices.class)
        .withBean(CachingConfigurer.class, () -> errors)
        .withBean(CurrentTenant.class, () -> TENANT::get)
        .withPropertyValues(
            "escapement.fast-path=" + fastPath,
            "escapement.share-loads=" + (seed % 4 > 1),
            "escapement.caches.typed.value-type=java.lang.Integer")
        .run(
            context -> {
              Calls calls = new Calls(seed, context.getBean(Shop.class));
              for (int step = 0; step < 3000; step++) {
                TENANT.set(calls.random.nextBoolean() ? "acme" : null);
                calls.step(0);
                seen.add(calls.shop.seen().toString());
                calls.shop.seen().clear();
              }
              TENANT.remove();
            });
    return seen;
  }

  static LongStream seeds() {
    return LongStream.range(0, Long.getLong("seeds", 4));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void callersAndMethodsSeeTheSame(long seed) {
    List<String> fast = observe(seed, true);
    List<String> springs = observe(seed, false);
    for (int step = 0; step < springs.size(); step++) {
      assertThat(fast.get(step)).as("step %d", step).isEqualTo(springs.get(step));
    }
    assertThat(fast).filteredOn(step -> step.startsWith("[returned")).hasSizeGreaterThan(50);
  }
}
