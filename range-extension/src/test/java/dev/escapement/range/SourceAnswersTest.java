package dev.escapement.range;

import static dev.escapement.range.CacheInteraction.FULL_HIT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Answers that come in reused lists, in pages, in parts and in batches. */
class SourceAnswersTest extends OnRows {
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void sourceMayRefillOneListForEachAnswer(boolean sparse) throws Exception {
    List<String> items = new ArrayList<>();
    List<Long> positions = new ArrayList<>();
    RangeSource<Long, String> refilling =
        range -> {
          synchronized (items) {
            items.clear();
            items.addAll(rows.direct(range));
            positions.clear();
            Rows.points(range).forEach(positions::add);
            return sparse
                ? RangeChunk.sparse(range, items, positions)
                : RangeChunk.of(range, items);
          }
        };
    var cache = closing(places(refilling).build());
    cache.get(range(10, 19));
    for (int round = 0; round < 2; round++) {
      assertThat(cache.get(range(0, 29)).items()).isEqualTo(rows.direct(range(0, 29)));
    }
    assertThat(refilling.fetchAll(List.of(range(0, 1), range(5, 6))))
        .map(RangeChunk::items)
        .containsExactly(rows.direct(range(0, 1)), rows.direct(range(5, 6)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"V", "W", "VW", "JV"})
  void undeclaredPagesNeverCutOffWhatWasCached(String layers) {
    var cache = closing(stack(layers));
    cache.get(range(200, 399), Consistency.STRONG);
    rows.pageSize = 100;
    assertThat(cache.get(range(-200, 399)).items()).isEqualTo(rows.direct(range(-200, 399)));
  }

  @Test
  void holeLeftByAPageIsFilled() {
    rows.pageSize = 100;
    var cache = closing(places(rows).build());
    cache.get(range(200, 299));
    cache.get(range(300, 399));
    assertThat(cache.get(range(0, 399)).items()).isEqualTo(rows.direct(range(0, 399)));
  }

  @Test
  void holeThatNeverClosesIsAnErrorThatPointsToPaging() {
    RangeSource<Long, String> holed =
        range -> range.first() == 10 ? RangeChunk.none() : rows.fetch(range);
    var cache = closing(places(holed).maxFetchSpan(10).build());
    assertThatThrownBy(() -> cache.get(range(0, 29)))
        .isInstanceOf(RangeSourceException.class)
        .hasMessageContaining("paged()");
  }

  @Test
  void pagedSourceIsAskedForTheRestUntilItHasNoMore() {
    rows.pageSize = 100;
    rows.bounds = range(0, 249);
    var cache = closing(places(rows).paged().build());
    assertThat(cache.get(range(0, 399)).items()).isEqualTo(rows.direct(range(0, 249)));
    assertThat(rows.fetched)
        .containsExactly(range(0, 399), range(100, 399), range(200, 399), range(250, 399));
  }

  @Test
  void pagesMayComeNewestFirstAndByTheThousand() {
    AsyncRangeSource<Long, String> backwards =
        range -> {
          Range<Long> newest = range(range.last(), range.last());
          return CompletableFuture.completedFuture(RangeChunk.of(newest, rows.direct(newest)));
        };
    var cache = closing(places(backwards).paged().build());
    assertThat(cache.get(range(0, 4999)).items()).isEqualTo(rows.direct(range(0, 4999)));
  }

  @Test
  void pagesBeforeAFailureAreKept() {
    rows.pageSize = 10;
    rows.afterRead =
        chunk -> {
          rows.failing = rows.fetched.size() == 2;
          return chunk;
        };
    var cache = closing(places(rows).paged().build());
    assertThatThrownBy(() -> cache.get(range(0, 49))).hasRootCauseMessage("down");
    assertThat(cache.get(range(0, 19)).interaction()).isEqualTo(FULL_HIT);
  }

  @Test
  void rangeOverTheLargestFetchIsSplit() {
    var cache = closing(places(rows).maxFetchSpan(10).build());
    assertThat(cache.get(range(0, 24)).items()).isEqualTo(rows.direct(range(0, 24)));
    assertThat(rows.fetched).containsExactlyInAnyOrder(range(0, 9), range(10, 19), range(20, 24));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.get(range(0, 999_999)))
        .withMessageContaining("maxFetchSpan = 10");
    assertThat(rows.fetched).hasSize(3);
  }

  @Test
  void windowKeepsEveryPartOfALongSplitMove() {
    var cache = closing(window(rows).maxFetchSpan(2).build());
    cache.get(range(0, 299), Consistency.STRONG);
    assertThat(cache.get(range(-900, 1199)).interaction()).isEqualTo(FULL_HIT);
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 20})
  void oneGapIsKeptWhenAnotherFails(long failing) {
    RangeSource<Long, String> source =
        range -> {
          if (range.first() == failing) {
            throw new IOException("down");
          }
          return rows.fetch(range);
        };
    var cache = closing(places(Rows.fourAtATime(source)).build());
    cache.get(range(10, 19));
    assertThatThrownBy(() -> cache.get(range(0, 29))).hasRootCauseMessage("down");
    assertThat(cache.get(range(20 - failing, 29 - failing)).interaction()).isEqualTo(FULL_HIT);
  }

  @Test
  void sourceWithItsOwnBatchesGetsThemWithinTheLargestFetch() {
    List<List<Range<Long>>> batches = new ArrayList<>();
    RangeSource<Long, String> batching =
        new RangeSource<>() {
          @Override
          public RangeChunk<Long, String> fetch(Range<Long> range) throws IOException {
            return rows.fetch(range);
          }

          @Override
          public List<RangeChunk<Long, String>> fetchAll(List<Range<Long>> ranges)
              throws Exception {
            batches.add(ranges);
            return rows.fetchAll(ranges);
          }
        };
    var cache = closing(places(batching).maxFetchSpan(20).build());
    cache.get(range(10, 19));
    cache.get(range(30, 39));
    assertThat(cache.get(range(0, 49)).items()).isEqualTo(rows.direct(range(0, 49)));
    assertThat(batches).containsExactly(List.of(range(0, 9), range(20, 29)));
  }

  @Test
  void sourceThatAsksForWhatItIsFetchingIsRefused() {
    AtomicReference<RangeCache<Long, String>> cache = new AtomicReference<>();
    cache.set(
        closing(places(range -> RangeChunk.of(range, cache.get().get(range).items())).build()));
    assertThatIllegalStateException()
        .isThrownBy(() -> cache.get().get(range(0, 9)))
        .withMessageContaining("that it is fetching");
  }
}
