package dev.escapement.tier;

import static dev.escapement.testing.Threads.aside;
import static dev.escapement.testing.Threads.eventually;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.OnMemoryTier;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicReference;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CompletionListenerFuture;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.Test;

/** Old values that no record of the log accounts for: of an evicted entry, or in a late answer. */
class OldCopiesTest extends OnMemoryTier {

  private static final class NewValues implements CacheLoader<String, String> {
    @Override
    public String load(String key) {
      return "new";
    }

    @Override
    public Map<String, String> loadAll(Iterable<? extends String> keys) {
      return Map.of("k", "new");
    }
  }

  OldCopiesTest(boolean atomic) {
    super(atomic);
  }

  private EscapementCache<String, String> node(RemoteTier tier, Duration maxStaleness) {
    CachingProvider provider = new EscapementCachingProvider();
    open.push(provider);
    RemoteOptions remote =
        RemoteOptions.defaults()
            .withTier(tier)
            .withTimeout(ofSeconds(20))
            .withConnectWait(ofSeconds(60))
            .withLocalExpiry(Duration.ofDays(1))
            .withMaxStaleness(maxStaleness);
    return (EscapementCache<String, String>)
        provider
            .getCacheManager()
            .createCache(
                name,
                new EscapementConfiguration<String, String>()
                    .setRemote(remote)
                    .setCacheLoaderFactory(NewValues::new));
  }

  private List<EscapementCache<String, String>> twoCopiesOfAnEvictedEntry() {
    var nodes = tiers.stream().map(tier -> node(tier, Duration.ofDays(1))).toList();
    nodes.forEach(node -> node.get("k", key -> "old"));
    setSlot("k:sk", null);
    assertThat(nodes).allMatch(node -> "old".equals(node.get("k")));
    return nodes;
  }

  @Test
  void processorsRemovalReachesTheCopies() {
    var nodes = twoCopiesOfAnEvictedEntry();
    nodes
        .get(0)
        .invoke(
            "k",
            (entry, none) -> {
              entry.remove();
              return null;
            });
    assertThat(nodes.get(0).get("k")).isNull();
    eventually(() -> assertThat(nodes.get(1).get("k")).isNull());
  }

  @Test
  void reloadReachesTheCopies() throws Exception {
    var nodes = twoCopiesOfAnEvictedEntry();
    CompletionListenerFuture done = new CompletionListenerFuture();
    nodes.get(0).loadAll(Set.of("k"), true, done);
    done.get();
    assertThat(nodes.get(0).get("k")).isEqualTo("new");
    eventually(() -> assertThat(nodes.get(1).get("k")).isEqualTo("new"));
  }

  @Test
  void refusedReplacementDropsTheCopy() {
    var node = twoCopiesOfAnEvictedEntry().get(0);
    assertThat(node.replace("k", "old", "new")).isFalse();
    assertThat(node.get("k")).isNull();
  }

  @Test
  void readDoesNotTakeAnAnswerThatIsOlderThanTheBound() throws Exception {
    Duration bound = ofMillis(100);
    AtomicReference<CompletableFuture<Boolean>> answers =
        new AtomicReference<>(completedFuture(true));
    CompletableFuture<Boolean> fetched = new CompletableFuture<>();
    RemoteTier late =
        cacheName -> {
          TierStore store = tiers.get(1).open(cacheName);
          InvocationHandler handler =
              (proxy, method, arguments) -> {
                Object result = method.invoke(store, arguments);
                return result instanceof CompletableFuture<?> call
                    ? call.thenCompose(
                        answer -> {
                          CompletableFuture<Boolean> gate = answers.get();
                          if (!gate.isDone() && answer instanceof TierBatch.Result) {
                            fetched.complete(true);
                          }
                          return gate.thenApply(open -> answer);
                        })
                    : result;
              };
          return (TierStore)
              Proxy.newProxyInstance(
                  getClass().getClassLoader(), new Class<?>[] {TierStore.class}, handler);
        };
    var writer = node(tiers.get(0), bound);
    writer.put("k", "old");
    var reader = node(late, bound);

    answers.set(new CompletableFuture<>());
    var early = aside(() -> reader.get("k", key -> "loaded"));
    fetched.join();
    writer.put("k", "new");
    Thread.sleep(2 * bound.toMillis());
    FutureTask<String> joining = new FutureTask<>(() -> reader.get("k", key -> "loaded"));
    Thread thread = new Thread(joining);
    thread.start();
    eventually(() -> assertThat(thread.getState()).isEqualTo(Thread.State.TIMED_WAITING));
    answers.get().complete(true);

    assertThat(early.join()).isEqualTo("old");
    assertThat(joining.get()).isEqualTo("new");
  }
}
