package dev.escapement.range.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.concurrent.Failures;
import dev.escapement.range.AsyncRangeSource;
import dev.escapement.range.Domain;
import dev.escapement.range.Range;
import dev.escapement.range.RangeCacheListener;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeEvent;
import dev.escapement.range.RangeSource;
import dev.escapement.range.RangeSourceException;
import dev.escapement.range.internal.Fetch.State;
import dev.escapement.range.internal.WantedSpan.Attempt;
import dev.escapement.range.internal.WantedSpan.Caller;
import dev.escapement.range.internal.base.RangeOptions;
import dev.escapement.range.internal.base.Waits;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeoutException;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Calls the source for a fetch, page by page and outside the lock. Whatever happens, it ends. */
final class SourceCalls<P extends Comparable<? super P>, T> {
  private final RangeContext<P> context;
  private final RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings;
  private final CacheLock lock;
  private final Fetches<T> fetches;
  private final @Nullable ToIntFunction<? super T> weigher;

  /** One call: when it began, the spans that it leaves for later ones, and its answer's reader. */
  private record Call<P extends Comparable<? super P>, T>(
      long start, List<Span> later, ChunkReader<P, T> reader, SourceCall own) {}

  SourceCalls(
      RangeContext<P> context, Fetches<T> fetches, @Nullable ToIntFunction<? super T> weigher) {
    this.context = context;
    this.settings = context.settings;
    this.lock = context.lock;
    this.fetches = fetches;
    this.weigher = weigher;
  }

  /**
   * Fetches on this thread.
   *
   * @param callersThread whether the thread is the user's, which the cache never interrupts
   */
  void fetch(Fetch<T> fetch, RangeSource<P, T> source, boolean callersThread) {
    fetch.thread = Thread.currentThread();
    try {
      for (Call<P, T> call = begin(fetch, source, fetch.asked); call != null; ) {
        Call<P, T> now = call;
        List<RangeChunk<P, T>> chunks =
            fetch.interrupter.call(
                !callersThread, () -> now.own().run(() -> now.reader().ask(source)));
        call = begin(fetch, source, receive(fetch, call, chunks));
      }
    } catch (Throwable failure) {
      fail(fetch, failure, callersThread);
    }
  }

  /** Makes a call that no other request shares, as a fetch: in its turn, and within the timeout. */
  <V> V callAlone(Object key, Span span, CallerOptions<P, T> terms, Callable<V> call)
      throws Exception {
    WantedSpan demand = new WantedSpan(key, span, Caller.BLOCKING, Attempt.FIRST, null, terms);
    Fetch<T> fetch =
        new Fetch<>(
            demand, List.of(span), new Interrupter(context.dispatcher.threads(Caller.BLOCKING)));
    fetch.requests = 1;
    context.retain();
    boolean callersThread = demand.staysOnThread(settings.fetchTimeout);
    CompletableFuture<V> answer = new CompletableFuture<>();
    dispatch(
        fetch,
        callersThread,
        () -> {
          awaitTurn(fetch);
          try {
            if (markRunning(fetch, fetch.asked)) {
              answer.complete(fetch.interrupter.call(!callersThread, call));
              lock.run(
                  () -> {
                    if (!fetch.hasEnded()) {
                      report(RangeEvent.FETCH_COMPLETED, fetch.asked);
                      fetches.end(fetch, State.ANSWERED, null);
                    }
                  });
            }
          } catch (Throwable failure) {
            fail(fetch, failure, callersThread);
          }
        });
    if (!Waits.quietly(fetch.ended, Waits.FOREVER)) {
      lock.run(() -> fetches.abandon(fetch));
      throw new InterruptedException();
    }
    Failures.rethrow(fetch.failure);
    return answer.join();
  }

  /**
   * Runs or hands over the work on a fetch. The user's executor may never get to it, so the timeout
   * covers that wait too.
   */
  void dispatch(Fetch<T> fetch, boolean callersThread, Runnable work) {
    if (callersThread) {
      work.run();
      return;
    }
    if (settings.executor != null) {
      lock.run(() -> startTimeout(fetch));
    }
    try {
      context.dispatcher.execute(fetch.demand.caller(), work);
    } catch (RuntimeException | Error refused) {
      fail(fetch, State.FAILED, refused);
    }
  }

  /**
   * Ends a fetch for what its blocking call has thrown. An interrupt says nothing of the source.
   */
  void fail(Fetch<T> fetch, Throwable failure, boolean callersThread) {
    boolean interrupted =
        failure instanceof InterruptedException || Thread.currentThread().isInterrupted();
    fail(fetch, interrupted ? State.ABANDONED : State.FAILED, failure);
    if (interrupted && callersThread) {
      Thread.currentThread().interrupt();
    }
  }

  /** Returns when the fetch may start, or has ended. */
  void awaitTurn(Fetch<T> fetch) {
    boolean admitted =
        lock.call(
            () -> {
              fetch.cancelTimeout();
              return fetches.admitOrEnqueue(fetch);
            });
    if (!admitted && !Waits.quietly(fetch.turn, Waits.FOREVER)) {
      fail(fetch, State.ABANDONED, new InterruptedException());
    }
  }

  /** Starts to fetch, without blocking. */
  void start(Fetch<T> fetch, AsyncRangeSource<P, T> source) {
    proceed(fetch, source, fetch.asked);
  }

  /** Loops over pages that are ready at once, so that many need no deep stack. */
  private void proceed(Fetch<T> fetch, AsyncRangeSource<P, T> source, List<Span> spans) {
    try {
      for (Call<P, T> next = begin(fetch, source, spans); next != null; ) {
        Call<P, T> call = next;
        CompletableFuture<List<Span>> rest = new CompletableFuture<>();
        var unused =
            call.own()
                .start(() -> ask(fetch, source, call.reader().ranges()))
                .thenApply(chunks -> receive(fetch, call, chunks))
                .whenComplete(
                    (left, failure) -> {
                      if (failure != null) {
                        fail(fetch, State.FAILED, Failures.unwrap(failure));
                      }
                      rest.complete(failure == null ? left : List.of());
                    });
        if (!rest.isDone()) {
          unused = rest.whenComplete((left, never) -> proceed(fetch, source, left));
          return;
        }
        next = begin(fetch, source, rest.join());
      }
    } catch (Throwable failure) {
      fail(fetch, State.FAILED, failure);
    }
  }

  private CompletionStage<List<RangeChunk<P, T>>> ask(
      Fetch<T> fetch, AsyncRangeSource<P, T> source, List<Range<P>> ranges) {
    return ranges.size() == 1
        ? watched(fetch, source.fetchAsync(ranges.get(0))).thenApply(Collections::singletonList)
        : watched(fetch, source.fetchAllAsync(ranges));
  }

  private <V> CompletionStage<V> watched(Fetch<T> fetch, CompletionStage<V> stage) {
    fetch.interrupter.watch(requireNonNull(stage, "a source must not return a null stage"));
    return stage;
  }

  /** Returns the next call for some spans, or null if the fetch has ended. */
  private @Nullable Call<P, T> begin(Fetch<T> fetch, RangeSource<P, T> source, List<Span> spans) {
    if (spans.isEmpty()) {
      return null;
    }
    List<Span> asked = ItemSources.takesBatches(source) ? spans : spans.subList(0, 1);
    long start = context.now();
    if (!markRunning(fetch, asked)) {
      return null;
    }
    WantedSpan demand = fetch.demand;
    Span hull = asked.get(0).hull(asked.get(asked.size() - 1));
    // Pages share the deadline of the first, so that they can become one segment.
    return new Call<>(
        start,
        spans.subList(asked.size(), spans.size()),
        new ChunkReader<>(
            settings,
            asked,
            time -> context.deadline(fetch.start, time),
            demand.settled(),
            context.floors.get()),
        new SourceCall(context, demand.terms(), Set.of(demand.key()), hull, demand.settled()));
  }

  /** Notes that a call is about to be made, unless the fetch has ended. Returns which. */
  boolean markRunning(Fetch<T> fetch, List<Span> asked) {
    long start = context.now();
    return lock.call(
        () -> {
          if (fetch.hasEnded()) {
            return false;
          }
          if (fetch.state == State.WAITING) {
            fetch.start = start;
            fetch.state = State.RUNNING;
          }
          fetch.calling = asked;
          report(RangeEvent.FETCH_STARTED, asked);
          startTimeout(fetch);
          return true;
        });
  }

  List<Piece<T>> weighed(List<Piece<T>> pieces) {
    ToIntFunction<? super T> scale = weigher;
    return scale == null ? pieces : pieces.stream().map(piece -> piece.weighedBy(scale)).toList();
  }

  /** Takes in an answer, and returns what is left to ask for. If nothing is, the fetch ends. */
  private List<Span> receive(Fetch<T> fetch, Call<P, T> call, List<RangeChunk<P, T>> chunks) {
    if (fetch.hasEnded()) {
      return List.of();
    }
    long time = context.now() - call.start();
    call.own().end();
    if (call.reader().discoversFloors(chunks)) {
      if (!context.floors.getAndSet(true)) {
        context.outdate.accept(Removal.ALL); // Earlier answers may lack the end of their last step.
      }
      return Stream.concat(fetch.calling.stream(), call.later().stream()).toList();
    }
    List<Piece<T>> page;
    try {
      page = weighed(call.own().limit(call.reader().read(chunks)));
    } finally {
      if (call.reader().hasStrayItem) {
        // The other part of its bucket may be stored.
        context.outdate.accept(new Removal(fetch.demand.key(), null, Span.ALL));
      }
    }
    List<Span> rest = new ArrayList<>();
    if (settings.paged || fetch.demand.attempt() == Attempt.AFTER_HOLE) {
      rest.addAll(call.reader().restAfter(page));
    }
    rest.addAll(call.later());
    lock.run(
        () -> {
          if (!fetch.hasEnded()) {
            fetch.calls.add(call.own());
            context.history.fetched(fetch.demand.key(), time);
            context.counters.fetched(Spans.count(Piece.spans(page)), time);
            accept(fetch, page);
            if (rest.isEmpty()) {
              noteAbsence(fetch, call.reader().edgeDeadline());
              fetches.end(fetch, State.ANSWERED, null);
            }
          }
        });
    return rest;
  }

  void accept(Fetch<T> fetch, List<Piece<T>> page) {
    List<Span> had = Piece.spans(page);

    for (Span span : fetch.calling) {
      context.diagnostics.report(RangeEvent.FETCH_COMPLETED, span);
      if (!span.overlapsAny(had)) {
        context.diagnostics.report(RangeEvent.OUT_OF_BOUNDS, span);
      }
    }
    fetch.cancelTimeout();
    fetch.calling = List.of();
    fetch.pieces.addAll(page);
  }

  /**
   * For a request that reaches a live edge, what the source lacks is kept too, or each poll would
   * ask: the points after its newest, and those before the oldest of a young series.
   */
  private void noteAbsence(Fetch<T> fetch, long edgeDeadline) {
    Span settled = fetch.demand.settled();
    if (!RecentEdge.isLive(settings, fetch.demand.span(), settled)) {
      return;
    }
    for (Span asked : fetch.asked) {
      List<Piece<T>> had = Piece.within(fetch.pieces, asked);
      if (had.isEmpty()) {
        fetch.pieces.add(Piece.absent(asked, edgeDeadline));
        continue;
      }
      Piece<T> oldest = Collections.min(had, Piece.ASCENDING);
      Piece<T> newest = Collections.max(had, Piece.ASCENDING);
      if (asked.first() < oldest.first()) {
        addAbsence(fetch, new Span(asked.first(), oldest.first() - 1), oldest, edgeDeadline);
      }
      if (newest.last() < asked.last() && RecentEdge.isLive(settings, asked, settled)) {
        addAbsence(fetch, new Span(newest.last() + 1, asked.last()), newest, edgeDeadline);
      }
    }
  }

  private void addAbsence(Fetch<T> fetch, Span span, Piece<T> neighbour, long edgeDeadline) {
    if (!neighbour.isProvisional()) {
      fetch.pieces.add(Piece.absent(span, Math.min(edgeDeadline, neighbour.deadline())));
    }
  }

  void fail(Fetch<T> fetch, State state, Throwable failure) {
    lock.run(
        () -> {
          if (!fetch.hasEnded()) {
            context.counters.failures++;
            report(RangeEvent.FETCH_FAILED, fetch.calling.isEmpty() ? fetch.asked : fetch.calling);
            fetches.end(fetch, state, failure);
          }
        });
  }

  /** Under the lock, starts the timeout of a fetch anew, if there is one. */
  private void startTimeout(Fetch<T> fetch) {
    Duration timeout = settings.fetchTimeout;
    if (timeout != null && !fetch.hasEnded() && !fetch.demand.staysOnThread(timeout)) {
      fetch.cancelTimeout();
      long deadline = context.clock.deadlineAfter(timeout);
      fetch.deadline = deadline;
      fetch.timer =
          context.clock.schedule(deadline, () -> lock.run(() -> timeOut(fetch, deadline)));
    }
  }

  /** A timer may ring after it was cancelled, so the fetch says which one counts. */
  private void timeOut(Fetch<T> fetch, long deadline) {
    if (fetch.timer == null || fetch.deadline != deadline) {
      return;
    }
    String message =
        "the fetch of %s must end within fetchTimeout = %s, but %s"
            .formatted(
                fetch.needed.toRange(settings.domain),
                settings.fetchTimeout,
                fetch.state == State.RUNNING
                    ? "the source has not answered"
                    : "the executor has not started it");
    context.counters.timeouts++;
    lock.outside(fetch.interrupter::stop);
    fail(fetch, State.FAILED, new RangeSourceException(message, new TimeoutException(message)));
  }

  private void report(RangeEvent event, List<Span> spans) {
    spans.forEach(span -> context.diagnostics.report(event, span));
  }
}
