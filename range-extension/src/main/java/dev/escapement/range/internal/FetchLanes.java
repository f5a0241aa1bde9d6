package dev.escapement.range.internal;

import dev.escapement.internal.Checks;
import dev.escapement.range.AsyncRangeSource;
import dev.escapement.range.RangeSource;
import dev.escapement.range.internal.Fetch.State;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** Runs the fetches of one read, as many at a time as the source's parallelism allows. */
final class FetchLanes<P extends Comparable<? super P>, T> {
  /*
   * Each lane takes the next fetch from `next`, and ends it or sees it ended. A lane may hang in a
   * source, so no fetch counts on one: the first `width` have a lane each, and the others are
   * abandoned as soon as any fetch ends without an answer.
   *
   * Lanes go to the executor from the caller's thread and wait for their turn there. So an executor
   * that carries a context takes the caller's, and not that of whoever ends another fetch.
   */
  private final RangeContext<P> context;
  private final CacheLock lock;
  private final Fetches<T> fetches;
  private final SourceCalls<P, T> calls;
  private final RangeSource<P, T> source;
  private final WantedSpan demand;
  private final List<Fetch<T>> own;
  private final int width;
  private final AtomicInteger next = new AtomicInteger();
  private final AtomicBoolean restAbandoned = new AtomicBoolean();

  FetchLanes(
      RangeContext<P> context,
      Fetches<T> fetches,
      SourceCalls<P, T> calls,
      RangeSource<P, T> source,
      Read<T> read) {
    this.context = context;
    this.lock = context.lock;
    this.fetches = fetches;
    this.calls = calls;
    this.source = source;
    this.demand = read.demand;
    this.own = read.own;
    this.width = own.size() == 1 || demand.terms().isAlone() ? 1 : widthFor(source, own.size());
  }

  private static int widthFor(RangeSource<?, ?> source, int fetches) {
    return Math.min(fetches, Checks.positive("parallelism", source.parallelism()));
  }

  /** Starts all fetches. A blocking caller that has no timeout to watch is one of the lanes. */
  void run() {
    if (own.size() > width) {
      own.forEach(this::abandonRestUnlessAnswered);
    }
    if (demand.staysOnThread(context.settings.fetchTimeout) && ItemSources.blocksItself(source)) {
      runWithCaller();
    } else if (source instanceof AsyncRangeSource<P, T> async) {
      for (int lane = 0; lane < width; lane++) {
        continueLane(async, take(), false);
      }
    } else {
      for (int lane = 0; lane < width; lane++) {
        Fetch<T> first = take();
        if (first != null) {
          calls.dispatch(first, false, () -> runLane(first));
        }
      }
    }
  }

  private void abandonRestUnlessAnswered(Fetch<T> fetch) {
    var unused =
        fetch.ended.thenRun(
            () -> {
              if (fetch.state != State.ANSWERED && !restAbandoned.getAndSet(true)) {
                abandonFrom(width);
              }
            });
  }

  private void abandonFrom(int index) {
    lock.run(
        () ->
            own.subList(index, own.size()).stream()
                .filter(fetch -> fetch.state == State.WAITING)
                .forEach(fetches::abandon));
  }

  private @Nullable Fetch<T> take() {
    for (int index = next.getAndIncrement(); index < own.size(); index = next.getAndIncrement()) {
      if (!own.get(index).hasEnded()) {
        return own.get(index);
      }
    }
    return null;
  }

  private void runWithCaller() {
    own.forEach(each -> each.thread = Thread.currentThread());
    Fetch<T> fetch = take();
    try {
      for (int lane = 1; lane < width; lane++) {
        context.dispatcher.execute(demand.caller(), () -> runLane(take()));
      }
    } catch (RuntimeException | Error refused) {
      // The caller takes the share of the lanes that have no thread.
    }
    for (; fetch != null; fetch = take()) {
      calls.awaitTurn(fetch);
      calls.fetch(fetch, source, true);
      if (fetch.state != State.ANSWERED && Thread.currentThread().isInterrupted()) {
        abandonFrom(0);
      }
    }
    for (Fetch<T> each : own) {
      if (each.thread == Thread.currentThread()) {
        each.thread = null;
      }
    }
  }

  private void runLane(@Nullable Fetch<T> first) {
    for (Fetch<T> fetch = first; fetch != null; fetch = take()) {
      calls.awaitTurn(fetch);
      calls.fetch(fetch, source, false);
    }
  }

  /** Loops over answers that are ready at once, so that many fetches need no deep stack. */
  private void continueLane(
      AsyncRangeSource<P, T> async, @Nullable Fetch<T> first, boolean mayWait) {
    for (Fetch<T> taken = first; taken != null; taken = take()) {
      Fetch<T> fetch = taken;
      if (mayWait) {
        calls.awaitTurn(fetch);
      } else if (!lock.call(() -> fetches.tryAdmit(fetch))) {
        continueInTurn(async, fetch);
        return;
      }
      calls.start(fetch, async);
      if (!fetch.ended.isDone()) {
        var unused = fetch.ended.thenRun(() -> continueLane(async, take(), false));
        return;
      }
    }
  }

  /** Without a context to carry, the lane of an asynchronous source waits on no thread. */
  private void continueInTurn(AsyncRangeSource<P, T> async, Fetch<T> fetch) {
    if (context.settings.executor != null) {
      calls.dispatch(fetch, false, () -> continueLane(async, fetch, true));
      return;
    }
    if (lock.call(() -> fetches.admitOrEnqueue(fetch))) {
      fetch.turn.complete(null);
    }
    var unused =
        fetch.turn.thenRun(
            () -> {
              if (!fetch.hasEnded()) {
                calls.dispatch(fetch, false, () -> continueLane(async, fetch, false));
              }
            });
  }
}
