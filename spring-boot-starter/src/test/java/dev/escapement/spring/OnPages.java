package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.clock.ManualClock;
import dev.escapement.internal.core.DatabaseTracker;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.spring.tenant.CurrentTenant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import javax.cache.annotation.CacheKey;
import javax.cache.annotation.CacheResult;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;
import org.springframework.cache.annotation.CacheConfig;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.scheduling.concurrent.ThreadPoolTaskExecutor;
import org.springframework.transaction.support.TransactionTemplate;
import reactor.core.publisher.Mono;

/** One application for a class of tests, with pages that are made from other entries. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class OnPages {
  static final ThreadLocal<String> TENANT = new ThreadLocal<>();

  final TransactionTemplate transactions =
      new TransactionTemplate(
          new DataSourceTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:")));
  final ManualClock clock = new ManualClock();
  final AtomicInteger decorated = new AtomicInteger();
  ConfigurableApplicationContext context;
  Pages pages;
  Catalog catalog;
  Rows rows;
  DatabaseTracker database;

  /** Its methods return what their last argument makes. */
  @CacheConfig(cacheNames = "pages")
  static class Pages {
    @Cacheable(key = "#p0")
    public Object plain(long id, Supplier<?> body) {
      return body.get();
    }

    @Cacheable(key = "#p0", unless = "true")
    @CachePolicy(tags = "'declined'")
    public Object declined(long id, Supplier<?> body) {
      return body.get();
    }

    @Cacheable(key = "#p0", unless = "true")
    @CachePolicy(tags = "'declined'", hardTimeout = "1m")
    public Object declinedShared(long id, Supplier<?> body) {
      return body.get();
    }

    @Cacheable(key = "#p0", unless = "true")
    @CachePolicy(tags = "'declined'")
    public Mono<Object> declinedMono(long id, Supplier<?> body) {
      return Mono.fromSupplier(body);
    }

    @Cacheable(key = "#p0", unless = "true")
    @CachePolicy(tags = "'declined'")
    public CompletableFuture<Object> declinedFuture(long id, Supplier<?> body) {
      return CompletableFuture.completedFuture(body.get());
    }

    @Cacheable(key = "#p0")
    @CachePolicy(refreshAfterWrite = "1m")
    public Object refreshed(long id, Supplier<?> body) {
      return body.get();
    }

    @Cacheable(key = "#p0")
    public Mono<Object> mono(long id, Supplier<Mono<?>> body) {
      return body.get().cast(Object.class);
    }

    @Cacheable(key = "#p0", sync = true)
    public Mono<Object> sharedMono(long id, Supplier<Mono<?>> body) {
      return body.get().cast(Object.class);
    }

    @Cacheable(key = "#p0")
    public CompletableFuture<?> future(long id, Supplier<CompletableFuture<?>> body) {
      return body.get();
    }

    @CacheResult(cacheName = "pages", exceptionCacheName = "others")
    public Object standard(@CacheKey long id, Supplier<?> body) {
      return body.get();
    }

    @CachePut(key = "#p0")
    public Object put(long id, Supplier<?> body) {
      return body.get();
    }
  }

  @BeforeAll
  void start() {
    ThreadPoolTaskExecutor pool = new ThreadPoolTaskExecutor();
    pool.setTaskDecorator(
        task -> {
          decorated.incrementAndGet();
          return task;
        });
    context =
        EveryWayContract.open(
            app -> {
              app.register(Pages.class);
              app.registerBean(ManualClock.class, () -> clock);
              app.registerBean(CurrentTenant.class, () -> TENANT::get);
              app.registerBean(ThreadPoolTaskExecutor.class, () -> pool);
            });
    pages = context.getBean(Pages.class);
    catalog = context.getBean(Catalog.class);
    rows = context.getBean(Rows.class);
    database = manager().unwrap(DatabaseTracker.class);
  }

  @AfterAll
  void stop() {
    context.close();
  }

  @BeforeEach
  void empty() {
    TENANT.remove();
    rows.down = false;
    List.of("products", "others", "pages", "parts")
        .forEach(name -> Apps.cache(context, name).clear());
  }

  EscapementCacheManager manager() {
    return context.getBean(EscapementCacheManager.class);
  }

  boolean hasPage(long id) {
    return Apps.cache(context, "pages").containsKey(id);
  }

  void assertPageGoesWith(Runnable change) {
    assertThat(hasPage(1)).as("before the change").isTrue();
    change.run();
    assertThat(hasPage(1)).as("after the change").isFalse();
  }

  Object readPart() {
    return String.valueOf(Apps.cache(context, "parts").get("part"));
  }

  void writePart() {
    Apps.cache(context, "parts").put("part", "new");
  }
}
