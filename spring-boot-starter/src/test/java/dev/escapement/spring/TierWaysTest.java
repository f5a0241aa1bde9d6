package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.hazelcast.core.HazelcastInstance;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.support.FaultProxy;
import dev.escapement.support.Loopback;
import dev.escapement.support.Member;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.cache.CacheException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.boot.test.util.TestPropertyValues;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.test.util.ReflectionTestUtils;
import org.springframework.transaction.support.TransactionTemplate;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/** Two instances on one Hazelcast member. The second makes the evictions. */
class TierWaysTest extends EveryWayContract {
  private static final String[] OPTIONS = {
    "escapement.defaults.remote=true",
    "escapement.remote.timeout=20s",
    "escapement.remote.max-staleness=1m",
    "escapement.remote.allowed-classes=dev.escapement.spring.*"
  };

  private Member member;
  private ConfigurableApplicationContext second;

  private FaultProxy network;

  @BeforeAll
  void start() throws IOException {
    int port = Loopback.freePort();
    network = new FaultProxy(port);
    member = new Member(port, network.port(), config -> {});
    context =
        open(
            app ->
                TestPropertyValues.of(
                        "escapement.remote.addresses[0]=" + member.address,
                        "escapement.remote.cluster-name=" + member.clusterName)
                    .applyTo(app),
            OPTIONS);
    second =
        open(
            app ->
                app.registerBean(
                    HazelcastInstance.class,
                    () -> member.instance,
                    bean -> bean.setDestroyMethodName("")),
            OPTIONS);
  }

  @AfterAll
  void stop() throws IOException {
    context.close();
    second.close();
    member.close();
    network.close();
  }

  @Override
  ApplicationContext writer() {
    return second;
  }

  @ParameterizedTest
  @EnumSource
  void anInstanceIsServedWhatAnotherHasComputed(Way way) {
    Product product = way.read(second, id);
    assertThat(way.read(context, id)).isEqualTo(product);
    assertThat(rows.reads).isEmpty();
  }

  @ParameterizedTest
  @EnumSource
  void whatIsMadeFromAResultIsSharedAndGoesWithItsTag(Way way) {
    Cache pages = context.getBean(CacheManager.class).getCache("pages");
    pages.get(id, () -> way.read(context, id).brand());
    assertThat(Apps.cache(second, "pages").get(id)).isEqualTo("even");
    Catalog writer = second.getBean(Catalog.class);
    if (way == Way.JCACHE) {
      writer.evict(id); // It has no tags.
    } else {
      writer.rename("even");
    }
    await().pollInterval(Duration.ofMillis(5)).until(() -> pages.get(id) == null);
  }

  /**
   * All calls are made on one event loop while the tier is silent, and it is free before that ends.
   */
  @Test
  void noEventLoopWaitsForTheTier() {
    Cache direct = context.getBean(CacheManager.class).getCache("direct");
    catalog.renameLater("none").block();
    Scheduler loop = Schedulers.newSingle("loop");
    long first = 1_000_000 * id;
    List<CompletableFuture<?>> calls = new CopyOnWriteArrayList<>();
    network.stall();
    try {
      Mono.fromRunnable(
              () -> {
                long next = first;
                for (Way way : Way.values()) {
                  if (!way.blocks()) {
                    calls.add(way.start(context, next++).toFuture());
                  }
                }
                calls.add(catalog.save(new Product(next++, "odd", 1)).toFuture());
                calls.add(catalog.evictLater(next++).toFuture());
                calls.add(catalog.evictFirst(next));
                calls.add(catalog.renameLater("none").toFuture());
                direct.put(first, "old");
                direct.clear();
                direct.put(first, "new");
                direct.put(first + 1, "gone");
                direct.evict(first + 1);
                calls.add(
                    direct
                        .retrieve(first)
                        .thenAccept(
                            hit -> assertThat(((Cache.ValueWrapper) hit).get()).isEqualTo("new")));
              })
          .subscribeOn(loop)
          .block(Duration.ofSeconds(10));
      assertThat(calls).hasSize(16).noneMatch(CompletableFuture::isDone);
    } finally {
      network.heal();
      loop.dispose();
    }
    calls.forEach(CompletableFuture::join);
    assertThat(direct.get(first + 1)).isNull();
  }

  @Test
  void aTagReachesACacheThatItsInstanceHasNeverUsed() {
    try (ConfigurableApplicationContext fresh =
        open(
            app ->
                app.registerBean(
                    HazelcastInstance.class,
                    () -> member.instance,
                    bean -> bean.setDestroyMethodName("")),
            OPTIONS)) {
      catalog.plain(id);
      fresh.getBean(Catalog.class).rename("even");
      await().until(() -> !Apps.cache(context, "products").containsKey(id));
    }
  }

  @Test
  void aTransactionsPutAndResultReachTheOtherInstanceAtItsCommit() {
    Product saved = new Product(id, "even", 7);
    catalog.plain(id);
    new TransactionTemplate(
            new DataSourceTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:")))
        .executeWithoutResult(
            status -> {
              Catalog writer = second.getBean(Catalog.class);
              writer.save(saved).block();
              writer.plain(id + 1);
              assertThat(writer.plain(id)).isEqualTo(saved);
              assertThat(Apps.cache(context, "products").get(id)).isNotEqualTo(saved);
              assertThat(Apps.cache(context, "products").get(id + 1)).isNull();
            });
    assertThat(Apps.cache(context, "products").get(id + 1)).isNotNull();
    await().until(() -> saved.equals(Apps.cache(context, "products").get(id)));
  }

  @Test
  void theHybridCacheHasTheSameTier() {
    second.getBean(HybridCache.class).set("key", Product.class, new Product(1, "odd", 1));
    assertThat(context.getBean(HybridCache.class).get("key", Product.class)).isPresent();
  }

  @Test
  void theHealthIndicatorNamesTheCachesThatAreCutOff() {
    assertThat(health(context)).startsWith("UP");
    try (ConfigurableApplicationContext alone =
        open(
            app -> {},
            "escapement.defaults.remote=true",
            "escapement.remote.connect-wait=0s",
            "escapement.remote.allowed-classes=dev.escapement.spring.*",
            "escapement.remote.addresses=" + Loopback.address(Loopback.freePort()))) {
      assertThat(health(alone)).startsWith("DOWN").contains("products");
      assertThat(Way.MONO.read(alone, id)).isNotNull();
      assertThatThrownBy(() -> alone.getBean(Catalog.class).evictLater(id).block())
          .isInstanceOf(CacheException.class);
    }
  }

  private static String health(ApplicationContext of) {
    return String.valueOf(
        (Object)
            ReflectionTestUtils.invokeMethod(of.getBean("escapementHealthIndicator"), "health"));
  }
}
