package dev.escapement.spring;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.clock.ManualClock;
import dev.escapement.spring.internal.boot.StrictAuditForTests;
import dev.escapement.spring.tenant.CurrentTenant;
import dev.escapement.spring.tenant.TenantKey;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import javax.cache.annotation.CacheResult;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CacheConfig;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.context.ApplicationContext;
import org.springframework.core.task.TaskDecorator;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.test.context.TestContext;
import org.springframework.test.context.TestContextManager;
import org.springframework.test.context.TestExecutionListener;
import org.springframework.transaction.support.TransactionTemplate;
import reactor.core.publisher.Flux;
import reactor.util.context.Context;

/** Plants each fault that the audit is to find, and does what it must not blame. */
class AuditTest {
  private static final ThreadLocal<String> TENANT = new ThreadLocal<>();

  static class Order {
    final List<String> lines = new ArrayList<>();

    Order(String line) {
      lines.add(line);
    }
  }

  @CacheConfig(cacheNames = "rows")
  static class Shop {
    static final Map<Long, String> ROWS = new ConcurrentHashMap<>();

    @Cacheable
    public Order find(long id) {
      return new Order(ROWS.get(id));
    }

    @Cacheable(sync = true)
    public Optional<String> shared(long id) {
      return Optional.ofNullable(ROWS.get(id));
    }

    @Cacheable(key = "#id")
    public String text(long id, String language) {
      return language + ROWS.get(id);
    }

    @Cacheable
    public String mine(long id) {
      return TENANT.get() + ROWS.get(id);
    }

    @Cacheable
    public Integer price(DataSource source) {
      return new JdbcTemplate(source)
          .queryForObject("select cents from price where id = 1", Integer.class);
    }

    @Cacheable
    public CompletableFuture<String> later(long id) {
      return CompletableFuture.supplyAsync(() -> ROWS.get(id));
    }

    @Cacheable
    public Flux<String> series(long id) {
      return Flux.deferContextual(context -> Flux.just(context.<String>get("user"), ROWS.get(id)));
    }

    @CacheableEach("rows")
    public Map<Long, String> each(List<Long> ids) {
      return ids.stream().collect(Collectors.toMap(id -> id, ROWS::get));
    }

    @CacheResult(cacheName = "rows")
    public String standard(long id) {
      return ROWS.get(id);
    }

    @CacheEvict(key = "#id")
    public void change(long id, Runnable afterTheWrite) {
      ROWS.merge(id, "er", String::concat);
      afterTheWrite.run();
    }
  }

  private final ManualClock time = new ManualClock();
  private final MeterRegistry meters = new SimpleMeterRegistry();
  private final DataSource plain =
      new DriverManagerDataSource("jdbc:h2:mem:" + UUID.randomUUID() + ";DB_CLOSE_DELAY=-1");
  private final JdbcTemplate outside = new JdbcTemplate(plain);
  private Shop shop;

  @BeforeEach
  void fill() {
    LongStream.range(0, 10).forEach(id -> Shop.ROWS.put(id, "old"));
    outside.execute(
        "create table price (id int primary key, cents int); insert into price values (1, 10)");
  }

  @AfterEach
  void end() {
    TENANT.remove();
    outside.execute("shutdown");
  }

  private static Runnable carryTenant(Runnable task) {
    String tenant = TENANT.get();
    return () -> {
      TENANT.set(tenant);
      try {
        task.run();
      } finally {
        TENANT.remove();
      }
    };
  }

  private ApplicationContextRunner app(String audit) {
    return Apps.with(Shop.class)
        .withPropertyValues("escapement.defaults.audit=" + audit)
        .withBean(ManualClock.class, () -> time)
        .withBean(TaskDecorator.class, () -> AuditTest::carryTenant)
        .withBean(DataSource.class, () -> plain);
  }

  private void run(ApplicationContextRunner app, Consumer<ApplicationContext> test) {
    app.run(
        context -> {
          context.getBeansOfType(MeterBinder.class).values().forEach(each -> each.bindTo(meters));
          shop = context.getBean(Shop.class);
          test.accept(context);
        });
  }

  /** Returns the verdicts so far on a method. */
  private List<String> verdicts(String method) {
    return meters
        .find("escapement.audits")
        .tag("method", Shop.class.getName() + "." + method)
        .functionCounters()
        .stream()
        .filter(counter -> counter.count() > 0)
        .map(counter -> counter.getId().getTag("result"))
        .toList();
  }

  private void awaitVerdict(String method, String... expected) {
    await()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(5))
        .untilAsserted(
            () -> {
              time.advance(ofSeconds(6));
              assertThat(verdicts(method)).containsExactlyInAnyOrder(expected);
            });
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void eachOfTheFourFaultsIsNamed(boolean fastPath) {
    run(
        app("100%").withPropertyValues("escapement.fast-path=" + fastPath),
        context -> {
          shop.shared(1);
          Shop.ROWS.remove(1L);
          assertThat(shop.shared(1)).hasValue("old");
          awaitVerdict("shared", "missing_eviction");
          assertThat(shop.shared(1)).isEmpty();

          shop.text(2, "en");
          shop.text(2, "de");
          awaitVerdict("text", "key_lacks_argument");

          TENANT.set("a");
          shop.mine(3);
          TENANT.set("b");
          shop.mine(3);
          awaitVerdict("mine", "key_lacks_tenant");

          DataSource tracked = context.getBean(DataSource.class);
          shop.price(tracked);
          outside.update("update price set cents = 11");
          assertThat(shop.price(tracked)).isEqualTo(10);
          awaitVerdict("price", "outside_writer");

          shop.find(4).lines.add("mine");
          shop.find(4);
          awaitVerdict("find", "changed_by_caller");
        });
  }

  @Test
  void futuresPublishersAndBulkMethodsAreAudited() {
    run(
        app("100%"),
        context -> {
          Map<String, Runnable> reads =
              Map.of(
                  "later", () -> shop.later(1).join(),
                  "series", () -> shop.series(2).contextWrite(Context.of("user", "u")).blockLast(),
                  "each", () -> shop.each(List.of(3L, 4L)));
          reads.values().forEach(Runnable::run);
          await().until(() -> Apps.cache(context, "rows").size() == 4);
          reads.values().forEach(Runnable::run);
          reads.keySet().forEach(method -> awaitVerdict(method, "matched"));
          Shop.ROWS.putAll(Map.of(1L, "new", 2L, "new", 4L, "new"));
          reads.values().forEach(Runnable::run);
          reads.keySet().forEach(method -> awaitVerdict(method, "matched", "missing_eviction"));
          assertThat(Apps.cache(context, "rows"))
              .extracting(entry -> entry.getKey())
              .containsExactly(3L);
        });
  }

  @Test
  void soAreJCachesAnnotationsAndSpringsCache() {
    run(
        app("100%"),
        context -> {
          Cache rows = context.getBean(CacheManager.class).getCache("rows");
          for (String row : List.of("old", "new")) {
            Shop.ROWS.putAll(Map.of(1L, row, 2L, row));
            assertThat(shop.standard(1)).isEqualTo("old");
            assertThat(rows.get(2L, () -> Shop.ROWS.get(2L))).isEqualTo("old");
          }
          awaitVerdict("standard", "missing_eviction");
          await()
              .untilAsserted(
                  () -> {
                    time.advance(ofSeconds(6));
                    assertThat(Apps.cache(context, "rows")).isEmpty();
                  });
        });
  }

  @Test
  void eachTenantIsCheckedAsItself() {
    run(
        app("100%").withBean(CurrentTenant.class, () -> TENANT::get),
        context -> {
          for (String tenant : List.of("a", "b", "a", "b")) {
            TENANT.set(tenant);
            shop.mine(1);
          }
          awaitVerdict("mine", "matched");
          Shop.ROWS.put(1L, "new");
          await()
              .untilAsserted(
                  () -> {
                    TENANT.set("b");
                    time.advance(ofSeconds(6));
                    assertThat(shop.mine(1)).isEqualTo("bnew");
                  });
          assertThat(verdicts("mine")).containsExactlyInAnyOrder("matched", "missing_eviction");
          assertThat(Apps.cache(context, "rows").get(new TenantKey("a", 1L))).isEqualTo("aold");
        });
  }

  @Test
  void aMethodThatWillEvictIsWaitedForHoweverLongItRuns() {
    run(
        app("100%"),
        context -> {
          shop.shared(1);
          shop.find(2);
          Shop.ROWS.put(2L, "new");
          shop.change(
              1,
              () -> {
                shop.shared(1);
                shop.find(2);
                await()
                    .during(Duration.ofMillis(100))
                    .pollInterval(Duration.ofMillis(5))
                    .until(
                        () -> {
                          time.advance(ofMinutes(1));
                          return verdicts("shared").isEmpty() && verdicts("find").isEmpty();
                        });
              });
          awaitVerdict("shared", "overtaken");
          awaitVerdict("find", "missing_eviction");
        });
  }

  @Test
  void whatATransactionAloneSeesIsNeverCompared() {
    run(
        app("strict").withPropertyValues("escapement.jdbc.enabled=false"),
        context -> {
          DataSource source = context.getBean(DataSource.class);
          shop.price(source);
          new TransactionTemplate(new DataSourceTransactionManager(source))
              .executeWithoutResult(
                  status -> {
                    new JdbcTemplate(source).update("update price set cents = 99");
                    shop.price(source);
                    awaitVerdict("price", "matched");
                    status.setRollbackOnly();
                  });
        });
  }

  @Test
  void aStrictAuditFailsTheTestEvenIfTheApplicationCatchesItsError() {
    run(
        app("strict"),
        context -> {
          TestContext test =
              (TestContext)
                  Proxy.newProxyInstance(
                      getClass().getClassLoader(),
                      new Class<?>[] {TestContext.class},
                      (proxy, method, none) ->
                          Map.of("hasApplicationContext", true, "getApplicationContext", context)
                              .get(method.getName()));
          TestExecutionListener listener =
              new TestContextManager(AuditTest.class)
                  .getTestExecutionListeners().stream()
                      .filter(StrictAuditForTests.class::isInstance)
                      .findAny()
                      .orElseThrow();
          shop.find(1).lines.set(0, "mine");
          assertThatThrownBy(() -> shop.find(1))
              .isInstanceOf(AssertionError.class)
              .hasMessageContainingAll("Shop.find", "Order.lines[0]", "changed_by_caller");
          assertThatThrownBy(() -> listener.afterTestMethod(test))
              .hasMessageContaining("changed_by_caller");
          assertThatCode(() -> listener.afterTestMethod(test)).doesNotThrowAnyException();
        });
  }
}
