package dev.escapement.range.internal;

import dev.escapement.range.CacheInteraction;
import dev.escapement.range.RangeEvent;
import dev.escapement.range.RangeSource;
import dev.escapement.range.RangeSourceException;
import dev.escapement.range.internal.Fetch.State;
import dev.escapement.range.internal.WantedSpan.Attempt;
import dev.escapement.range.internal.WantedSpan.Caller;
import dev.escapement.range.internal.base.Waits;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The path of a request that the store alone cannot answer. */
record MissPath<P extends Comparable<? super P>, T>(
    RangeContext<P> context,
    ItemSources<P, T> origin,
    PieceStore<T> store,
    Fetches<T> fetches,
    Invalidations<P, T> invalidations,
    ReadPlanner<P, T> planner,
    SourceCalls<P, T> calls,
    LoaderCalls<P, T> loaders) {
  /*
   * A request plans under the lock, and fetches and waits outside it. It starts its own fetches
   * before it waits for any other, so requests cannot wait for each other in a circle.
   */
  private static final int MOST_HOLES = 3;

  /** Answers for distinct keys. A loader gets the gaps of them all together. */
  Map<Object, Answer<P, T>> answer(List<Object> keys, Span span, CallerOptions<P, T> terms) {
    Map<Object, Answer<P, T>> answers = new HashMap<>();
    List<Request> open = new ArrayList<>(keys.size());
    keys.forEach(key -> open.add(new Request(key, span, Caller.BLOCKING, terms)));
    while (!open.isEmpty()) {
      List<Read<T>> reads = new ArrayList<>(open.size());
      try {
        open.forEach(request -> reads.add(request.plan()));
        start(reads, terms.query());
        for (int at = 0; at < reads.size(); at++) {
          if (!Waits.quietly(reads.get(at).over, Waits.FOREVER)) {
            throw unchecked(new InterruptedException(), span);
          }
          Answer<P, T> answer = open.get(at).assemble(reads.get(at));
          if (answer != null) {
            Waits.quietly(afterRead(answer, span), Waits.FOREVER);
            answers.put(open.get(at).key, answer);
          }
        }
      } catch (RuntimeException | Error failure) {
        context.lock.run(() -> reads.forEach(fetches::leave));
        throw failure;
      }
      open.removeIf(request -> answers.containsKey(request.key));
    }
    return answers;
  }

  /** Whoever completes the result from outside, as by cancelling it, ends the request's waiting. */
  <R> CompletableFuture<R> answerAsync(
      Object key,
      Span span,
      Caller caller,
      CallerOptions<P, T> terms,
      Function<Answer<P, T>, R> toResult) {
    CompletableFuture<R> result = new CompletableFuture<>();
    attempt(new Request(key, span, caller, terms), result, toResult);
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
            context.lock.run(() -> fetches.leave(read));
          }
        });
    start(List.of(read), null);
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
  @Nullable Read<T> prefetch(Span span, @Nullable Span skip) {
    Span settled = RecentEdge.settled(context.settings, PieceStore.SOLE_KEY, context::instant);
    if (settled == null || !settled.overlaps(span)) {
      return null;
    }
    WantedSpan demand =
        new WantedSpan(
            PieceStore.SOLE_KEY,
            span.intersection(settled),
            Caller.PREFETCH,
            Attempt.FIRST,
            settled,
            new CallerOptions<P, T>(null, null, false, false, null));
    boolean batches = ItemSources.takesBatches(origin.source(demand));
    Read<T> read = context.lock.call(() -> planner.plan(demand, skip, batches, true));
    start(List.of(read), null);
    return read;
  }

  private void start(List<Read<T>> reads, @Nullable Query<P, T> query) {
    List<Fetch<T>> own = new ArrayList<>();
    reads.forEach(read -> own.addAll(read.own));
    if (own.isEmpty()) {
      return;
    }
    try {
      if (query == null) {
        new FetchLanes<>(context, fetches, calls, origin.source(own.get(0).demand), reads.get(0))
            .run();
      } else {
        loaders.start(own, query);
      }
    } catch (RuntimeException | Error failure) {
      own.forEach(fetch -> calls.fail(fetch, State.FAILED, failure));
    }
  }

  RuntimeException unchecked(Throwable failure, Span span) {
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
    private final CallerOptions<P, T> terms;
    private final long start = context.now();
    private Attempt attempt = Attempt.FIRST;
    private CacheInteraction interaction = CacheInteraction.FULL_HIT;
    private int holes;

    /** What the next attempt must fetch afresh. */
    private @Nullable Span doubtful;

    Request(Object key, Span span, Caller caller, CallerOptions<P, T> terms) {
      this.terms = terms;
      this.key = key;
      this.span = span;
      this.caller = caller;
    }

    Read<T> plan() {
      WantedSpan demand =
          new WantedSpan(
              key,
              span,
              caller,
              attempt,
              RecentEdge.settled(context.settings, key, context::instant),
              terms);
      RangeSource<P, T> source = origin.source(demand);
      boolean batches = ItemSources.takesBatches(source);
      boolean trusted = invalidations.isTrusted();
      if (!trusted && source instanceof Layer<P, T> below) {
        below.drop(span.toRange(context.domain));
      }
      Span afresh = doubtful;
      Read<T> read =
          context.lock.call(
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
        List<Piece<T>> stale = context.lock.call(() -> store.fallback(key, span));
        if (failure instanceof Error
            || terms.bypasses()
            || Thread.currentThread().isInterrupted()
            || !Spans.gapsIn(span, Piece.spans(stale)).isEmpty()) {
          throw unchecked(failure, span);
        }
        context.diagnostics.backgroundFailure(failure);
        return served(Piece.present(stale), false);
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
      return served(pieces, !terms.isAlone() || read.parts.isEmpty());
    }

    /** Takes whether a cache above may keep the pieces. */
    private Answer<P, T> served(List<Piece<T>> pieces, boolean lasts) {
      Answer<P, T> answer =
          Answer.of(
              context.domain,
              lasts ? pieces : Piece.endingBy(pieces, span, Piece.PROVISIONAL),
              interaction);
      Query<P, T> query = terms.query();
      if (query != null && query.isPut()) {
        return answer;
      }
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
