package dev.escapement.jcache;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.testing.Events;
import dev.escapement.testing.Pause;
import dev.escapement.testing.Threads;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import javax.cache.event.EventType;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BlockedListenerTest {
  private static final Duration LIFETIME = Duration.ofMinutes(1);
  private static final EntryOptions TAGGED = EntryOptions.defaults().withTags("tag");

  private final ManualClock time = new ManualClock();
  private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();
  private final CachingProvider provider = new EscapementCachingProvider();
  private final Pause pause = new Pause();
  private final AtomicInteger calls = new AtomicInteger();
  private final List<Integer> heard = new CopyOnWriteArrayList<>();

  @AfterEach
  void close() {
    pause.release();
    provider.close();
    clock.close();
  }

  /** The listener blocks in its first calls for a removal. */
  private EscapementCache<Integer, String> cache(boolean jcacheListener, int blocking) {
    var options =
        new EscapementConfiguration<Integer, String>()
            .setClock(clock)
            .setExpireAfterWrite(LIFETIME);
    if (jcacheListener) {
      options.addCacheEntryListenerConfiguration(
          Events.to(
              true,
              event -> {
                if (event.getEventType() != EventType.CREATED) {
                  hear(event.getKey(), blocking);
                }
              }));
    } else {
      options.setRemovalListener((key, value, cause) -> hear(key, blocking));
    }
    return (EscapementCache<Integer, String>) provider.getCacheManager().createCache("a", options);
  }

  private void hear(int key, int blocking) {
    heard.add(calls.getAndIncrement() < blocking ? pause.then(key) : key);
  }

  private void kill(EscapementCache<?, ?> cache, boolean byTag) {
    if (byTag) {
      cache.removeTag("tag");
    }
    time.advance(byTag ? Duration.ofSeconds(1) : LIFETIME.plusSeconds(1));
  }

  @ParameterizedTest
  @CsvSource({"true, true, 1", "true, false, 1", "false, true, 20", "false, false, 20"})
  void otherKeysAreHeardInTheSameSweepAndInLaterOnes(
      boolean jcacheListener, boolean byTag, int blocking) {
    EscapementCache<Integer, String> cache = cache(jcacheListener, blocking);
    IntStream.range(0, 500).forEach(key -> cache.put(key, "a", TAGGED));
    kill(cache, byTag);
    Threads.eventually(() -> assertThat(heard).hasSize(500 - blocking));

    cache.put(500, "a", TAGGED);
    kill(cache, !byTag);
    Threads.eventually(
        () -> {
          time.advance(Duration.ofSeconds(1));
          assertThat(heard).contains(500);
        });

    pause.release();
    Threads.eventually(() -> assertThat(heard).hasSize(501).doesNotHaveDuplicates());
  }

  @Test
  void theBlockedKeyItselfWaits() {
    EscapementCache<Integer, String> cache = cache(true, 1);
    cache.put(1, "a");
    kill(cache, false);
    pause.awaitArrival();
    Threads.Call<Boolean> put = Threads.start(() -> cache.putIfAbsent(1, "b")).blocked();
    cache.put(2, "a");
    Threads.eventually(
        () -> {
          time.advance(Duration.ofSeconds(10));
          assertThat(heard).containsExactly(2);
        });
    assertThat(put.task()).isNotDone();
    pause.release();
    assertThat(put.join()).isTrue();
    assertThat(heard).startsWith(2, 1);
  }
}
