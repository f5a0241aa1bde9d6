package dev.escapement.range.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.range.CacheInteraction;
import dev.escapement.range.Domain;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeEvent;
import dev.escapement.range.RangeResult;
import dev.escapement.range.RangeSource;
import dev.escapement.range.RangeSourceException;
import dev.escapement.range.RangeStatistics;
import dev.escapement.range.internal.Demand.Caller;
import dev.escapement.range.internal.base.Batches;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What every range cache does with a call. A hit reads the store, and takes no lock. */
public final class CacheCore<P extends Comparable<? super P>, T> {
  private final RangeContext<P> context;
  private final Domain<P> domain;
  private final long maxRequestSpan;
  private final Origin<P, T> origin;
  private final PieceStore<T> store;
  private final Fetches<T> fetches;
  private final Invalidations<P, T> invalidations;
  private final MissPath<P, T> misses;

  /** Takes over the context, and releases it on closing or if this fails. */
  public CacheCore(RangeContext<P> context, Origin<P, T> origin, PieceStore<T> store) {
    this.context = context;
    this.domain = context.domain;
    this.maxRequestSpan = context.settings.maxRequestSpan;
    this.origin = origin;
    this.store = store;
    this.fetches = new Fetches<>(context, store);
    try {
      this.invalidations = new Invalidations<>(context, origin, fetches);
    } catch (RuntimeException | Error failure) {
      context.release();
      throw failure;
    }
    this.misses = new MissPath<>(context, origin, store, fetches, invalidations);
  }

  public RangeResult<P, T> get(Object key, Range<P> range) {
    return answer(key, limited(spanOf(range), range));
  }

  public CompletableFuture<RangeResult<P, T>> getAsync(Object key, Range<P> range) {
    return answerAsync(key, limited(spanOf(range), range), Caller.ASYNCHRONOUS, answer -> answer);
  }

  private @Nullable Span spanOf(Range<P> range) {
    context.checkOpen();
    return Span.of(requireNonNull(range, "range"), domain);
  }

  private @Nullable Span limited(@Nullable Span span, Range<P> range) {
    if (span != null && span.count() > maxRequestSpan) {
      throw new IllegalArgumentException(
          "a request must have at most maxRequestSpan = %s points, but %s has %s%s"
              .formatted(
                  maxRequestSpan,
                  range,
                  span.count(),
                  span.count() == Long.MAX_VALUE ? " or more" : ""));
    }
    return span;
  }

  private Answer<P, T> answer(Object key, @Nullable Span span) {
    Piece<T> hit = span == null ? null : hit(key, span);
    return span == null || hit != null ? fullHit(hit) : misses.answer(key, span);
  }

  private <R> CompletableFuture<R> answerAsync(
      Object key, @Nullable Span span, Caller caller, Function<Answer<P, T>, R> toResult) {
    Piece<T> hit = span == null ? null : hit(key, span);
    return span == null || hit != null
        ? CompletableFuture.completedFuture(toResult.apply(fullHit(hit)))
        : misses.answerAsync(key, span, caller, toResult);
  }

  private @Nullable Piece<T> hit(Object key, Span span) {
    Piece<T> hit = invalidations.isTrusted() ? store.hit(key, span) : null;
    if (hit != null) {
      context.diagnostics.report(RangeEvent.FULL_HIT, span);
      store.afterHit(span);
    }
    return hit;
  }

  private Answer<P, T> fullHit(@Nullable Piece<T> piece) {
    context.counters.served(CacheInteraction.FULL_HIT, piece == null ? 0 : piece.points());
    return new Answer<>(domain, piece, null, CacheInteraction.FULL_HIT);
  }

  /**
   * Starts to fetch what the store lacks of a span, but for a part to skip. Returns null if it all
   * lies in the recent edge.
   */
  public @Nullable Prefetch<T> prefetch(Span span, @Nullable Span skip) {
    return misses.prefetch(span, skip);
  }

  public void invalidate(Object key, Range<P> range) {
    context.checkOpen();
    Span span = Span.touchedBy(requireNonNull(range, "range"), domain);
    if (span != null) {
      invalidations.invalidate(key, span);
    }
  }

  public void invalidateAll() {
    context.checkOpen();
    invalidations.invalidateAll();
  }

  public RangeStatistics statistics() {
    return context.lock.call(
        () -> context.counters.snapshot(context.clock.reference(), store.items()));
  }

  /** Returns one series as a source, with what that source does for {@code invalidateAll}. */
  public RangeSource<P, T> asSource(Object key, Runnable invalidateAll) {
    context.checkOpen();
    return new CacheSource(key, invalidateAll, Caller.ASYNCHRONOUS);
  }

  public void checkOpen() {
    context.checkOpen();
  }

  public void close() {
    if (!context.markClosed()) {
      return;
    }
    try {
      context.lock.run(
          () -> {
            fetches.forgetAll();
            fetches.abandonWaitingPrefetches();
          });
      store.close();
      invalidations.close();
    } finally {
      context.release();
    }
  }

  /** A cache as the source of the layer above. A blocking call stays on its thread all the way. */
  private final class CacheSource implements Layer<P, T> {
    private final Object key;
    private final Runnable invalidateAll;
    private final Caller caller;

    CacheSource(Object key, Runnable invalidateAll, Caller caller) {
      this.key = key;
      this.invalidateAll = invalidateAll;
      this.caller = caller;
    }

    @Override
    public RangeChunk<P, T> fetch(Range<P> range) {
      long limit = invalidations.trustedUntil();
      return toChunk(answer(key, spanOf(range)), limit);
    }

    @Override
    public List<RangeChunk<P, T>> fetchAll(List<Range<P>> ranges) throws Exception {
      return Batches.run(ranges, parallelism(), this::fetch, RangeSourceException::new);
    }

    @Override
    public CompletionStage<RangeChunk<P, T>> fetchAsync(Range<P> range) {
      long limit = invalidations.trustedUntil();
      return answerAsync(key, spanOf(range), caller, answer -> toChunk(answer, limit));
    }

    private RangeChunk<P, T> toChunk(Answer<P, T> answer, long limit) {
      ReferenceClock clock = context.clock.reference();
      return answer.toChunk(
          limit, deadline -> clock.toDuration(Saturating.add(deadline, -clock.now())));
    }

    @Override
    public int parallelism() {
      return origin.sourceOf().apply(key).parallelism();
    }

    @Override
    public void invalidate(Range<P> range) {
      CacheCore.this.invalidate(key, range);
    }

    @Override
    public void invalidateAll() {
      invalidateAll.run();
    }

    @Override
    public Layer<P, T> forPrefetch() {
      return new CacheSource(key, invalidateAll, Caller.PREFETCH);
    }

    @Override
    public void drop(Range<P> range) {
      Span span = Span.touchedBy(range, domain);
      if (span != null) {
        invalidations.drop(key, span);
      }
    }
  }
}
