package dev.escapement.jcache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.testing.Events;
import dev.escapement.testing.Pause;
import dev.escapement.testing.Threads;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import javax.cache.Cache;
import javax.cache.processor.EntryProcessorException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ProcessorTest {
  @RegisterExtension final Caches caches = new Caches();

  @Test
  void concurrentIncrementsAreNotLost() {
    Cache<String, Integer> cache = caches.create();
    Threads.race(
        4,
        thread -> {
          for (int step = 0; step < 1000; step++) {
            cache.invoke(
                "n",
                (entry, arguments) -> {
                  entry.setValue(entry.exists() ? entry.getValue() + 1 : 1);
                  return null;
                });
          }
        });
    assertThat(cache.get("n")).isEqualTo(4000);
  }

  @Test
  void presenceIsDecidedOnce() {
    EscapementCache<String, Integer> cache =
        caches.create(options -> options.setExpireAfterWrite(Duration.ofSeconds(1)));
    cache.put("n", 1);
    List<String> log = Events.log(cache);
    cache.invoke(
        "n",
        (entry, arguments) -> {
          assertThat(entry.exists()).isTrue();
          caches.time.advance(Duration.ofSeconds(5));
          assertThat(cache.size()).isZero();
          assertThat(entry.exists()).isTrue();
          entry.setValue(entry.getValue() + 1);
          return null;
        });
    assertThat(cache.get("n")).isEqualTo(2);
    assertThat(log).containsExactly("UPDATED n=2");
  }

  @Test
  void processorsOwnExceptionPassesUnchangedAndNothingIsApplied() {
    Cache<String, Integer> cache = caches.create();
    EntryProcessorException failure = new EntryProcessorException(new IOException());
    assertThatThrownBy(
            () ->
                cache.invoke(
                    "n",
                    (entry, arguments) -> {
                      entry.setValue(1);
                      throw failure;
                    }))
        .isSameAs(failure);
    assertThat(cache.containsKey("n")).isFalse();
  }

  @Test
  void processorMayWriteOtherKeysButNotItsOwn() {
    Cache<String, Integer> cache = caches.create();
    cache.invoke("a", (entry, arguments) -> cache.putIfAbsent("b", 1));
    assertThat(cache.get("b")).isEqualTo(1);
    assertThatThrownBy(() -> cache.invoke("a", (entry, arguments) -> cache.putIfAbsent("a", 1)))
        .hasMessageContaining("cycle");
  }

  @Test
  void valueComputedAcrossAClearIsNotKept() {
    Cache<String, Integer> cache = caches.create();
    Pause pause = new Pause();
    Threads.Call<Object> call =
        Threads.start(
            () ->
                cache.invoke(
                    "n",
                    (entry, arguments) -> {
                      entry.setValue(pause.then(1));
                      return null;
                    }));
    pause.awaitArrival();
    cache.removeAll();
    pause.release();
    call.join();
    assertThat(cache.get("n")).isNull();
  }
}
