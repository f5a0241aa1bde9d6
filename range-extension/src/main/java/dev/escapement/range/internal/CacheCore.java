package dev.escapement.range.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.range.CacheInteraction;
import dev.escapement.range.Domain;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeEvent;
import dev.escapement.range.RangeResult;
import dev.escapement.range.RangeSource;
import dev.escapement.range.RangeStatistics;
import dev.escapement.range.internal.WantedSpan.Caller;
import dev.escapement.range.internal.base.Positioned;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What every range cache does with a call. A hit reads the store, and takes no lock. */
public final class CacheCore<P extends Comparable<? super P>, T> {
  private final RangeContext<P> context;
  private final Domain<P> domain;
  private final long maxRequestSpan;
  private final ItemSources<P, T> origin;
  private final PieceStore<T> store;
  private final Fetches<T> fetches;
  private final Invalidations<P, T> invalidations;
  private final @Nullable Resolution<P, T> exact;
  private final MissPath<P, T> misses;
  private final Pages<P, T> pages;
  private final SourceCalls<P, T> calls;
  private final ManagedCache managed;

  /** Takes over the context, and releases it on closing or if this fails. */
  public CacheCore(RangeContext<P> context, ItemSources<P, T> origin, PieceStore<T> store) {
    this.context = context;
    this.domain = context.domain;
    this.maxRequestSpan = context.settings.maxRequestSpan;
    this.origin = origin;
    context.settings.sourceInvalidates = origin.invalidates();
    this.store = store;
    PieceWriter<T> keeper = new PieceWriter<>(context, store);
    this.fetches = new Fetches<>(context, store, keeper);
    try {
      this.invalidations = new Invalidations<>(context, origin, fetches, keeper);
    } catch (RuntimeException | Error failure) {
      context.membership.close();
      context.release();
      throw failure;
    }
    this.calls = new SourceCalls<>(context, fetches, store.weigher());
    LoaderCalls<P, T> loaders = new LoaderCalls<>(context, store, fetches, calls, invalidations);
    ReadPlanner<P, T> planner = new ReadPlanner<>(context, store, fetches);
    this.misses =
        new MissPath<>(context, origin, store, fetches, invalidations, planner, calls, loaders);
    this.pages = new Pages<>(context, store, keeper, calls, loaders);
    this.managed = new ManagedCache(context, store, invalidations);
    this.exact = origin.resolution(domain);
    context.membership.join(managed);
  }

  public RangeResult<P, T> get(Object key, Range<P> range) {
    return cut(answer(key, spanOf(range, exact), null, false), range);
  }

  public CompletableFuture<RangeResult<P, T>> getAsync(Object key, Range<P> range) {
    return answerAsync(key, spanOf(range, exact), null, answer -> cut(answer, range));
  }

  private RangeResult<P, T> cut(Answer<P, T> answer, Range<P> range) {
    if (context.floors.get() && (isBetweenPoints(range.start()) || isBetweenPoints(range.end()))) {
      throw new IllegalArgumentException(
          ("a request's bounds must be points of %s, since the source puts its items there with Domain.floor, but were %s."
                  + " For other bounds, use a TimeScanSource, or SeriesCache.builder(domain, itemType, position)")
              .formatted(domain, range));
    }
    return answer.trimmed(exact, range);
  }

  private boolean isBetweenPoints(P bound) {
    return bound.compareTo(domain.min()) > 0
        && bound.compareTo(domain.max()) < 0
        && domain.pointAt(domain.indexOf(bound)).compareTo(bound) != 0;
  }

  /** Returns the items within a range that has some values, and that the resolution covers. */
  public List<T> get(Object key, Range<P> range, Query<P, T> query) {
    return answer(key, spanOf(range, query.resolution()), query, false)
        .trimmed(query.resolution(), range)
        .items();
  }

  /** As above, for each of some distinct keys. */
  public List<List<T>> getAll(List<Object> keys, Range<P> range, Query<P, T> query) {
    Span span = requireNonNull(spanOf(range, query.resolution()));
    Reader reader = Reader.of(context, keys, span);
    Map<Object, Answer<P, T>> answers = misses.answer(keys, span, terms(query, reader));
    return keys.stream()
        .map(
            key ->
                took(requireNonNull(answers.get(key)), reader)
                    .trimmed(query.resolution(), range)
                    .items())
        .toList();
  }

  /** Replaces the whole steps within a range, and forgets those that it only touches. */
  public void put(Object key, Range<P> range, Query<P, T> given, List<T> items) {
    Span touched = requireNonNull(spanOf(range, given.resolution()));
    given.resolution().pieceOf(touched, items, 0); // Bad items are refused before anything changes.
    invalidate(key, range);
    Span points = Span.of(range, domain);
    Span whole =
        points == null || points.first() >= domain.indexOf(range.end())
            ? null
            : given.resolution().narrow(new Span(points.first(), domain.indexOf(range.end()) - 1));
    CallerOptions<P, T> terms =
        new CallerOptions<>(given, null, false, context.timeoutLosesTenant(), null);
    if (whole != null && terms(given, null).transaction() == null) {
      misses.answer(List.of(key), whole, terms);
    }
  }

  /** Returns null if the loader has to be given the page as it is. */
  public @Nullable List<T> get(Pages.Page<P, T> page) throws Exception {
    Reader reader = Reader.of(context, List.of(page.key()), Span.ALL);
    CallerOptions<P, T> terms = terms(null, reader, true);
    List<Piece<T>> used = new ArrayList<>();
    List<T> items =
        terms.bypasses() || !invalidations.isTrusted() ? null : pages.read(page, terms, used);
    if (reader != null) {
      reader.took(used);
    }
    return items;
  }

  /**
   * Calls a loader whose answer has no place in the cache, within the timeout and the caller's
   * load.
   */
  public <V> V callDirectly(Object key, Callable<V> load) throws Exception {
    CallerOptions<P, T> terms = terms(null, null, true);
    LoadFrame frame = terms.enclosing();
    return context.settings.fetchTimeout == null
        ? load.call()
        : calls.callAlone(
            key,
            Span.of(domain),
            terms,
            () -> {
              context.checkTenant(key);
              if (frame == null) {
                return load.call();
              }
              LoadFrame before = ThreadScope.enter(frame);
              try {
                return load.call();
              } finally {
                ThreadScope.leave(before);
              }
            });
  }

  /** Returns the cache's resolution that equals a new one. */
  @SuppressWarnings("unchecked") // The name includes the type.
  public Resolution<P, T> register(Resolution<P, T> resolution) {
    return (Resolution<P, T>)
        context.resolutions.computeIfAbsent(resolution.name, name -> resolution);
  }

  private @Nullable Span spanOf(Range<P> range, @Nullable Resolution<P, T> resolution) {
    context.checkOpen();
    requireNonNull(range, "range");
    Span span = resolution == null ? Span.of(range, domain) : Span.touchedBy(range, domain);
    return limited(span == null || resolution == null ? span : resolution.widen(span), range);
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

  private CallerOptions<P, T> terms(@Nullable Query<P, T> query, @Nullable Reader reader) {
    return terms(query, reader, query != null);
  }

  private CallerOptions<P, T> terms(
      @Nullable Query<P, T> query, @Nullable Reader reader, boolean hasLoader) {
    return new CallerOptions<>(
        query,
        context.tracked.transactions.writing(context.name),
        reader != null && reader.bypasses(),
        hasLoader && context.timeoutLosesTenant(),
        ThreadScope.frame());
  }

  /** Takes whether the caller is a layer, which learns of lifetimes from its chunk. */
  private Answer<P, T> answer(
      Object key, @Nullable Span span, @Nullable Query<P, T> query, boolean isLayer) {
    if (span == null) {
      return fullHit(key, null);
    }
    Reader reader = Reader.of(context, List.of(key), span);
    Piece<T> hit = hit(key, span, reader, isLayer);
    return took(
        hit != null
            ? fullHit(key, hit)
            : requireNonNull(misses.answer(List.of(key), span, terms(query, reader)).get(key)),
        isLayer ? null : reader);
  }

  /** Takes the kind of a caller that is a layer, or else null. */
  private <R> CompletableFuture<R> answerAsync(
      Object key, @Nullable Span span, @Nullable Caller layer, Function<Answer<P, T>, R> toResult) {
    Reader reader = span == null ? null : Reader.of(context, List.of(key), span);
    Piece<T> hit = span == null ? null : hit(key, span, reader, layer != null);
    Function<Answer<P, T>, R> finish =
        answer -> toResult.apply(took(answer, layer == null ? reader : null));
    return span == null || hit != null
        ? CompletableFuture.completedFuture(finish.apply(fullHit(key, hit)))
        : misses.answerAsync(
            key, span, layer == null ? Caller.ASYNCHRONOUS : layer, terms(null, reader), finish);
  }

  private Answer<P, T> took(Answer<P, T> answer, @Nullable Reader reader) {
    if (reader != null) {
      reader.took(answer.parts());
    }
    return answer;
  }

  private @Nullable Piece<T> hit(Object key, Span span, @Nullable Reader reader, boolean isLayer) {
    Piece<T> hit = invalidations.isTrusted() ? store.hit(key, span) : null;
    if (hit != null && reader != null && (reader.bypasses() || !(isLayer || reader.accepts(hit)))) {
      return null;
    }
    if (hit != null) {
      context.diagnostics.report(RangeEvent.FULL_HIT, span);
      store.afterHit(span);
    }
    return hit;
  }

  private Answer<P, T> fullHit(Object key, @Nullable Piece<T> piece) {
    if (context.counters.hit(piece == null ? 0 : piece.points())) {
      context.history.hit(key);
    }
    return new Answer<>(domain, piece, null, CacheInteraction.FULL_HIT);
  }

  /**
   * Starts to fetch what the store lacks of a span, but for a part to skip. Returns null if it all
   * lies in the recent edge.
   */
  public @Nullable Read<T> prefetch(Span span, @Nullable Span skip) {
    return misses.prefetch(span, skip);
  }

  /** Under the lock, gives up the fetches of a prefetch that no request waits for. */
  public void cancel(Read<T> prefetch) {
    fetches.leave(prefetch);
  }

  /** Invalidates a range of one series at every resolution, or with null of all series. */
  public void invalidate(@Nullable Object key, Range<P> range) {
    context.checkOpen();
    Span span = Span.touchedBy(requireNonNull(range, "range"), domain);
    if (span != null) {
      invalidations.invalidate(
          new Removal(key == null ? null : SeriesKey.at(key, null), null, span));
    }
  }

  public void invalidateAll() {
    context.checkOpen();
    invalidations.invalidate(Removal.ALL);
  }

  public RangeStatistics statistics() {
    return managed.statistics();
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
      context.membership.close();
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
      return toChunk(answer(key, spanOf(range), null, true), limit);
    }

    /** A request of the layer above that is under way may finish after this one has closed. */
    private @Nullable Span spanOf(Range<P> range) {
      if (SourceCall.current() == null) {
        context.checkOpen();
      }
      return Span.of(requireNonNull(range, "range"), domain);
    }

    @Override
    public CompletionStage<RangeChunk<P, T>> fetchAsync(Range<P> range) {
      long limit = invalidations.trustedUntil();
      return answerAsync(key, spanOf(range), caller, answer -> toChunk(answer, limit));
    }

    private RangeChunk<P, T> toChunk(Answer<P, T> answer, long limit) {
      return answer.toChunk(limit, context::timeUntil, context.floors.get());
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
    public @Nullable Positioned<P, T> positions() {
      return origin.positions();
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
