package dev.escapement.redis;

import static dev.escapement.redis.Nodes.PATIENCE;
import static dev.escapement.redis.Nodes.REMOTE_ONLY;
import static dev.escapement.redis.Nodes.awaitSharing;
import static dev.escapement.redis.Nodes.bytes;
import static dev.escapement.redis.Nodes.cached;
import static dev.escapement.redis.Nodes.eventually;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.support.RedisServer;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierStore;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.integration.CacheWriter;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Whatever one server loses is a miss, and never a stale value. */
class DataLossTest {
  private static final String PREFIX = "escapement:{default:c}";

  @AutoClose private final Nodes nodes = new Nodes();
  private final RedisServer server = nodes.own(new RedisServer());
  private final RedisTier own = RedisTier.connect(server.uri());

  private HybridCache otherNode() {
    return nodes.cache(RedisTier.of(nodes.client(server.uri())), "c");
  }

  @Test
  void restartFromAnOlderSnapshotBringsNothingBack() {
    Rollback rollback = new Rollback(nodes.cache(own, "c"), otherNode());
    rollback.storeOldValues();
    server.call("SAVE");
    rollback.invalidate();
    server.kill();
    server.start();
    assertThat(server.keys(PREFIX + ":k:*")).hasSize(3);
    rollback.assertOnlyMissesAndRecovery(otherNode());
  }

  @Test
  void restartedStoreShowsNoSlotOrRecordAndItsScanFreesThem() {
    TierStore store = nodes.store(own, "c");
    store.put("old", bytes(1), null).join();
    store.put("reused", bytes(1), null).join();
    long sequence = store.append(bytes(1)).join();
    server.call("SAVE");
    server.kill();
    server.start();
    eventually(() -> store.get("ready").join());
    assertThat(store.get("old").join()).isNull();
    assertThat(store.read(sequence, 1).join()).isEmpty();
    assertThat(store.compareAndSet("reused", bytes(1), bytes(2), null).join()).isFalse();
    assertThat(store.compareAndSet("reused", null, bytes(3), null).join()).isTrue();
    assertThat(store.append(bytes(2)).join()).isGreaterThan(sequence + 1);
    assertThat(store.get("old").join()).isNull();
    assertThat(store.scan().next().join()).containsExactly("reused");
    assertThat(server.keys(PREFIX + ":*")).containsExactly(PREFIX + ":reused");
  }

  @Test
  void flushAllDropsCopiesAndDefeatsALoadThatIsUnderWay() {
    HybridCache one = nodes.cache(own, "c");
    HybridCache other = otherNode();
    one.set("k", String.class, "old");
    assertThat(cached(other, "k")).isEqualTo("old");
    other.getOrCreate(
        "loaded",
        String.class,
        context -> {
          server.call("FLUSHALL");
          return "old";
        });
    eventually(() -> assertThat(cached(other, "k")).isNull());
    assertThat(cached(one, "loaded")).isNull();
    awaitSharing(one, other);
  }

  @Test
  void flushedScriptsCostNoCallAndNoEntry() {
    HybridCache cache = nodes.cache(own, "c");
    for (String value : new String[] {"a", "b"}) {
      server.call("SCRIPT", "FLUSH");
      cache.set(value, String.class, value, REMOTE_ONLY);
      server.call("SCRIPT", "FLUSH");
      assertThat(cache.get("a", String.class, REMOTE_ONLY)).isPresent();
    }
    awaitSharing(cache, otherNode());
    assertThat(cache.statistics().logLosses()).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {".head", ".log", ":t:"})
  void evictionOfTheCachesOwnKeysLeavesNoStaleCopy(String evicted) {
    HybridCache one = nodes.cache(own, "c");
    HybridCache other = otherNode();
    one.set("k", String.class, "old");
    assertThat(cached(other, "k")).isEqualTo("old");
    server.call("DEL", PREFIX + evicted);
    one.remove("k");
    eventually(() -> assertThat(cached(other, "k")).isNull());
    awaitSharing(one, other);
  }

  @ParameterizedTest
  @ValueSource(strings = {".head", ".log", ":t:", ":k:probe"})
  void foreignTypeUnderOneOfItsKeysIsReplaced(String key) {
    HybridCache one = nodes.cache(own, "c");
    server.call(
        "EVAL", "redis.call('DEL', KEYS[1]) redis.call('SADD', KEYS[1], 1)", 1, PREFIX + key);
    awaitSharing(one, otherNode());
  }

  private void limitMemory(String policy, int spareBytes) {
    server.call("CONFIG", "SET", "maxmemory-policy", policy);
    server.call(
        "CONFIG", "SET", "maxmemory", Long.parseLong(server.info("used_memory")) + spareBytes);
  }

  @ParameterizedTest
  @ValueSource(strings = {"allkeys-random", "allkeys-lru", "volatile-ttl"})
  void evictionUnderMaxmemoryOnlyCausesMisses(String policy) {
    HybridCache one = nodes.cache(own, "c");
    HybridCache other = otherNode();
    awaitSharing(one, other);
    limitMemory(policy, 400_000);
    Map<String, String> truth = new HashMap<>();
    Random random = new Random(1);
    for (int step = 0; step < 1500; step++) {
      int id = random.nextInt(400);
      String key = id % 40 + "/" + id;
      if (step % 50 == 0) {
        one.removeTag("" + id % 40);
        truth.keySet().removeIf(known -> known.startsWith(id % 40 + "/"));
      } else if (step % 2 == 0) {
        String value = step + "-" + new BigInteger(20_000, random).toString(32);
        one.set(key, String.class, value, EntryOptions.defaults().withTags("" + id % 40));
        truth.put(key, value);
      } else {
        eventually(() -> assertThat(cached(other, key)).isIn(null, truth.get(key)));
      }
    }
    assertThat(Long.parseLong(server.info("evicted_keys"))).isGreaterThan(100);
    awaitSharing(one, other);
  }

  @Test
  void fullServerRefusesPutsButServesAndInvalidates() {
    HybridCache one = nodes.cache(own, "c");
    HybridCache other = otherNode();
    for (String key : new String[] {"kept", "removed", "replaced"}) {
      one.set(key, String.class, "old");
      assertThat(cached(other, key)).isEqualTo("old");
    }
    server.call("CONFIG", "SET", "maxmemory", 1);
    one.remove("removed");
    assertThatThrownBy(() -> one.set("replaced", String.class, "new"))
        .isInstanceOf(TierException.class)
        .hasMessageContaining("OOM");
    eventually(() -> assertThat(cached(other, "removed")).isNull());
    eventually(() -> assertThat(cached(other, "replaced")).isNull());
    assertThat(otherNode().get("kept", String.class, REMOTE_ONLY)).isPresent();
    assertThat(other.getOrCreate("new", String.class, context -> "loaded")).isEqualTo("loaded");
  }

  @Test
  void refusalsOfAFullServerAreNoOutage() {
    EscapementCache<String, String> cache = jcache(new EscapementConfiguration<>());
    IntStream.range(0, 20).forEach(index -> cache.put("k" + index, "old", Nodes.TAGGED));
    server.call("CONFIG", "SET", "maxmemory", 1);
    for (int index = 0; index < 20; index += 2) {
      for (int miss = 0; miss < 4; miss++) {
        assertThat(cache.get(index + "/" + miss, key -> "loaded")).isEqualTo("loaded");
      }
      String replaced = "k" + index;
      assertThatThrownBy(() -> cache.put(replaced, "new")).hasMessageContaining("is full");
      assertThat(server.keys(PREFIX + ":k:s" + replaced)).isEmpty();
      assertThat(cache.isTierAvailable()).isTrue();
      assertThat(cache.remove("k" + (index + 1))).isTrue();
    }
    cache.removeTag("brand");
    cache.clear();
    assertThat(cache.remove("k0")).isFalse();
    assertThat(jcache(new EscapementConfiguration<>()).isTierAvailable()).isTrue();
  }

  @Test
  void fullServerTakesARemovalThatIsWrittenThrough() {
    List<Object> deleted = new ArrayList<>();
    CacheWriter<String, String> writer =
        new CacheWriter<>() {
          @Override
          public void write(Cache.Entry<? extends String, ? extends String> entry) {}

          @Override
          public void writeAll(Collection<Cache.Entry<? extends String, ? extends String>> all) {}

          @Override
          public void delete(Object key) {
            deleted.add(key);
          }

          @Override
          public void deleteAll(Collection<?> keys) {}
        };
    EscapementConfiguration<String, String> writing = new EscapementConfiguration<>();
    writing.setCacheWriterFactory(() -> writer).setWriteThrough(true);
    EscapementCache<String, String> cache = jcache(writing);
    cache.put("k", "old");
    server.call("CONFIG", "SET", "maxmemory", 1);
    assertThat(cache.remove("k")).isTrue();
    assertThat(deleted).containsExactly("k");
  }

  @Test
  void leaseIsGivenBackWhenTheServerFillsUpDuringALoad() {
    nodes
        .cache(own, "c")
        .getOrCreate(
            "k", String.class, context -> "" + server.call("CONFIG", "SET", "maxmemory", 1));
    await().atMost(ofSeconds(5)).until(() -> server.keys(PREFIX + ":k:*").isEmpty());
  }

  private EscapementCache<String, String> jcache(EscapementConfiguration<String, String> options) {
    RemoteOptions remote =
        RemoteOptions.defaults().withTier(own).withTimeout(PATIENCE).withConnectWait(PATIENCE);
    return (EscapementCache<String, String>)
        nodes
            .own(new EscapementCachingProvider())
            .getCacheManager()
            .createCache("c", options.setRemote(remote));
  }

  @Test
  void deadSlotsAreFreedAfterTheServerAndEveryNodeHaveRestarted() {
    server.call("EVAL", "for n = 1, 5000 do redis.call('SET', 'foreign' .. n, n) end", 0);
    try (TierStore store = own.open("c")) {
      IntStream.range(0, 200).forEach(index -> store.put("k:" + index, bytes(1), null).join());
    }
    server.call("SAVE");
    server.kill();
    server.start();
    nodes.cache(own, "c").set("alive", String.class, "v");
    eventually(() -> assertThat(server.call("HGET", PREFIX + ".head", "sweep")).isEqualTo("done"));
    assertThat(server.keys(PREFIX + ":k:*")).containsExactly(PREFIX + ":k:alive");
    assertThat(server.keys("foreign*")).hasSize(5000);
  }

  @Test
  void sweepOfANodeThatHasGoneIsTakenOver() {
    try (TierStore store = own.open("c")) {
      store.put("k:alive", bytes(1), null).join();
    }
    server.call("SET", PREFIX + ":k:dead", "of an earlier epoch");
    long lastPage = (System.currentTimeMillis() - 3500) * 1000;
    server.call("HSET", PREFIX + ".head", "sweep", 0, "sweeper", "gone", "swept", lastPage);
    nodes.store(own, "c");
    eventually(() -> assertThat(server.keys(PREFIX + ":k:*")).containsExactly(PREFIX + ":k:alive"));
  }

  @Test
  void volatilePolicyEvictsEntriesThatHaveNoLifetime() {
    EscapementCache<String, String> cache = jcache(new EscapementConfiguration<>());
    limitMemory("volatile-lru", 400_000);
    Random random = new Random(1);
    for (int index = 0; index < 300; index++) {
      cache.put("k" + index, new BigInteger(40_000, random).toString(32));
    }
    assertThat(Long.parseLong(server.info("evicted_keys"))).isGreaterThan(100);
    assertThat(server.call("TTL", PREFIX + ":t:")).isEqualTo(-1L);
  }

  @Test
  void logIsBoundedInBytesToo() {
    TierStore store = nodes.store(own.withLogCapacity(100), "c");
    long last = 0;
    for (int round = 0; round < 30; round++) {
      last = store.append(bytes(round + "x".repeat(2560))).join();
    }
    assertThat(server.call("LLEN", PREFIX + ".log")).isIn(8L, 9L);
    assertThat(store.read(last, 5).join()).containsExactly(bytes(29 + "x".repeat(2560)));
    for (int round = 0; round < 200; round++) {
      assertThat(store.append(bytes(round)).join()).isEqualTo(++last);
    }
    assertThat(store.read(last - 97, 256).join()).hasSize(98).endsWith(bytes(199));
  }

  @Test
  void destroyFreesEveryKeyOfItsCacheAndNoOther() {
    server.call("EVAL", "for n = 1, 20000 do redis.call('SET', 'foreign' .. n, n) end", 0);
    nodes.store(own, "c*").put("k", bytes(1), null).join();
    try (TierStore store = own.open("c")) {
      eventually(() -> store.append(bytes(1)).join());
      CompletableFuture.allOf(
              IntStream.range(0, 500)
                  .mapToObj(index -> store.put("k" + index, bytes(index), null))
                  .toArray(CompletableFuture[]::new))
          .join();
      store.destroy().join();
    }
    assertThat(server.keys("escapement*"))
        .containsExactlyInAnyOrder("escapement:{default:c%2A}.head", "escapement:{default:c%2A}:k");
    assertThat(server.call("DBSIZE")).isEqualTo(20_002L);
  }
}
