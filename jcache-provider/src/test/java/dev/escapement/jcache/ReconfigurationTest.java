package dev.escapement.jcache;

import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.awaitility.Awaitility.await;

import dev.escapement.EntryOptions;
import dev.escapement.Eviction;
import dev.escapement.RemovalCause;
import dev.escapement.testing.Threads;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import javax.cache.expiry.CreatedExpiryPolicy;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Changing the bound and the lifetimes of a running cache. */
class ReconfigurationTest {
  @RegisterExtension final Caches caches = new Caches();

  private static void fill(EscapementCache<Integer, Integer> cache, int from, int to) {
    IntStream.range(from, to).forEach(key -> cache.put(key, key));
  }

  @SuppressWarnings("unchecked")
  private static EscapementConfiguration<Integer, Integer> optionsOf(
      EscapementCache<Integer, Integer> cache) {
    return cache.getConfiguration(EscapementConfiguration.class);
  }

  @ParameterizedTest
  @EnumSource(Eviction.class)
  void boundIsSetShrunkAndGrown(Eviction eviction) {
    List<RemovalCause> causes = new ArrayList<>();
    EscapementCache<Integer, Integer> cache =
        caches.create(
            options ->
                options
                    .setEviction(eviction)
                    .setRemovalListener((key, value, cause) -> causes.add(cause)));
    fill(cache, 0, 20_000);
    cache.resize(5000);
    assertThat(causes).hasSize(15_000).containsOnly(RemovalCause.EVICTED);
    cache.resize(10);
    fill(cache, 20_000, 21_000);
    assertThat(cache.size()).isEqualTo(10);
    cache.resize(0);
    assertThat(cache.size()).isZero();
    cache.resize(300);
    fill(cache, 0, 1000);
    assertThat(cache.size()).isEqualTo(300);
    assertThat(optionsOf(cache).getMaximumSize()).hasValue(300);
  }

  @Test
  void weightedCacheIsResizedByWeight() {
    EscapementCache<Integer, Integer> cache =
        caches.create(options -> options.setMaximumWeight(1000).setWeigher((key, value) -> 10));
    fill(cache, 0, 100);
    cache.resize(255);
    assertThat(cache.size()).isEqualTo(25);
    assertThat(optionsOf(cache).getMaximumWeight()).hasValue(255);
    assertThat(optionsOf(cache).getMaximumSize()).isEmpty();
  }

  @ParameterizedTest
  @EnumSource(Eviction.class)
  void changesAmongWritersLoseNoRoomAndNoDeadline(Eviction eviction) {
    EscapementCache<Integer, Integer> cache =
        caches.create(options -> options.setEviction(eviction));
    Threads.race(
        3,
        thread -> {
          for (int step = 1; step <= 200; step++) {
            if (thread == 0) {
              cache.resize(step * 37 % 500);
              cache.setExpireAfterWrite(ofMinutes(201 - step));
            } else {
              fill(cache, step * 50, step * 50 + 100);
              cache.remove(step * 50);
              cache.compute(step * 50 + 1, (key, value) -> key);
            }
          }
        });
    fill(cache, -1000, 0);
    assertThat(cache.size()).isEqualTo(400);
    caches.time.advance(ofMinutes(1));
    assertThat(cache.size()).isZero();
  }

  @Test
  void lifetimeAfterWriteCountsFromEachEntrysWrite() {
    EscapementCache<Integer, Integer> cache = caches.create();
    cache.put(1, 1);
    cache.put(2, 2, EntryOptions.expiringAfter(ofMinutes(30)));
    caches.time.advance(ofMinutes(4));
    cache.put(3, 3);
    cache.put(4, 4, EntryOptions.defaults().withTags("tag"));
    caches.time.advance(ofMinutes(1));

    cache.setExpireAfterWrite(ofMinutes(3));
    assertThat(cache.remainingLifetime(3)).contains(ofMinutes(2));
    cache.setExpireAfterWrite(ofMinutes(10));

    assertThat(cache.get(1)).as("an entry that had expired").isNull();
    assertThat(cache.remainingLifetime(2)).contains(ofMinutes(25));
    assertThat(cache.remainingLifetime(3)).contains(ofMinutes(9));
    assertThat(cache.remainingLifetime(4)).contains(ofMinutes(9));
    assertThat(optionsOf(cache).getExpireAfterWrite()).contains(ofMinutes(10));
  }

  @Test
  void shortenedEntriesLeaveWithoutTraffic() {
    List<RemovalCause> causes = new CopyOnWriteArrayList<>();
    EscapementCache<Integer, Integer> cache =
        caches.create(
            options -> options.setRemovalListener((key, value, cause) -> causes.add(cause)));
    cache.put(1, 1);
    cache.setExpireAfterWrite(ofMinutes(1));
    caches.time.advance(ofMinutes(1));
    await().untilAsserted(() -> assertThat(causes).containsExactly(RemovalCause.EXPIRED));
  }

  @Test
  void lifetimeAfterAccessCountsFromTheLastKnownUse() {
    EscapementCache<Integer, Integer> cache = caches.create();
    fill(cache, 0, 2);
    caches.time.advance(ofMinutes(60));
    cache.setExpireAfterAccess(ofMinutes(10));
    caches.time.advance(ofMinutes(4));
    assertThat(cache.get(1)).isEqualTo(1);
    caches.time.advance(ofMinutes(1));

    cache.setExpireAfterAccess(ofMinutes(6));

    assertThat(cache.remainingLifetime(0)).contains(ofMinutes(1));
    assertThat(cache.remainingLifetime(1)).contains(ofMinutes(5));
    assertThat(optionsOf(cache).getExpireAfterAccess()).contains(ofMinutes(6));
  }

  @Test
  void processorThatSpansAChangeWritesUnderTheNewLifetime() {
    EscapementCache<Integer, Integer> cache = caches.create();
    cache.put(1, 1);
    cache.compute(
        1,
        (key, value) -> {
          cache.setExpireAfterWrite(ofMinutes(1));
          return value + 1;
        });
    assertThat(cache.get(1)).isEqualTo(2);
    assertThat(cache.remainingLifetime(1)).contains(ofMinutes(1));
  }

  @Test
  void refreshFollowsTheNewAgeUnlessTheEntryHasItsOwn() {
    EscapementCache<Integer, Integer> cache = caches.create();
    cache.setRefreshAfterWrite(ofMinutes(10));
    cache.put(1, 1);
    cache.put(2, 2, EntryOptions.defaults().withRefreshAfter(ofMinutes(10)));
    caches.time.advance(ofMinutes(2));
    assertThat(cache.tryGet(1)).isEqualTo(1);

    cache.setRefreshAfterWrite(ofMinutes(1));

    assertThat(cache.tryGet(2)).isEqualTo(2);
    await().untilAsserted(() -> assertThat(cache.get(1, key -> 7)).isEqualTo(7));
    assertThat(optionsOf(cache).getRefreshAfterWrite()).contains(ofMinutes(1));
  }

  @Test
  void refusedChangeLeavesEverything() {
    EscapementCache<Integer, Integer> cache =
        caches.create(
            options ->
                options.setExpiryPolicyFactory(
                    CreatedExpiryPolicy.factoryOf(javax.cache.expiry.Duration.ONE_HOUR)));
    EscapementConfiguration<Integer, Integer> before = optionsOf(cache);
    assertThatIllegalStateException()
        .isThrownBy(() -> cache.setExpireAfterWrite(ofMinutes(1)))
        .withMessageContaining("has an expiry policy");
    assertThatIllegalStateException().isThrownBy(() -> cache.setExpireAfterAccess(ofMinutes(1)));
    assertThatIllegalArgumentException().isThrownBy(() -> cache.resize(-1));
    assertThatIllegalArgumentException().isThrownBy(() -> cache.setRefreshAfterWrite(ofMinutes(0)));
    assertThat(optionsOf(cache)).isEqualTo(before);
    cache.close();
    assertThatIllegalStateException().isThrownBy(() -> cache.resize(1));
  }
}
