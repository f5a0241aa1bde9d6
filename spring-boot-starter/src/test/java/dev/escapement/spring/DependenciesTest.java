package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

import dev.escapement.clock.ManualClock;
import dev.escapement.hybrid.LoadContext;
import dev.escapement.internal.core.DatabaseTracker;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.spring.tenant.CurrentTenant;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import javax.cache.annotation.CacheKey;
import javax.cache.annotation.CacheResult;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CacheConfig;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.scheduling.concurrent.ThreadPoolTaskExecutor;
import org.springframework.transaction.support.TransactionTemplate;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Schedulers;

/** What cached methods read, in every way of caching, as the inner one and as the outer one. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class DependenciesTest {
  private static final ThreadLocal<String> TENANT = new ThreadLocal<>();

  private final TransactionTemplate transactions =
      new TransactionTemplate(
          new DataSourceTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:")));
  private final ManualClock clock = new ManualClock();
  private final AtomicInteger decorated = new AtomicInteger();
  private ConfigurableApplicationContext context;
  private Pages pages;
  private Catalog catalog;
  private Rows rows;
  private DatabaseTracker database;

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

  private EscapementCacheManager manager() {
    return context.getBean(EscapementCacheManager.class);
  }

  private boolean hasPage(long id) {
    return Apps.cache(context, "pages").containsKey(id);
  }

  private void assertPageGoesWith(Runnable change) {
    assertThat(hasPage(1)).as("before the change").isTrue();
    change.run();
    assertThat(hasPage(1)).as("after the change").isFalse();
  }

  private Object readPart() {
    return String.valueOf(Apps.cache(context, "parts").get("part"));
  }

  private void writePart() {
    Apps.cache(context, "parts").put("part", "new");
  }

  @ParameterizedTest
  @EnumSource
  void anOuterResultGoesWithTheInnerOneAfterAMissAndAHit(Way inner) {
    for (boolean hit : List.of(false, true)) {
      if (hit) {
        inner.read(context, 2);
      }
      pages.plain(1, () -> inner.read(context, 2));
      catalog.evict(4);
      assertPageGoesWith(() -> catalog.evict(2));
    }
  }

  @ParameterizedTest
  @EnumSource
  void anOuterPublisherDependsOnWhatItCallsOnAThreadThatKnowsNothingOfIt(Way inner) {
    if (inner.blocks() || inner.name().contains("FUTURE")) {
      pages
          .mono(
              1,
              () ->
                  Mono.just(2L)
                      .publishOn(Schedulers.boundedElastic())
                      .flatMap(id -> inner.start(context, id)))
          .block();
      assertPageGoesWith(() -> catalog.evict(2));
      return;
    }
    Supplier<Mono<?>> body =
        () -> {
          Sinks.One<Long> answer = Sinks.one();
          return answer
              .asMono()
              .doOnRequest(any -> new Thread(() -> answer.tryEmitValue(2L)).start())
              .flatMap(id -> inner.start(context, id));
        };
    for (boolean hit : List.of(false, true)) {
      if (hit) {
        inner.read(context, 2);
      }
      (hit ? pages.mono(1, body) : pages.sharedMono(1, body)).block();
      assertPageGoesWith(() -> catalog.rename("even"));
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"PLAIN", "SHARED", "UNUSUAL", "EACH", "JCACHE"})
  void aMethodDependsOnWhatItReadsAndMaySpeakOfItsResult(Way way) {
    rows.afterNextRead.set(this::readPart);
    pages.plain(1, () -> way.read(context, 2));
    assertPageGoesWith(this::writePart);
    assertThat(Apps.cache(context, "products").size() + Apps.cache(context, "others").size())
        .isZero();

    rows.afterNextRead.set(
        () -> {
          LoadContext.current().addTags("late");
          LoadContext.current().setExpiry(Duration.ofMinutes(1));
          LoadContext.current().untracked(this::readPart);
        });
    pages.plain(1, () -> way.read(context, 2));
    writePart();
    assertThat(Apps.cache(context, "products").metadata(2L).orElseThrow().tags()).contains("late");
    assertPageGoesWith(() -> clock.advance(Duration.ofMinutes(2)));

    rows.afterNextRead.set(() -> LoadContext.current().doNotStore());
    pages.plain(1, () -> way.read(context, 2));
    assertThat(hasPage(1) || Apps.cache(context, "products").containsKey(2L)).isFalse();
  }

  @ParameterizedTest
  @EnumSource(names = {"PLAIN", "SHARED", "EACH", "JCACHE"})
  void aChangeDuringTheMethodKeepsItsResultOut(Way way) {
    rows.afterNextRead.set(
        () -> {
          readPart();
          CompletableFuture.runAsync(this::writePart, task -> new Thread(task).start()).join();
        });
    way.read(context, 2);
    assertThat(Apps.cache(context, "products").containsKey(2L)).isFalse();
  }

  @Test
  void aResultThatUnlessRulesOutPassesOnItsReadsAndTags() {
    List<Supplier<?>> ways =
        List.of(
            () -> pages.declined(2, this::readPart),
            () -> pages.declinedShared(2, this::readPart),
            () -> pages.declinedMono(2, this::readPart).block(),
            () -> pages.declinedFuture(2, this::readPart).join());
    for (Supplier<?> inner : ways) {
      pages.plain(1, inner);
      assertThat(hasPage(2)).isFalse();
      assertPageGoesWith(this::writePart);
      pages.plain(1, inner);
      assertPageGoesWith(() -> manager().removeTag("declined"));
    }
  }

  @Test
  void aFailurePassesOnItsReads() {
    Supplier<Object> failing =
        () -> {
          throw new IllegalStateException(String.valueOf(readPart()));
        };
    List<Supplier<?>> ways =
        List.of(
            () -> pages.plain(2, failing),
            () -> pages.declinedShared(2, failing),
            () -> pages.mono(2, () -> Mono.fromSupplier(failing)).block(),
            () -> pages.sharedMono(2, () -> Mono.fromSupplier(failing)).block(),
            () ->
                pages
                    .future(
                        2,
                        () ->
                            CompletableFuture.supplyAsync(
                                failing, context.getBean(ThreadPoolTaskExecutor.class)))
                    .join());
    for (Supplier<?> inner : ways) {
      pages.plain(1, () -> catchThrowable(inner::get).getMessage());
      assertPageGoesWith(this::writePart);
    }
  }

  @Test
  void aCachedExceptionGoesWithWhatItsMethodHasRead() {
    var unused =
        catchThrowable(
            () ->
                pages.standard(
                    1,
                    () -> {
                      throw new IllegalStateException(String.valueOf(readPart()));
                    }));
    assertThat(catchThrowable(() -> pages.standard(1, () -> "found")))
        .isInstanceOf(IllegalStateException.class);
    writePart();
    assertThat(pages.standard(1, () -> "found")).isEqualTo("found");
  }

  @Test
  void whatFollowsOnAClientsSignalIsPartOfTheLoad() {
    CompletableFuture<Object> answer = new CompletableFuture<>();
    CompletableFuture<Object> page =
        pages
            .mono(
                1,
                () ->
                    Mono.fromFuture(answer)
                        .flatMapMany(any -> Flux.range(0, 3).map(each -> readPart()))
                        .collectList())
            .toFuture();
    answer.complete("go");
    assertThat(page.join()).isEqualTo(List.of("null", "null", "null"));
    assertPageGoesWith(this::writePart);
  }

  @Test
  void aJoinPassesOnWhatTheLeaderHasRead() {
    CompletableFuture<Object> answer = new CompletableFuture<>();
    CompletableFuture<Object> leader =
        pages
            .sharedMono(
                2,
                () ->
                    Mono.fromFuture(answer)
                        .publishOn(Schedulers.boundedElastic())
                        .map(any -> readPart()))
            .toFuture();
    CompletableFuture<Object> page =
        pages.mono(1, () -> pages.sharedMono(2, () -> Mono.just("not joined"))).toFuture();
    answer.complete("go");
    assertThat(page.join()).isEqualTo(leader.join());
    assertPageGoesWith(this::writePart);
  }

  @Test
  void whatFollowsOnAnInnerFutureIsPartOfTheOuterLoad() {
    CompletableFuture<Object> answer = new CompletableFuture<>();
    CompletableFuture<?> page =
        pages.future(1, () -> pages.future(2, () -> answer).thenApply(inner -> readPart()));
    answer.complete("inner");
    page.join();
    assertPageGoesWith(this::writePart);
    assertThat(hasPage(2)).isTrue();
  }

  @Test
  void springsExecutorCarriesTheLoadAndKeepsItsDecorator() {
    int before = decorated.get();
    pages.plain(
        1,
        () ->
            context.getBean(ThreadPoolTaskExecutor.class).submitCompletable(this::readPart).join());
    assertPageGoesWith(this::writePart);
    assertThat(decorated).hasValue(before + 1);
  }

  @Test
  void aRefreshedResultDependsOnWhatTheRefreshHasRead() {
    pages.refreshed(1, () -> "first");
    clock.advance(Duration.ofMinutes(2));
    await()
        .pollInterval(Duration.ofMillis(5))
        .until(() -> !pages.refreshed(1, this::readPart).equals("first"));
    assertPageGoesWith(this::writePart);
  }

  @Test
  void anotherTenantsWriteRemovesNothing() {
    AtomicInteger calls = new AtomicInteger();
    Supplier<?> body =
        () -> {
          LoadContext.current().addTags("brand:page");
          return catalog.plain(2) + " " + calls.incrementAndGet();
        };
    TENANT.set("acme");
    pages.plain(1, body);
    TENANT.set("other");
    catalog.evict(2);
    catalog.evictAll();
    catalog.rename("even");
    catalog.rename("page");
    TENANT.set("acme");
    for (Runnable change :
        List.<Runnable>of(
            () -> catalog.evict(2), catalog::evictAll, () -> catalog.rename("page"))) {
      int before = calls.get();
      pages.plain(1, body);
      assertThat(calls).hasValue(before);
      change.run();
      pages.plain(1, body);
      assertThat(calls).hasValue(before + 1);
    }
  }

  @Test
  void aTransactionsOwnResultIsHiddenOnceItWritesWhatThatHasRead() {
    DatabaseTracker.Change change = database.newChange();
    transactions.executeWithoutResult(
        status -> {
          pages.plain(
              1,
              () -> {
                database.currentLoad().readRow("t", "1");
                return "old";
              });
          pages.plain(3, () -> catalog.plain(2));
          assertThat(pages.plain(1, () -> "new")).isEqualTo("old");
          change.writeRow("t", "1");
          catalog.evict(2);
          assertThat(pages.plain(1, () -> "new")).isEqualTo("new");
          assertThat(pages.plain(3, () -> "new")).isEqualTo("new");
          change.discard();
        });
  }

  @ParameterizedTest
  @EnumSource(names = {"PLAIN", "SHARED", "EACH"})
  void whatIsMadeBehindAFenceIsNotStored(Way inner) {
    transactions.executeWithoutResult(
        status -> {
          catalog.evict(2);
          Apps.onAnotherThread(() -> pages.plain(1, () -> inner.read(context, 2))).join();
          assertThat(hasPage(1)).isFalse();
        });
  }

  @Test
  void aTransactionGetsNothingThatWasMadeFromAKeyThatItHasWritten() {
    Cache parts = context.getBean(CacheManager.class).getCache("parts");
    for (Runnable write :
        List.<Runnable>of(
            () -> parts.evict("part"), () -> parts.put("part", "own"), parts::clear)) {
      transactions.executeWithoutResult(
          status -> {
            write.run();
            Apps.onAnotherThread(() -> pages.plain(1, this::readPart)).join();
            assertThat(Apps.onAnotherThread(() -> hasPage(1)).join()).isTrue();
            assertThat(pages.plain(1, () -> "again")).isEqualTo("again");
          });
      assertThat(pages.plain(1, () -> "again")).as("after the commit").isEqualTo("again");
      empty();
    }
  }

  @Test
  void whatIsMadeFromAnUncommittedPutIsNotShared() {
    Cache parts = context.getBean(CacheManager.class).getCache("parts");
    TransactionTemplate reading = new TransactionTemplate(transactions.getTransactionManager());
    reading.setReadOnly(true);
    reading.executeWithoutResult(
        status -> {
          assertThat(
                  pages.refreshed(
                      1,
                      () -> {
                        parts.put("part", "own");
                        return parts.get("part", String.class);
                      }))
              .isEqualTo("own");
          assertThat(Apps.onAnotherThread(() -> hasPage(1)).join()).isFalse();
        });
  }

  @Test
  void aPutGoesWithWhatItsMethodHasRead() {
    pages.put(1, this::readPart);
    assertPageGoesWith(this::writePart);
    transactions.executeWithoutResult(status -> pages.put(1, this::readPart));
    assertPageGoesWith(this::writePart);
    pages.plain(1, () -> pages.put(2, this::readPart));
    assertPageGoesWith(this::writePart);
    transactions.executeWithoutResult(
        status -> {
          pages.put(1, this::readPart);
          Apps.onAnotherThread(
                  () -> {
                    writePart();
                    return true;
                  })
              .join();
        });
    assertThat(hasPage(1)).isFalse();
  }

  @Test
  void aPutEvictsIfItsMethodWritesTheDatabaseAtOnceOrAtTheCommit() {
    Supplier<?> write =
        () -> {
          DatabaseTracker.Change change = database.newChange();
          change.writeRow("t", "1");
          return String.valueOf(change.afterCommit());
        };
    pages.put(1, () -> "old");
    assertPageGoesWith(() -> pages.put(1, write));
    pages.put(1, () -> "old");
    assertPageGoesWith(
        () ->
            transactions.executeWithoutResult(
                status -> {
                  pages.put(1, () -> "flushed later");
                  var unused = write.get();
                }));
  }
}
