package dev.escapement.range;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The default batch form of blocking and of asynchronous sources. */
class BatchTest {
  private final Map<Integer, CompletableFuture<RangeChunk<Integer, Integer>>> started =
      new ConcurrentHashMap<>();
  private final AsyncRangeSource<Integer, Integer> source =
      range -> started.computeIfAbsent(range.first(), point -> new CompletableFuture<>());

  private Future<List<RangeChunk<Integer, Integer>>> fetchPoints(int count, boolean blocking) {
    List<Range<Integer>> ranges =
        IntStream.range(0, count).mapToObj(point -> Range.closed(point, point)).toList();
    if (!blocking) {
      return source.fetchAllAsync(ranges).toCompletableFuture();
    }
    RangeSource<Integer, Integer> plain =
        range -> source.fetchAsync(range).toCompletableFuture().join();
    var call = new FutureTask<>(() -> plain.fetchAll(ranges));
    new Thread(call).start();
    return call;
  }

  private void awaitStarted(int count) {
    await().untilAsserted(() -> assertThat(started).hasSize(count));
  }

  private void answer(int point) {
    started.get(point).complete(RangeChunk.of(Range.closed(point, point), List.of(point)));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void oneFetchFollowsAnother(boolean blocking) throws Exception {
    assertThat(fetchPoints(0, blocking).get()).isEmpty();
    var batch = fetchPoints(5, blocking);
    for (int point = 0; point < 5; point++) {
      awaitStarted(point + 1);
      answer(point);
    }
    assertThat(batch.get()).flatMap(RangeChunk::items).containsExactly(0, 1, 2, 3, 4);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void failureEndsTheBatch(boolean blocking) {
    var batch = fetchPoints(4, blocking);
    awaitStarted(1);
    IOException down = new IOException("down");
    started.get(0).completeExceptionally(down);
    assertThatThrownBy(batch::get).rootCause().isSameAs(down);
    assertThat(started).hasSize(1);
  }
}
