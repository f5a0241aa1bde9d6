package dev.escapement.range.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.range.AsyncRangeSource;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeEvent;
import dev.escapement.range.RangeSource;
import dev.escapement.range.internal.Flight.Claim;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** Calls the source for a flight, outside the lock. Whatever happens, the flight lands. */
final class Fetcher<P extends Comparable<? super P>, T> {
  private static final int THREADS = 16;
  private static final int QUEUE = 10_000;
  private static final long IDLE_SECONDS = 10;

  private final Context<P> context;
  private final Flights<T> flights;
  private final RangeSource<P, T> source;
  private final @Nullable Duration lifetime;
  private final @Nullable Supplier<? extends P> recentEdge;
  private final @Nullable ToIntFunction<? super T> weigher;
  private final long joinWithin;
  private final int maxFetches;

  /** Runs a blocking source for asynchronous callers. It has no thread until then. */
  private final ThreadPoolExecutor threads;

  Fetcher(Settings<P, T> settings, Context<P> context, Flights<T> flights) {
    this.context = context;
    this.flights = flights;
    this.source = settings.source;
    this.lifetime = settings.lifetime;
    this.recentEdge = settings.recentEdge;
    this.weigher = settings.weigher;
    this.joinWithin = settings.joinWithin;
    this.maxFetches = settings.maxFetches;
    this.threads =
        new ThreadPoolExecutor(
            THREADS,
            THREADS,
            IDLE_SECONDS,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(QUEUE),
            body -> Background.newThread("escapement-range-fetch", body),
            Fetcher::refuse);
    threads.allowCoreThreadTimeOut(true);
  }

  private static void refuse(Runnable task, ThreadPoolExecutor pool) {
    if (pool.isShutdown()) {
      throw CacheCore.closedException();
    }
    throw new RejectedExecutionException(
        "at most " + QUEUE + " asynchronous requests may wait for a blocking source");
  }

  /** Returns the points that may be stored now, or null if there are none. */
  @Nullable Span settled() {
    return ChunkReader.settled(recentEdge, context.domain());
  }

  /** Fetches on this thread. */
  void fetch(Flight<T> flight) {
    flight.thread = Thread.currentThread();
    List<Span> asked = spansFor(flight);
    land(flight, asked, () -> announce(flight, asked).fetchFrom(source));
    if (flight.failure instanceof InterruptedException) {
      Thread.currentThread().interrupt();
    }
  }

  /** Starts to fetch, without blocking. */
  @SuppressWarnings("FutureReturnValueIgnored") // Every outcome goes to the flight.
  void start(Flight<T> flight) {
    try {
      if (source instanceof AsyncRangeSource<P, T> async) {
        List<Span> asked = spansFor(flight);
        ChunkReader<P, T> reader = announce(flight, asked);
        fetchAsync(async, reader.ranges())
            .whenComplete(
                (chunks, failure) -> {
                  if (failure == null) {
                    land(flight, asked, () -> reader.read(chunks));
                  } else {
                    fail(flight, asked, Batches.unwrap(failure));
                  }
                });
      } else {
        threads.execute(() -> fetch(flight));
      }
    } catch (Throwable failure) {
      fail(flight, spansFor(flight), failure);
    }
  }

  private CompletionStage<List<RangeChunk<P, T>>> fetchAsync(
      AsyncRangeSource<P, T> async, List<Range<P>> ranges) {
    String rule = "a source must not return a null stage";
    return ranges.size() == 1
        ? requireNonNull(async.fetchAsync(ranges.get(0)), rule)
            .thenApply(Collections::singletonList)
        : requireNonNull(async.fetchAllAsync(ranges), rule);
  }

  private List<Span> spansFor(Flight<T> flight) {
    return Gaps.join(flight.claims.stream().map(Claim::span).toList(), joinWithin, maxFetches);
  }

  private ChunkReader<P, T> announce(Flight<T> flight, List<Span> asked) {
    asked.forEach(span -> context.diagnostics().report(RangeEvent.FETCH_STARTED, span));
    return new ChunkReader<>(
        context.domain(), asked, time -> deadline(flight, time), lifetime, recentEdge);
  }

  private long deadline(Flight<T> flight, Duration time) {
    ReferenceClock reference = context.clock().reference();
    long units = reference.toUnits(time);
    return units == Long.MAX_VALUE ? units : Saturating.add(flight.start, units);
  }

  private void land(Flight<T> flight, List<Span> asked, Callable<List<Piece<T>>> answer) {
    try {
      List<Piece<T>> pieces = answer.call();
      ToIntFunction<? super T> scale = weigher;
      flight.pieces =
          scale == null ? pieces : pieces.stream().map(piece -> piece.weighedBy(scale)).toList();
    } catch (Throwable failure) {
      fail(flight, asked, failure);
      return;
    }
    for (Span span : asked) {
      context.diagnostics().report(RangeEvent.FETCH_COMPLETED, span);
      if (flight.pieces.stream().noneMatch(piece -> piece.span().overlaps(span))) {
        context.diagnostics().report(RangeEvent.OUT_OF_BOUNDS, span);
      }
    }
    finish(flight);
  }

  private void fail(Flight<T> flight, List<Span> asked, Throwable failure) {
    flight.failure = failure;
    flight.abandoned =
        failure instanceof InterruptedException || Thread.currentThread().isInterrupted();
    asked.forEach(span -> context.diagnostics().report(RangeEvent.FETCH_FAILED, span));
    finish(flight);
  }

  private void finish(Flight<T> flight) {
    try {
      context.lock().run(() -> flights.land(flight));
    } finally {
      flight.landed.complete(null);
    }
  }

  /** Lets the fetches that were accepted run to their end. */
  void close() {
    threads.shutdown();
  }
}
