package dev.escapement.range.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.range.CacheInteraction;
import dev.escapement.range.Domain;
import dev.escapement.range.Range;
import dev.escapement.range.RangeEvent;
import dev.escapement.range.RangeResult;
import dev.escapement.range.RangeSource;
import dev.escapement.range.RangeSourceException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** The path of a request through any range cache: the store, then shared fetches, then its own. */
public final class CacheCore<P extends Comparable<? super P>, T> {
  /*
   * A hit reads the store without the lock. Anything else divides its span under the lock (see
   * Flights), and fetches and waits outside it. A request starts its own fetch before it waits for
   * any other, so requests cannot wait for each other in a circle.
   */
  private final Context<P> context;
  private final Domain<P> domain;
  private final Diagnostics<P> diagnostics;
  private final RangeSource<P, T> source;
  private final Store<T> store;
  private final Flights<T> flights;
  private final Fetcher<P, T> fetcher;
  private final AtomicBoolean closed = new AtomicBoolean();

  public CacheCore(Settings<P, T> settings, Context<P> context, Store<T> store) {
    this.context = context;
    this.domain = context.domain();
    this.diagnostics = context.diagnostics();
    this.source = settings.source;
    this.store = store;
    this.flights = new Flights<>(context, store, settings.lifetime);
    this.fetcher = new Fetcher<>(settings, context, flights);
  }

  public RangeResult<P, T> get(Range<P> range) {
    return answer(limited(spanOf(range), range));
  }

  public CompletableFuture<RangeResult<P, T>> getAsync(Range<P> range) {
    return answerAsync(limited(spanOf(range), range)).thenApply(answer -> answer);
  }

  @Nullable Span spanOf(Range<P> range) {
    checkOpen();
    return Span.of(requireNonNull(range, "range"), domain);
  }

  private @Nullable Span limited(@Nullable Span span, Range<P> range) {
    if (span != null && span.count() > context.maxRequestSpan()) {
      throw new IllegalArgumentException(
          "a request must have at most maxRequestSpan = %s points, but %s has %s%s"
              .formatted(
                  context.maxRequestSpan(),
                  range,
                  span.count(),
                  span.count() == Long.MAX_VALUE ? " or more" : ""));
    }
    return span;
  }

  Answer<P, T> answer(@Nullable Span span) {
    Piece<T> hit = span == null ? null : hit(span);
    return span == null || hit != null ? fullHit(hit) : read(span);
  }

  CompletableFuture<Answer<P, T>> answerAsync(@Nullable Span span) {
    Piece<T> hit = span == null ? null : hit(span);
    if (span == null || hit != null) {
      return CompletableFuture.completedFuture(fullHit(hit));
    }
    Read<T> read = begin(span, null, false);
    return readAsync(read, read.interaction());
  }

  private @Nullable Piece<T> hit(Span span) {
    Piece<T> hit = store.hit(span);
    if (hit != null) {
      diagnostics.report(RangeEvent.FULL_HIT, span);
      store.afterHit(span);
    }
    return hit;
  }

  private Answer<P, T> fullHit(@Nullable Piece<T> piece) {
    return new Answer<>(domain, piece, null, CacheInteraction.FULL_HIT);
  }

  private Answer<P, T> read(Span span) {
    Read<T> read = begin(span, null, true);
    CacheInteraction interaction = read.interaction();
    while (true) {
      fetchAndWait(read);
      Answer<P, T> answer = assemble(read, interaction);
      if (answer != null) {
        Waits.quietly(store.afterRead(span), Waits.FOREVER);
        return answer;
      }
      read = again(read, true);
      interaction = worse(interaction, read.interaction());
    }
  }

  private CompletableFuture<Answer<P, T>> readAsync(Read<T> read, CacheInteraction interaction) {
    if (read.own() != null) {
      fetcher.start(read.own());
    }
    return read.landed()
        .thenCompose(
            landed -> {
              Answer<P, T> answer = assemble(read, interaction);
              if (answer != null) {
                return store.afterRead(read.span()).thenApply(admitted -> answer);
              }
              Read<T> next = again(read, false);
              return readAsync(next, worse(interaction, next.interaction()));
            });
  }

  private static CacheInteraction worse(CacheInteraction a, CacheInteraction b) {
    return a.compareTo(b) > 0 ? a : b;
  }

  private Read<T> begin(Span span, @Nullable Span skip, boolean blocking) {
    return context
        .lock()
        .call(
            () -> {
              checkOpen();
              return flights.begin(span, skip, blocking);
            });
  }

  /**
   * Follows a read that gave no answer. Either a shared flight failed for reasons of its own, or
   * the pieces had a hole between them because the source's bounds have moved. Then the whole span
   * is fetched afresh as one range, which cannot have a hole.
   */
  private Read<T> again(Read<T> read, boolean blocking) {
    return context
        .lock()
        .call(
            () -> {
              if (!read.lostASharedFlight()) {
                flights.forget(read.span());
              }
              return begin(read.span(), null, blocking);
            });
  }

  private void fetchAndWait(Read<T> read) {
    if (read.own() != null) {
      fetcher.fetch(read.own());
    }
    try {
      Waits.await(read.landed(), Waits.FOREVER);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      throw unchecked(interrupted, read.span());
    }
  }

  private @Nullable Answer<P, T> assemble(Read<T> read, CacheInteraction interaction) {
    Throwable failure = read.failure();
    if (failure != null) {
      throw unchecked(failure, read.span());
    }
    List<Piece<T>> pieces = read.pieces();
    if (read.lostASharedFlight() || !Piece.areContiguous(pieces)) {
      return null;
    }
    diagnostics.report(
        switch (interaction) {
          case FULL_HIT -> RangeEvent.FULL_HIT;
          case PARTIAL_HIT -> RangeEvent.PARTIAL_HIT;
          case MISS -> RangeEvent.MISS;
        },
        read.span());
    return Answer.of(domain, pieces, interaction);
  }

  private RuntimeException unchecked(Throwable failure, Span span) {
    if (failure instanceof Error error) {
      throw error;
    }
    return failure instanceof RuntimeException runtime
        ? runtime
        : new RangeSourceException(
            "could not fetch " + span.toRange(domain) + ": " + failure, failure);
  }

  /**
   * Fetches into the store what it lacks of a span, up to the recent edge, on this thread.
   *
   * @param skip a part to leave unfetched
   * @return false if a part is missing because a request's fetch of it failed
   */
  public boolean prefetch(Span span, @Nullable Span skip) {
    Span settled = fetcher.settled();
    if (settled == null || !settled.overlaps(span)) {
      return true;
    }
    Read<T> read = begin(span.intersection(settled), skip, true);
    fetchAndWait(read);
    Throwable failure = read.own() == null ? null : read.own().failure;
    if (failure != null) {
      throw unchecked(failure, span);
    }
    return !read.lostASharedFlight();
  }

  public void invalidate(Range<P> range) {
    checkOpen();
    Span span = Span.touchedBy(requireNonNull(range, "range"), domain);
    if (span != null) {
      invalidate(span, () -> source.invalidate(span.toRange(domain)));
    }
  }

  public void invalidateAll() {
    checkOpen();
    invalidate(Span.of(domain), source::invalidateAll);
  }

  /** The layer below goes first, or this one could refill from its old items. */
  private void invalidate(Span span, Runnable below) {
    try {
      below.run();
    } finally {
      context.lock().run(() -> flights.forget(span));
      diagnostics.report(RangeEvent.INVALIDATED, span);
    }
  }

  public RangeSource<P, T> asSource() {
    checkOpen();
    return new CacheSource<>(this, source, context.clock().reference());
  }

  public void checkOpen() {
    if (closed.get()) {
      throw closedException();
    }
  }

  static IllegalStateException closedException() {
    return new IllegalStateException("the range cache is closed");
  }

  public void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    try {
      context.lock().run(() -> flights.forget(Span.ALL));
      fetcher.close();
      store.close();
    } finally {
      if (context.ownsClock()) {
        context.clock().close();
      }
    }
  }
}
