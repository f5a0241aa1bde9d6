package dev.escapement.range;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Whatever happens, a cached answer equals the direct one. */
class RangeModelTest extends OnRows {
  private void check(RangeCache<Long, String> cache, Range<Long> range) {
    RangeResult<Long, String> result = cache.get(range);
    assertThat(result.items()).as("%s", range).isEqualTo(rows.direct(range));
    assertThat(result.range()).isEqualTo(range.intersection(rows.bounds));
    assertThat(result.positions()).isEqualTo(result.items().stream().map(Rows::pointOf).toList());
  }

  private void checkWhileFailing(RangeCache<Long, String> cache, Range<Long> range) {
    rows.failing = true;
    try {
      check(cache, range);
    } catch (RangeSourceException expected) {
      assertThat(expected).hasRootCauseMessage("down");
    }
    cache.whenIdle().join();
    rows.failing = false;
  }

  private void invalidate(RangeCache<Long, String> cache, Range<Long> range) {
    rows.change(range);
    cache.invalidate(range);
  }

  private void expire() {
    rows.changeAll();
    time.advance(LIFETIME);
  }

  static Stream<Arguments> tinyCases() {
    return LongStream.of(Long.MIN_VALUE, -1, Long.MAX_VALUE - 2)
        .boxed()
        .flatMap(
            base ->
                Stream.of(
                    Arguments.of(base, "W", false),
                    Arguments.of(base, "W", true),
                    Arguments.of(base, "V", false),
                    Arguments.of(base, "U", true)));
  }

  @ParameterizedTest
  @MethodSource("tinyCases")
  void everySequenceOfThreeStepsOnThreePoints(long base, String layers, boolean sparse) {
    List<Consumer<RangeCache<Long, String>>> steps = new ArrayList<>(List.of(cache -> expire()));
    for (int first = 0; first < 3; first++) {
      for (int last = first; last < 3; last++) {
        Range<Long> range = range(base + first, base + last);
        steps.add(cache -> check(cache, range));
        steps.add(cache -> checkWhileFailing(cache, range));
        steps.add(cache -> invalidate(cache, range));
      }
    }
    int count = steps.size();
    for (int sequence = 0; sequence < count * count * count; sequence++) {
      rows = new Rows(sparse);
      try (RangeCache<Long, String> cache = stack(layers)) {
        for (int step :
            new int[] {sequence % count, sequence / count % count, sequence / count / count}) {
          steps.get(step).accept(cache);
          cache.whenIdle().join();
        }
        check(cache, range(base, base + 2));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"W", "C", "V", "U", "VW", "WV", "WC", "UV", "CUW", "JV", "JUW"})
  void randomStepsOnAStack(String layers) {
    for (int seed = 0; seed < 4; seed++) {
      Random random = new Random(layers.hashCode() + seed + 4 * Long.getLong("seed", 0));
      rows = new Rows(seed % 2 == 0);
      rows.bounds = range(-40, 50);
      try (RangeCache<Long, String> cache = stack(layers)) {
        long at = 0;
        for (int step = 0; step < 1500; step++) {
          at = random.nextInt(5) == 0 ? random.nextInt(-70, 70) : at + random.nextInt(-3, 5);
          Range<Long> range = range(at, at + random.nextInt(20));
          switch (random.nextInt(20)) {
            case 0, 1 -> invalidate(cache, range);
            case 2 -> {
              cache.whenIdle().join();
              expire();
            }
            case 3 -> {
              rows.changeAll();
              cache.invalidateAll();
            }
            case 4 -> checkWhileFailing(cache, range);
            case 5, 6 -> time.advance(Duration.ofMillis(random.nextInt(3000)));
            case 7, 8 ->
                assertThat(cache.getAsync(range).join().items()).isEqualTo(rows.direct(range));
            default -> check(cache, range);
          }
        }
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"W", "C", "V", "UC", "JVW"})
  void concurrentReadersSeeEachPointOnceAndNothingThatWasInvalidated(String layers) {
    RangeCache<Long, String> cache = closing(stack(layers));
    AtomicInteger invalidated = new AtomicInteger();
    IntStream.range(0, 4)
        .mapToObj(
            thread ->
                CompletableFuture.runAsync(
                    () -> {
                      Random random = new Random(thread);
                      for (int step = 0; step < 4000; step++) {
                        if (thread == 0 && step % 10 == 0) {
                          rows.changeAll();
                          cache.invalidateAll();
                          invalidated.incrementAndGet();
                          time.advance(Duration.ofMillis(100));
                        }
                        int floor = invalidated.get();
                        long first = step / 20L + random.nextInt(30);
                        Range<Long> range = range(first, first + 9);
                        List<String> items =
                            (step % 7 == 0 ? cache.getAsync(range).join() : cache.get(range))
                                .items();
                        assertThat(items.stream().map(Rows::pointOf).toList())
                            .isEqualTo(Rows.points(range).boxed().toList());
                        assertThat(items)
                            .allMatch(
                                row ->
                                    Integer.parseInt(row.substring(row.indexOf('v') + 1)) >= floor);
                      }
                    },
                    task -> new Thread(task).start()))
        .toList()
        .forEach(CompletableFuture::join);
  }
}
