package dev.escapement.internal.spill;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.RemovalCause;
import dev.escapement.cache.Cache;
import dev.escapement.cache.Escapement;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A cache has exactly what a plain map has, less what its listener has heard to be evicted. */
class SpillModelTest {
  @TempDir Path directory;

  private final ManualClock time = new ManualClock(Script.START);
  private final Set<String> evicted = new HashSet<>();

  private Cache<Long, String> open(long offHeap, long disk, QuantizedClock clock) {
    Escapement<Long, String> builder =
        Escapement.newBuilder()
            .maximumSize(20)
            .clock(clock)
            .removalListener(
                (Long key, String value, RemovalCause cause) -> {
                  if (cause == RemovalCause.EVICTED) {
                    evicted.add(value);
                  }
                });
    if (offHeap > 0) {
      builder.offHeap(offHeap << 10);
    }
    return (disk > 0 ? builder.disk(directory, disk << 10).persistent() : builder).build();
  }

  @ParameterizedTest(name = "{0} KB off the heap, {1} KB of disk")
  @CsvSource({"200, 0, true", "1000, 0, false", "0, 200, true", "100, 1000, false"})
  void acrossLapsOfTheLogAndRestarts(long offHeap, long disk, boolean overflows) {
    QuantizedClock clock = QuantizedClock.builder().reference(time).build();
    clock.close(); // So no other thread touches the cache.
    Cache<Long, String> cache = open(offHeap, disk, clock);
    Script script = new Script();
    for (long number = 0; number < 40_000; number++) {
      time.advanceWithoutTick(Duration.ofMillis(number == 0 ? 0 : 1));
      Script.Step.of(number).applyTo(cache);
      cache.getIfPresent(number * 7 % 100);
      if (number % 5000 == 4999) {
        if (disk > 0) {
          cache.close();
          cache = open(offHeap, disk, clock);
        }
        script.followUpTo(number + 1);
        Map<Long, String> found = Script.contentsOf(cache);
        Map<Long, String> expected = script.entriesAt(number);
        expected.entrySet().removeIf(entry -> evicted.contains(entry.getValue()));
        assertThat(found).as("after step %d", number).isEqualTo(expected);
      }
    }
    cache.close();
    assertThat(evicted.isEmpty()).isEqualTo(!overflows);
  }
}
