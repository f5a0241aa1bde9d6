package dev.escapement.range;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;

/**
 * Rows whose every call hangs until the test answers it, in a blocking and an asynchronous form.
 */
final class SlowRows {
  record Call(Range<Long> range, CompletableFuture<RangeChunk<Long, String>> answer) {}

  final List<Call> calls = new CopyOnWriteArrayList<>();
  private final Rows rows;
  private volatile boolean quick;

  SlowRows(Rows rows) {
    this.rows = rows;
  }

  AsyncRangeSource<Long, String> async() {
    return range -> {
      Call call = new Call(range, new CompletableFuture<>());
      calls.add(call);
      if (quick) {
        answer(call);
      }
      return call.answer();
    };
  }

  /** In either form, a call that is told to stop has its answer cancelled. */
  RangeSource<Long, String> source(boolean blocking) {
    return blocking ? Rows.fourAtATime(this::block) : async();
  }

  private RangeChunk<Long, String> block(Range<Long> range) throws Exception {
    var answer = async().fetchAsync(range).toCompletableFuture();
    try {
      return answer.get();
    } catch (ExecutionException failure) {
      throw (Exception) failure.getCause();
    } finally {
      answer.cancel(false);
    }
  }

  List<Call> open() {
    return calls.stream().filter(call -> !call.answer().isDone()).toList();
  }

  /** Waits for the call of a range that has no answer yet. */
  Call await(long first, long last) {
    Range<Long> range = Range.closed(first, last);
    OnRows.soon(() -> assertThat(open()).map(Call::range).contains(range));
    return open().stream().filter(call -> call.range().equals(range)).findFirst().orElseThrow();
  }

  void answer(long first, long last) {
    answer(await(first, last));
  }

  void answer(Call call) {
    try {
      call.answer().complete(rows.fetch(call.range()));
    } catch (Exception failure) {
      call.answer().completeExceptionally(failure);
    }
  }

  /** Answers the open calls, and all later ones. */
  void answerAtOnce() {
    quick = true;
    open().forEach(this::answer);
  }

  void hang() {
    quick = false;
  }

  static void assertToldToStop(Call call) {
    OnRows.soon(() -> assertThat(call.answer()).isCancelled());
  }
}
