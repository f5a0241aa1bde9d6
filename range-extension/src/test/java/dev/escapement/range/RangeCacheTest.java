package dev.escapement.range;

import static dev.escapement.range.CacheInteraction.FULL_HIT;
import static dev.escapement.range.CacheInteraction.MISS;
import static dev.escapement.range.CacheInteraction.PARTIAL_HIT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** What holds for both caches, and for stacks of them. */
@ParameterizedClass
@ValueSource(strings = {"W", "V", "VW"})
class RangeCacheTest extends OnRows {
  @Parameter String layers;
  private LayeredRangeCache<Long, String> cache;

  @BeforeEach
  void build() {
    cache = closing(stack(layers));
  }

  private RangeResult<Long, String> get(long first, long last) {
    return cache.get(range(first, last), Consistency.STRONG);
  }

  @Test
  void onlyGapsAreFetched() {
    assertThat(Stream.of(get(10, 19), get(12, 13), get(15, 44)).map(RangeResult::interaction))
        .containsExactly(MISS, FULL_HIT, PARTIAL_HIT);
    assertThat(
            rows.fetched.stream().flatMapToLong(Rows::points).filter(point -> point >= 10).boxed())
        .doesNotHaveDuplicates();
  }

  @Test
  void boundedSourceLabelsItsAnswerTwice() {
    rows.bounds = range(0, 99);
    for (int round = 0; round < 2; round++) {
      assertThat(get(90, 120).range()).contains(range(90, 99));
      assertThat(get(100, 120).range()).isEmpty();
    }
    rows.bounds = range(0, 110);
    assertThat(get(90, 120).items()).hasSize(21);
  }

  @Test
  void doNotStoreIsHonouredOnPartialHits() {
    get(0, 9);
    rows.afterRead = RangeChunk::doNotStore;
    assertThat(get(5, 30).interaction()).isEqualTo(PARTIAL_HIT);
    rows.change(range(20, 30));
    assertThat(get(5, 30).items()).isEqualTo(rows.direct(range(5, 30)));
  }

  @Test
  void onlyThePartBeforeDoNotStoreFromIsKept() throws InterruptedException {
    rows.afterRead = chunk -> chunk.doNotStoreFrom(6L);
    cache.get(range(0, 9));
    assertThat(cache.awaitIdle(Duration.ofMinutes(1))).isTrue();
    rows.change(range(6, 9));
    assertThat(get(0, 5).interaction()).isEqualTo(FULL_HIT);
    assertThat(get(0, 9).items()).isEqualTo(rows.direct(range(0, 9)));
  }

  @Test
  void emptySparseRangeIsRemembered() {
    rows.afterRead =
        chunk -> RangeChunk.sparse(chunk.range().orElseThrow(), List.<String>of(), Rows::pointOf);
    get(0, 9);
    assertThat(get(0, 9).interaction()).isEqualTo(FULL_HIT);
  }

  @Test
  void overlappingRequestsShareAFetchAndAnInvalidationBeatsIt() {
    CompletableFuture<Void> read = new CompletableFuture<>();
    CompletableFuture<Void> release = new CompletableFuture<>();
    rows.afterRead =
        chunk -> {
          read.complete(null);
          release.join();
          return chunk;
        };
    var first = cache.getAsync(range(0, 9));
    var second = cache.getAsync(range(2, 5));
    read.join();
    rows.change(range(3, 3));
    cache.invalidate(range(3, 3));
    assertThat(rows.fetched).hasSize(1);
    release.complete(null);
    assertThat(second.join().items()).isEqualTo(first.join().items().subList(2, 6));
    assertThat(get(0, 9).items()).isEqualTo(rows.direct(range(0, 9)));
  }

  @Test
  void badAnswersAreErrorsAndStoreNothing() {
    Range<Long> asked = range(0, 2);
    Map<String, RangeChunk<Long, String>> answers =
        Map.of(
            "needs 3 items", RangeChunk.of(asked, List.of("x")),
            "in order", RangeChunk.sparse(asked, List.of("x", "y"), List.of(2L, 1L)),
            "within", RangeChunk.sparse(asked, List.of("x"), List.of(3L)));
    answers.forEach(
        (message, answer) -> {
          rows.afterRead = chunk -> answer;
          assertThatThrownBy(() -> get(0, 2))
              .isInstanceOf(RangeSourceException.class)
              .hasMessageContaining(message);
        });
    rows.afterRead = chunk -> chunk;
    assertThat(get(0, 2).interaction()).isEqualTo(MISS);
  }

  @Test
  void hugeRequestsAndClosedCachesAreRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> get(Long.MIN_VALUE, Long.MAX_VALUE))
        .withMessageContaining("maxRequestSpan");
    assertThat(cache.get(Range.open(1L, 2L)).items()).isEmpty();
    cache.close();
    cache.close();
    assertThat(cache.layers())
        .hasSize(layers.length())
        .allSatisfy(
            layer -> assertThatIllegalStateException().isThrownBy(() -> layer.get(range(0, 0))));
  }
}
