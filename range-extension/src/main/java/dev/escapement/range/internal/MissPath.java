package dev.escapement.range.internal;

import dev.escapement.range.CacheInteraction;
import dev.escapement.range.RangeEvent;
import dev.escapement.range.RangeSource;
import dev.escapement.range.RangeSourceException;
import dev.escapement.range.internal.Demand.Attempt;
import dev.escapement.range.internal.Demand.Caller;
import dev.escapement.range.internal.Fetch.State;
import dev.escapement.range.internal.base.Waits;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The path of a request that the store alone cannot answer. */
final class MissPath<P extends Comparable<? super P>, T> {
  /*
   * A request plans under the lock, and fetches and waits outside it. It starts its own fetches
   * before it waits for any other, so requests cannot wait for each other in a circle.
   */
  private static final int MOST_HOLES = 3;

  private final RangeContext<P> context;
  private final CacheLock lock;
  private final Origin<P, T> origin;
  private final PieceStore<T> store;
  private final Fetches<T> fetches;
  private final Invalidations<P, T> invalidations;
  private final ReadPlanner<P, T> planner;
  private final SourceCalls<P, T> calls;

  MissPath(
      RangeContext<P> context,
      Origin<P, T> origin,
      PieceStore<T> store,
      Fetches<T> fetches,
      Invalidations<P, T> invalidations) {
    this.context = context;
    this.lock = context.lock;
    this.origin = origin;
    this.store = store;
    this.fetches = fetches;
    this.invalidations = invalidations;
    this.planner = new ReadPlanner<>(context, store, fetches);
    this.calls = new SourceCalls<>(context, fetches, origin.weigher());
  }

  Answer<P, T> answer(Object key, Span span) {
    Request request = new Request(key, span, Caller.BLOCKING);
    while (true) {
      Read<T> read = request.plan();
      start(read);
      if (!Waits.quietly(read.over, Waits.FOREVER)) {
        lock.run(() -> fetches.leave(read));
        throw unchecked(new InterruptedException(), span);
      }
      Answer<P, T> answer = request.assemble(read);
      if (answer != null) {
        Waits.quietly(afterRead(answer, span), Waits.FOREVER);
        return answer;
      }
    }
  }

  /** Whoever completes the result from outside, as by cancelling it, ends the request's waiting. */
  <R> CompletableFuture<R> answerAsync(
      Object key, Span span, Caller caller, Function<Answer<P, T>, R> toResult) {
    CompletableFuture<R> result = new CompletableFuture<>();
    attempt(new Request(key, span, caller), result, toResult);
    return result;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Every outcome goes to `result`.
  private <R> void attempt(
      Request request, CompletableFuture<R> result, Function<Answer<P, T>, R> toResult) {
    Read<T> read;
    try {
      read = request.plan();
    } catch (RuntimeException | Error failure) {
      result.completeExceptionally(new CompletionException(failure));
      return;
    }
    result.whenComplete(
        (value, failure) -> {
          if (!read.over.isDone()) {
            lock.run(() -> fetches.leave(read));
          }
        });
    start(read);
    read.over
        .thenCompose(
            over -> {
              Answer<P, T> answer = request.assemble(read);
              if (answer == null) {
                attempt(request, result, toResult);
                return read.over;
              }
              return afterRead(answer, request.span)
                  .thenRun(() -> result.complete(toResult.apply(answer)));
            })
        .exceptionally(
            failure -> {
              result.completeExceptionally(failure);
              return null;
            });
  }

  /**
   * A window does not follow a reader out of the source's bounds, nor while it may keep nothing.
   */
  private CompletableFuture<Void> afterRead(Answer<P, T> answer, Span span) {
    return answer.points() > 0 && invalidations.isTrusted()
        ? store.afterRead(span)
        : CompletableFuture.completedFuture(null);
  }

  /** Starts to fetch what the store lacks of a span, up to the recent edge, if that leaves any. */
  @Nullable Prefetch<T> prefetch(Span span, @Nullable Span skip) {
    Span settled = RecentEdge.settled(context.settings);
    if (settled == null || !settled.overlaps(span)) {
      return null;
    }
    Demand demand =
        new Demand(
            PieceStore.SOLE_KEY,
            span.intersection(settled),
            Caller.PREFETCH,
            Attempt.FIRST,
            settled);
    boolean batches = Origin.takesBatches(origin.source(demand));
    Read<T> read = lock.call(() -> planner.plan(demand, skip, batches, true));
    start(read);
    return new Prefetch<>(fetches, read);
  }

  private void start(Read<T> read) {
    if (read.own.isEmpty()) {
      return;
    }
    try {
      new FetchLanes<>(context, fetches, calls, origin.source(read.demand), read).run();
    } catch (RuntimeException | Error failure) {
      read.own.forEach(fetch -> calls.fail(fetch, State.FAILED, failure));
    }
  }

  private RuntimeException unchecked(Throwable failure, Span span) {
    if (failure instanceof Error error) {
      throw error;
    }
    return failure instanceof RuntimeException runtime
        ? runtime
        : new RangeSourceException(
            "could not fetch " + span.toRange(context.domain) + ": " + failure, failure);
  }

  /** What a request remembers from one attempt to the next. One thread at a time works on it. */
  private final class Request {
    private final Object key;
    private final Span span;
    private final Caller caller;
    private final long start = context.now();
    private Attempt attempt = Attempt.FIRST;
    private CacheInteraction interaction = CacheInteraction.FULL_HIT;
    private int holes;

    /** What the next attempt must fetch afresh. */
    private @Nullable Span doubtful;

    Request(Object key, Span span, Caller caller) {
      this.key = key;
      this.span = span;
      this.caller = caller;
    }

    Read<T> plan() {
      Demand demand = new Demand(key, span, caller, attempt, RecentEdge.settled(context.settings));
      RangeSource<P, T> source = origin.source(demand);
      boolean batches = Origin.takesBatches(source);
      boolean trusted = invalidations.isTrusted();
      if (!trusted && source instanceof Layer<P, T> below) {
        below.drop(span.toRange(context.domain));
      }
      Span afresh = doubtful;
      Read<T> read =
          lock.call(
              () -> {
                if (afresh != null) {
                  fetches.forget(key, afresh);
                }
                return planner.plan(demand, null, batches, trusted);
              });
      if (read.interaction().compareTo(interaction) > 0) {
        interaction = read.interaction();
      }
      return read;
    }

    /** Returns the answer of a read that is over, or null if another attempt is needed. */
    @Nullable Answer<P, T> assemble(Read<T> read) {
      Throwable failure = read.failure();
      if (failure != null) {
        throw unchecked(failure, span);
      }
      if (read.lostAFetch() || read.hasItemsDeadSince(start)) {
        attempt = Attempt.AFTER_LOSS;
        doubtful = null;
        return null;
      }
      List<Piece<T>> known = read.pieces();
      List<Piece<T>> pieces = Piece.present(known);
      if (!Piece.areContiguous(pieces)) {
        noteHole(known);
        return null;
      }
      Answer<P, T> answer = Answer.of(context.domain, pieces, interaction);
      context.counters.served(interaction, answer.points());
      context.diagnostics.report(
          switch (interaction) {
            case FULL_HIT -> RangeEvent.FULL_HIT;
            case PARTIAL_HIT -> RangeEvent.PARTIAL_HIT;
            case MISS -> RangeEvent.MISS;
          },
          span);
      return answer;
    }

    /**
     * The source's bounds have moved, or it pages. If it has only grown into what it lacked a
     * moment ago, the older items stay.
     */
    private void noteHole(List<Piece<T>> known) {
      if (++holes > MOST_HOLES) {
        throw ChunkReader.hole(span.toRange(context.domain));
      }
      Piece<T> absent =
          known.stream()
              .dropWhile(Piece::isAbsent)
              .filter(Piece::isAbsent)
              .findFirst()
              .orElse(null);
      doubtful = holes == 1 && absent != null ? new Span(absent.first(), span.last()) : span;
      attempt = Attempt.AFTER_HOLE;
    }
  }
}
