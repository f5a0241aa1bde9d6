package dev.escapement.spring;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.EntryOptions;
import dev.escapement.clock.ManualClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.spring.tenant.CurrentTenant;
import dev.escapement.support.RedisServer;
import io.micrometer.context.ContextRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CacheConfig;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.cache.interceptor.KeyGenerator;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.task.TaskDecorator;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;
import reactor.util.context.Context;

/** No tenant gets another's data, however its keys are made and wherever its method runs. */
class TenantTest {
  private static final ThreadLocal<String> TENANT = ThreadLocal.withInitial(() -> "default");

  @AutoClose private static final RedisServer REDIS = new RedisServer();

  private static <T> T as(String tenant, Supplier<T> call) {
    TENANT.set(tenant);
    try {
      return call.get();
    } finally {
      TENANT.remove();
    }
  }

  private static ApplicationContextRunner carrying(ApplicationContextRunner app, boolean carries) {
    TaskDecorator decorator =
        task -> {
          String tenant = TENANT.get();
          return () ->
              as(
                  tenant,
                  () -> {
                    task.run();
                    return true;
                  });
        };
    return carries ? app.withBean(TaskDecorator.class, () -> decorator) : app;
  }

  @Configuration(proxyBeanMethods = false)
  static class Keys {
    @Bean
    KeyGenerator perTenant() {
      return (target, method, arguments) -> TENANT.get() + ":" + arguments[0];
    }

    @Bean
    CacheResolver cachePerTenant(CacheManager manager) {
      return call -> List.of(manager.getCache("names-" + TENANT.get()));
    }
  }

  @CacheConfig(cacheNames = "names", keyGenerator = "perTenant")
  static class Generated {
    private final AtomicInteger calls = new AtomicInteger();

    @Cacheable
    public String plain(long id) {
      return TENANT.get() + calls.incrementAndGet();
    }

    @CacheableEach("names")
    public Map<Long, String> each(List<Long> ids) {
      return Map.of(ids.get(0), plain(0));
    }

    @Cacheable
    @CachePolicy(refreshAfterWrite = "1m")
    public String refreshed(long id) {
      return plain(id);
    }

    @Cacheable
    @CachePolicy(hardTimeout = "1m")
    public String timed(long id) {
      return plain(id);
    }

    @Cacheable
    @CachePolicy(hardTimeout = "1m")
    public String where(long id) {
      return TENANT.get()
          + (Thread.currentThread().getName().startsWith("escapement")
              ? " in the background"
              : " here");
    }

    @Cacheable
    public CompletableFuture<String> future(long id) {
      return completedFuture(plain(id));
    }

    @Cacheable(sync = true)
    public CompletableFuture<String> sharedFuture(long id) {
      return completedFuture(plain(id));
    }

    @Cacheable
    public Mono<String> mono(long id) {
      return Mono.just(plain(id));
    }

    @Cacheable(sync = true)
    public Mono<String> sharedMono(long id) {
      return Mono.just(plain(id));
    }

    @CacheableEach("names")
    public Mono<Map<Long, String>> eachMono(List<Long> ids) {
      return Mono.just(each(ids));
    }
  }

  @CacheConfig(cacheResolver = "cachePerTenant")
  static class Resolved {
    @CacheableEach("names")
    public Map<Long, String> each(List<Long> ids) {
      return Map.of(ids.get(0), TENANT.get());
    }
  }

  @Test
  void eachHasTheKeysAndCachesOfCacheable() {
    Apps.with(Keys.class, Generated.class, Resolved.class)
        .run(
            context -> {
              Generated generated = context.getBean(Generated.class);
              for (String tenant : List.of("a", "b")) {
                assertThat(as(tenant, () -> generated.each(List.of(1L)).get(1L)))
                    .startsWith(tenant)
                    .isEqualTo(as(tenant, () -> generated.plain(1)));
                assertThat(as(tenant, () -> context.getBean(Resolved.class).each(List.of(1L))))
                    .containsEntry(1L, tenant);
                assertThat(Apps.cache(context, "names-" + tenant).get(1L)).isEqualTo(tenant);
              }
            });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRefreshRunsInItsCallersContextOrLeavesTheLoadToACaller(boolean carries) {
    ManualClock clock = new ManualClock();
    carrying(Apps.with(Keys.class, Generated.class), carries)
        .withBean(ManualClock.class, () -> clock)
        .run(
            context -> {
              Supplier<String> read =
                  () -> as("a", () -> context.getBean(Generated.class).refreshed(1));
              assertThat(read.get()).isEqualTo("a1");
              clock.advance(Duration.ofMinutes(2));
              assertThat(read.get()).isEqualTo("a1");
              EscapementCache<Object, Object> cache = Apps.cache(context, "names");
              await().until(() -> Objects.equals(cache.get("a:1"), carries ? "a2" : null));
              assertThat(read.get()).isEqualTo("a2");
            });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aMethodBehindTheTierOrUnderATimeoutAnswersForItsCaller(boolean carries) {
    carrying(Apps.with(Keys.class, Generated.class), carries)
        .withPropertyValues(
            "escapement.defaults.remote=true",
            "escapement.remote.timeout=20s",
            "escapement.remote.uri=" + REDIS.uri(),
            "escapement.remote.namespace=carried-" + carries)
        .run(
            context -> {
              Generated bean = context.getBean(Generated.class);
              List<Supplier<String>> ways =
                  List.of(
                      () -> bean.timed(1),
                      () -> bean.future(2).join(),
                      () -> bean.sharedFuture(3).join(),
                      () -> bean.mono(4).block(),
                      () -> bean.sharedMono(5).block(),
                      () -> bean.eachMono(List.of(6L)).block().get(6L));
              for (Supplier<String> way : ways) {
                for (String tenant : List.of("a", "b")) {
                  assertThat(as(tenant, way))
                      .as("way %s", ways.indexOf(way))
                      .startsWith(tenant)
                      .isEqualTo(as(tenant, way));
                }
              }
            });
  }

  @CacheConfig(cacheNames = "lazy")
  static class Lazy {
    @Cacheable
    public Mono<String> plain(long id) {
      return Mono.fromCallable(TENANT::get);
    }

    @Cacheable(sync = true)
    public Mono<String> shared(long id) {
      return Mono.fromCallable(TENANT::get);
    }
  }

  @Test
  void aPublisherThatRunsAsAnotherTenantIsNotStored() {
    Apps.with(Lazy.class)
        .withBean(CurrentTenant.class, () -> TENANT::get)
        .run(
            context -> {
              Lazy bean = context.getBean(Lazy.class);
              for (Supplier<Mono<String>> call :
                  List.<Supplier<Mono<String>>>of(() -> bean.plain(1), () -> bean.shared(2))) {
                Mono<String> madeByA = as("a", call);
                as("b", madeByA::block);
                assertThat(as("a", () -> call.get().block())).isEqualTo("a");
              }
              assertThat(Apps.cache(context, "lazy").size()).isEqualTo(2);
            });
  }

  @Test
  void micrometerCarriesTheContextWithoutADecorator() {
    ContextRegistry.getInstance().registerThreadLocalAccessor("tenant", TENANT);
    try {
      Apps.with(Keys.class, Generated.class)
          .run(
              context -> {
                Generated bean = context.getBean(Generated.class);
                assertThat(as("a", () -> bean.where(1))).isEqualTo("a in the background");
                assertThat(Apps.cache(context, "names").get("a:1"))
                    .isEqualTo("a in the background");
              });
    } finally {
      ContextRegistry.getInstance().removeThreadLocalAccessor("tenant");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aHybridCachesBackgroundLoadHasItsTenantOrStoresNothing(boolean carries) {
    ManualClock clock = new ManualClock();
    carrying(Apps.with(), carries)
        .withBean(CurrentTenant.class, () -> TENANT::get)
        .withBean(ManualClock.class, () -> clock)
        .run(
            context -> {
              HybridCache hybrid = context.getBean(HybridCache.class);
              Supplier<String> timed =
                  () ->
                      hybrid.getOrCreate(
                          "timed",
                          String.class,
                          EntryOptions.defaults().withHardTimeout(Duration.ofMinutes(1)),
                          load -> TENANT.get());
              if (!carries) {
                assertThatThrownBy(() -> as("a", timed)).hasStackTraceContaining("tenant");
                assertThat(as("a", () -> hybrid.get("timed", String.class))).isEmpty();
                return;
              }
              AtomicInteger calls = new AtomicInteger();
              Supplier<String> refreshed =
                  () ->
                      hybrid.getOrCreate(
                          "due",
                          String.class,
                          EntryOptions.defaults().withRefreshAfter(Duration.ofMinutes(1)),
                          load -> TENANT.get() + calls.incrementAndGet());
              assertThat(
                      List.of(
                          as("a", timed), as("b", timed), as("a", refreshed), as("b", refreshed)))
                  .containsExactly("a", "b", "a1", "b2");
              clock.advance(Duration.ofMinutes(2));
              await().until(() -> as("a", refreshed).equals("a3"));
              assertThat(as("b", refreshed)).isEqualTo("b2");
            });
  }

  @Test
  void anEventLoopDoesNotWaitToHearWhetherItsContextIsCarried() {
    CompletableFuture<Void> release = new CompletableFuture<>();
    Set<Thread.State> statesOfLoop = ConcurrentHashMap.newKeySet();
    AtomicBoolean calling = new AtomicBoolean(true);
    TaskDecorator slow =
        task -> {
          Thread caller = Thread.currentThread();
          return () -> {
            while (!release.isDone()) {
              Thread.State state = caller.getState();
              if (calling.get()) {
                statesOfLoop.add(state);
              }
              Thread.onSpinWait();
            }
            task.run();
          };
        };
    Scheduler loop = Schedulers.newSingle("loop");
    carrying(Apps.with(Keys.class, Generated.class), true)
        .withBean("slow", TaskDecorator.class, () -> slow)
        .withPropertyValues(
            "escapement.defaults.remote=true",
            "escapement.remote.timeout=20s",
            "escapement.remote.uri=" + REDIS.uri(),
            "escapement.remote.namespace=loop")
        .run(
            context -> {
              Mono<String> call =
                  Mono.defer(() -> as("a", () -> context.getBean(Generated.class).mono(1)))
                      .doOnNext(any -> calling.set(false))
                      .subscribeOn(loop);
              try {
                assertThat(call.block(Duration.ofSeconds(20))).isEqualTo("a1");
                assertThat(statesOfLoop).doesNotContain(Thread.State.TIMED_WAITING);
                release.complete(null);
                await().until(() -> call.block().equals(call.block()));
              } finally {
                release.complete(null);
                loop.dispose();
              }
            });
  }

  static class Scoped {
    private final AtomicInteger calls = new AtomicInteger();

    @Cacheable("names")
    @CachePolicy(tags = "'t'")
    public String find(long id) {
      return TENANT.get() + calls.incrementAndGet();
    }

    @Cacheable(cacheNames = "contexts", sync = true)
    public Mono<String> fromContext(long id) {
      return Mono.deferContextual(context -> Mono.just(context.getOrDefault("user", "nobody")));
    }

    @CacheEvict("names")
    public void evict(long id) {}

    @CacheEvict(cacheNames = "names", allEntries = true)
    public void clear() {}

    @EvictTags("'t'")
    public void untag() {}
  }

  @Test
  void aSharedPublisherHasItsSubscribersContext() {
    Apps.with(Scoped.class)
        .run(
            context ->
                assertThat(
                        context
                            .getBean(Scoped.class)
                            .fromContext(1)
                            .contextWrite(Context.of("user", "ann"))
                            .block())
                    .isEqualTo("ann"));
  }

  @Test
  void oneBeanScopesEveryKeyAndTag() {
    Apps.with(Scoped.class)
        .withBean(CurrentTenant.class, () -> TENANT::get)
        .run(
            context -> {
              Scoped bean = context.getBean(Scoped.class);
              HybridCache hybrid = context.getBean(HybridCache.class);
              EscapementCacheManager manager = context.getBean(EscapementCacheManager.class);
              Supplier<String> annotated = () -> bean.find(1);
              Supplier<String> byHand =
                  () ->
                      hybrid.getOrCreate(
                          "k",
                          String.class,
                          EntryOptions.defaults().withTags("t"),
                          load -> TENANT.get() + UUID.randomUUID());
              List<Runnable> ofBoth =
                  List.of(
                      bean::untag,
                      () -> manager.removeTag("t"),
                      () ->
                          as(
                              "b",
                              () -> {
                                manager.removeTag(CurrentTenant.tagOf("a"));
                                return true;
                              }));
              Map.of(
                      annotated, List.<Runnable>of(() -> bean.evict(1), bean::clear),
                      byHand,
                          List.<Runnable>of(
                              () -> hybrid.remove("k"), () -> hybrid.removeTag("t"), hybrid::clear))
                  .forEach(
                      (read, removals) ->
                          Stream.concat(ofBoth.stream(), removals.stream())
                              .forEach(removal -> assertRemovesOnlyForA(read, removal)));
              assertThat(Apps.cache(context, "names").size()).isLessThanOrEqualTo(2);
              assertThat(
                      as(
                          "c",
                          () ->
                              hybrid.getAllOrCreate(
                                  List.of("k"),
                                  String.class,
                                  keys -> Map.of(keys.iterator().next(), "own"))))
                  .isEqualTo(Map.of("k", "own"));
            });
  }

  private static void assertRemovesOnlyForA(Supplier<String> read, Runnable removal) {
    String ofA = as("a", read);
    String ofB = as("b", read);
    assertThat(as("a", read)).startsWith("a").isEqualTo(ofA);
    as(
        "a",
        () -> {
          removal.run();
          return true;
        });
    assertThat(as("a", read)).startsWith("a").isNotEqualTo(ofA);
    assertThat(as("b", read)).startsWith("b").isEqualTo(ofB);
  }
}
