package dev.escapement.jcache;

import static dev.escapement.testing.Threads.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.testing.Events;
import dev.escapement.testing.Pause;
import dev.escapement.testing.Threads;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.event.EventType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ListenerTest {
  @RegisterExtension final Caches caches = new Caches();

  @Test
  void idleCacheReportsAnExpiryWithinASecondAndBeforeTheNextCreation() {
    Cache<String, Integer> cache =
        caches.create(options -> options.setExpireAfterWrite(Duration.ofMinutes(1)));
    List<String> log = Events.log(cache);
    cache.put("a", 1);
    caches.time.advance(Duration.ofSeconds(59));
    caches.time.advance(Duration.ofMillis(1500));
    eventually(() -> assertThat(log).hasSize(2));
    cache.put("a", 2);
    caches.time.advance(Duration.ofMinutes(1));
    cache.put("a", 3);
    assertThat(log)
        .containsExactly("CREATED a=1", "EXPIRED a=1", "CREATED a=2", "EXPIRED a=2", "CREATED a=3");
  }

  @Test
  void parkedSystemClockStillExpiresEntries() {
    Cache<String, Integer> cache =
        caches
            .provider
            .getCacheManager()
            .createCache(
                "idle",
                new EscapementConfiguration<String, Integer>()
                    .setExpireAfterWrite(Duration.ofMillis(1300)));
    List<String> log = Events.log(cache);
    cache.put("a", 1);
    eventually(() -> assertThat(log).containsExactly("CREATED a=1", "EXPIRED a=1"));
  }

  @Test
  void synchronousListenerMayWriteToAnotherCacheWhileOthersComeAndGo() {
    Cache<Integer, Integer> cache = caches.create();
    Cache<Integer, Integer> mirror = caches.create();
    cache.registerCacheEntryListener(
        Events.to(true, event -> mirror.put(event.getKey(), event.getValue())));
    Threads.race(
        4,
        thread -> {
          for (int step = 0; step < 2000; step++) {
            if (thread == 0) {
              CacheEntryListenerConfiguration<Integer, Integer> passing =
                  Events.to(true, event -> mirror.get(event.getKey()));
              cache.registerCacheEntryListener(passing);
              cache.deregisterCacheEntryListener(passing);
            } else {
              cache.put(step % 8, step * thread);
            }
          }
        });
    IntStream.range(0, 8)
        .forEach(key -> assertThat(mirror.get(key)).isNotNull().isEqualTo(cache.get(key)));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void eventsOfEachKeyFormAChain(boolean synchronous) {
    EscapementCache<Integer, Integer> cache =
        caches.create(
            options ->
                options
                    .setExpireAfterWrite(Duration.ofMillis(50))
                    .setTagger((key, value) -> Set.of("t" + value % 5)));
    Map<Integer, Integer> mirror = new ConcurrentHashMap<>();
    List<String> breaks = new CopyOnWriteArrayList<>();
    cache.registerCacheEntryListener(
        Events.to(
            synchronous,
            event -> {
              boolean stays =
                  event.getEventType() == EventType.CREATED
                      || event.getEventType() == EventType.UPDATED;
              Integer before =
                  stays
                      ? mirror.put(event.getKey(), event.getValue())
                      : mirror.remove(event.getKey());
              if (!Objects.equals(before, event.getOldValue())) {
                breaks.add(event + " after " + before);
              }
            }));
    Threads.race(
        4,
        thread -> {
          Random random = new Random(thread);
          for (int step = 0; step < 20_000; step++) {
            switch (random.nextInt(12)) {
              case 0 -> cache.remove(random.nextInt(16));
              case 1 -> cache.removeTag("t" + random.nextInt(5));
              case 2 -> caches.time.advance(Duration.ofMillis(10));
              case 3 -> cache.get(random.nextInt(16), key -> random.nextInt(1000));
              default -> cache.put(random.nextInt(16), step * 4 + thread);
            }
          }
        });
    cache.put(-1, 0);
    cache.size();
    Map<Integer, Integer> contents =
        cache.getAll(IntStream.range(-1, 16).boxed().collect(Collectors.toSet()));
    eventually(() -> assertThat(mirror).isEqualTo(contents));
    assertThat(breaks).isEmpty();
  }

  @Test
  void fullQueueHoldsTheWriterBackAndLosesNothing() {
    Cache<Integer, Integer> cache = caches.create();
    Pause pause = new Pause();
    AtomicInteger heard = new AtomicInteger();
    cache.registerCacheEntryListener(
        Events.to(false, event -> pause.then(heard).incrementAndGet()));
    Threads.Call<Object> writer =
        Threads.start(
            () -> {
              IntStream.range(0, 10_000).forEach(key -> cache.put(key, key));
              return null;
            });
    eventually(() -> assertThat(cache.containsKey(8192)).isTrue());
    writer.blocked();
    assertThat(cache.containsKey(8193)).isFalse();
    pause.release();
    writer.join();
    eventually(() -> assertThat(heard).hasValue(10_000));
  }

  @Test
  void removalListenerHearsEachCause() {
    List<String> log = new CopyOnWriteArrayList<>();
    EscapementCache<String, Integer> cache =
        caches.create(
            options ->
                options
                    .setMaximumSize(1)
                    .setRemovalListener((key, value, cause) -> log.add(value + " " + cause)));
    cache.put("a", 1);
    cache.put("a", 2);
    cache.put("b", 3);
    cache.remove("b");
    cache.put("c", 4, EntryOptions.defaults().withTags("t"));
    cache.removeTag("t");
    cache.put("c", 5, EntryOptions.expiringAfter(Duration.ofSeconds(1)));
    caches.time.advance(Duration.ofSeconds(1));
    cache.put("c", 6);
    cache.clear();
    assertThat(log)
        .containsExactly(
            "1 REPLACED", "2 EVICTED", "3 REMOVED", "4 TAG_REMOVED", "5 EXPIRED", "6 CLEARED");
  }
}
