package dev.escapement.annotations;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.support.RedisServer;
import dev.escapement.support.Warnings;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import javax.cache.CacheManager;
import javax.cache.configuration.MutableConfiguration;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** One node under Guice and one under Weld, on the same Redis, with no class listed as allowed. */
class NodesTest {
  @AutoClose private static final RedisServer REDIS = new RedisServer();
  private static final Shop.Filter FILTER = new Shop.Filter(TimeUnit.DAYS, "a");

  private record Node(Framework.Container container, Shop shop, Database database)
      implements AutoCloseable {
    static Node start(Framework framework) {
      var container = framework.start(manager(), Database.class, Shop.class, Shop.Pages.class);
      return new Node(container, container.get(Shop.class), container.get(Database.class));
    }

    @Override
    public void close() {
      container.close();
    }
  }

  private static Node guice;
  private static Node weld;

  private static EscapementCacheManager manager() {
    return EscapementCacheManager.builder()
        .overrides(
            Map.of(
                "escapement.remote.uri",
                REDIS.uri(),
                "escapement.remote.timeout",
                "20s",
                "escapement.remote.connect-wait",
                "20s",
                "escapement.defaults.remote",
                "true"))
        .build();
  }

  @BeforeAll
  static void start() {
    guice = Node.start(Framework.GUICE);
    weld = Node.start(Framework.WELD);
  }

  @AfterAll
  static void stop() {
    guice.close();
    weld.close();
  }

  @BeforeEach
  void empty() {
    for (Node node : List.of(guice, weld)) {
      CacheManager manager = node.container.get(CacheManager.class);
      manager.getCacheNames().forEach(name -> manager.getCache(name).clear());
      node.database.reset();
    }
  }

  private static void until(Callable<?> call, Object expected) {
    await()
        .atMost(Duration.ofSeconds(30))
        .pollInterval(Duration.ofMillis(5))
        .untilAsserted(() -> assertThat(call.call()).isEqualTo(expected));
  }

  @Test
  void nodesShareTheTypesOfTheirSignaturesAndHearRemovals() throws Exception {
    Shop.Product first = guice.shop.search(FILTER, 1, 2);
    assertThat(weld.shop.search(FILTER, 1, 2)).isEqualTo(first);
    assertThat(weld.database.reads).hasValue(0);
    weld.database.rows.put(1L, "new");
    guice.shop.forgetSearch(FILTER, 1, 2);
    until(() -> weld.shop.search(FILTER, 1, 2).name(), "new");
  }

  /**
   * The text of an entry's key is all that another JVM has, and an enum's hash code differs there.
   */
  @Test
  void keyHasAFixedTextAndTheResultALifetime() throws Exception {
    guice.shop.search(FILTER, 1, 2);
    assertThat(REDIS.keys("*products*:k:*"))
        .containsExactly(
            "escapement:{default:products}:k:#pxQutEW-8HtkoZt7R68JIQFtLIuAVWNVOpLrLwH3zGw");
    EscapementCache<Object, Object> products =
        guice.container.get(EscapementCacheManager.class).getOrCreateCache("products");
    assertThat(
            products.remainingLifetime(new ArgumentsKey(FILTER, new long[] {1, 2})).orElseThrow())
        .isBetween(Duration.ofMinutes(50), Duration.ofMinutes(61));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void evictionOnOneNodeHoldsAgainstACallOnTheOther(boolean guiceReads) throws Exception {
    Node reader = guiceReads ? guice : weld;
    Node writer = guiceReads ? weld : guice;
    CompletableFuture<String> gate = new CompletableFuture<>();
    CompletionStage<String> old = reader.shop.findLater(1, gate);
    until(reader.database.reads::get, 1);
    writer.shop.change(1, "new");
    gate.complete("");
    assertThat(old.toCompletableFuture().get()).isEqualTo("old");
    assertThat(writer.shop.find(1)).isEqualTo("new");
    writer.shop.saveLater(1, "put", gate).toCompletableFuture().get();
    until(() -> reader.shop.findLater(1, gate).toCompletableFuture().get(), "put");
    assertThat(reader.database.reads).hasValue(1);
  }

  @Test
  void pageIsSharedAndGoesWithItsRow() throws Exception {
    assertThat(guice.container.get(Shop.Pages.class).page(1)).isEqualTo("<old>");
    weld.database.rows.put(1L, "new");
    assertThat(weld.container.get(Shop.Pages.class).page(1)).isEqualTo("<old>");
    weld.shop.reload(1);
    until(() -> guice.container.get(Shop.Pages.class).page(1), "<new>");
  }

  @Test
  void exceptionStaysOnItsNodeUntilAnyNodeRemovesIt() throws Exception {
    guice.database.during(
        () -> {
          throw new IOException("down");
        });
    for (int call = 0; call < 2; call++) {
      assertThatThrownBy(() -> guice.shop.findOrFail(1)).hasMessage("down");
    }
    weld.shop.forgetFailure(1);
    until(() -> guice.container.get(Shop.Pages.class).page(1), "<old>");
  }

  @Test
  void cacheThatCodeCreatesByReferenceGetsAWarning() {
    try (EscapementCacheManager manager = manager();
        Warnings warnings = new Warnings()) {
      manager.createCache(
          "meant", new EscapementConfiguration<>().setLocalOnly(true).setStoreByValue(false));
      manager.createCache("camel", new MutableConfiguration<>().setStoreByValue(false));
      assertThat(warnings.messages)
          .singleElement()
          .asString()
          .contains("Cache camel", "remote has no effect", "by reference");
    }
  }
}
