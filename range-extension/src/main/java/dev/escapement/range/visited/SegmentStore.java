package dev.escapement.range.visited;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.range.RangeEvent;
import dev.escapement.range.internal.Context;
import dev.escapement.range.internal.Piece;
import dev.escapement.range.internal.Span;
import dev.escapement.range.internal.Store;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/** Stores, merges, expires and evicts the segments of a {@link VisitedPlacesCache}. */
final class SegmentStore<P extends Comparable<? super P>, T> implements Store<T> {
  /*
   * Segments change only under the cache's lock. A hit reads them without it, and writes nothing but
   * a stamp. While segments merge or split, a hit may not find one; it then looks again under the
   * lock. It may also find one that is being removed, if it began before that removal ended.
   */
  private final Segments<P, T> segments = new Segments<>();
  private final AtomicLong stamps = new AtomicLong();
  private final Context<P> context;
  private final Limits limits;
  private final EvictionSelector<P> selector;
  private final int sampleSize;
  private @Nullable Alarm alarm;
  private long alarmDeadline = QuantizedClock.NEVER;

  SegmentStore(Context<P> context, Limits limits, EvictionSelector<P> selector, int sampleSize) {
    this.context = context;
    this.limits = limits;
    this.selector = selector;
    this.sampleSize = sampleSize;
  }

  @Override
  public @Nullable Piece<T> hit(Span span) {
    Piece<T> piece = use(segments.at(span.first()));
    if (piece == null) {
      return null;
    }
    return piece.last() >= span.last() ? piece.slice(span) : hitAcrossSegments(piece, span);
  }

  private @Nullable Piece<T> hitAcrossSegments(Piece<T> head, Span span) {
    List<Piece<T>> parts = new ArrayList<>(List.of(head.slice(span)));
    for (long reached = head.last(); reached < span.last(); ) {
      Piece<T> piece = use(segments.at(reached + 1));
      if (piece == null) {
        return null;
      }
      parts.add(piece.slice(new Span(reached + 1, span.last())));
      reached = piece.last();
    }
    return Piece.join(parts);
  }

  /** Stamps a live segment and returns its items. Hits on the newest one write nothing. */
  private @Nullable Piece<T> use(@Nullable StoredSegment<P, T> segment) {
    if (segment == null || context.hasExpired(segment.piece)) {
      return null;
    }
    if (segment.lastUsed != stamps.get()) {
      segment.lastUsed = stamps.incrementAndGet();
    }
    return segment.piece;
  }

  @Override
  public List<Piece<T>> collect(Span span) {
    List<Piece<T>> pieces = new ArrayList<>();
    for (StoredSegment<P, T> segment : segments.overlapping(span)) {
      Piece<T> piece = use(segment);
      if (piece == null) {
        drop(segment, RangeEvent.EXPIRED);
      } else {
        pieces.add(piece.slice(span));
      }
    }
    return pieces;
  }

  @Override
  public void put(Piece<T> piece) {
    StoredSegment<P, T> segment = newSegment(piece, piece.deadline());
    Usage alone = new Usage(1, segment.span(), segment.items(), segment.weight());
    if (ask(alone) != Verdict.FITS) {
      context.diagnostics().report(RangeEvent.NOT_STORED, piece.span());
      return;
    }
    dropExpired();
    segments.add(segment);
    context.diagnostics().report(RangeEvent.SEGMENT_STORED, piece.span());
    if (piece.first() != Long.MIN_VALUE) {
      StoredSegment<P, T> left = segments.at(piece.first() - 1);
      segment = left != null && mayMerge(left, segment) ? merge(left, segment) : segment;
    }
    if (piece.last() != Long.MAX_VALUE) {
      StoredSegment<P, T> right = segments.at(piece.last() + 1);
      segment = right != null && mayMerge(segment, right) ? merge(segment, right) : segment;
    }
    evict(segment);
    setAlarm();
  }

  private StoredSegment<P, T> newSegment(Piece<T> piece, long latestDeadline) {
    return new StoredSegment<>(context.domain(), piece, latestDeadline, stamps.incrementAndGet());
  }

  private boolean mayMerge(StoredSegment<P, T> left, StoredSegment<P, T> right) {
    return limits.allowMerge(left, right, context.clock().reference().now());
  }

  private StoredSegment<P, T> merge(StoredSegment<P, T> left, StoredSegment<P, T> right) {
    StoredSegment<P, T> both =
        newSegment(
            Piece.copyOf(List.of(left.piece, right.piece)),
            Math.max(left.latestDeadline, right.latestDeadline));
    segments.remove(left);
    segments.remove(right);
    segments.add(both);
    context.diagnostics().report(RangeEvent.SEGMENTS_MERGED, both.piece.span());
    return both;
  }

  @Override
  public void remove(Span span) {
    boolean split = false;
    for (StoredSegment<P, T> segment : segments.overlapping(span)) {
      List<StoredSegment<P, T>> rest =
          Piece.outside(List.of(segment.piece), span).stream().map(segment::reducedTo).toList();
      segments.remove(segment);
      rest.forEach(segments::add);
      split |= rest.size() > 1;
    }
    if (split) {
      dropExpired();
      evict(null);
    }
  }

  /** Evicts until the limits hold. The newest segment goes only if nothing else helps. */
  private void evict(@Nullable StoredSegment<P, T> newest) {
    for (Verdict verdict = ask(segments.usage());
        verdict != Verdict.FITS;
        verdict = ask(segments.usage())) {
      List<StoredSegment<P, T>> sample = segments.sample(sampleSize, newest);
      if (verdict == Verdict.FAILED || sample.isEmpty()) {
        if (newest != null) {
          drop(newest, RangeEvent.SEGMENT_EVICTED);
        }
        return;
      }
      drop(select(sample), RangeEvent.SEGMENT_EVICTED);
    }
  }

  private enum Verdict {
    FITS,
    EXCEEDED,
    FAILED
  }

  private Verdict ask(Usage usage) {
    try {
      return limits.areExceeded(usage) ? Verdict.EXCEEDED : Verdict.FITS;
    } catch (RuntimeException | Error failure) {
      context.diagnostics().backgroundFailure(failure);
      return Verdict.FAILED;
    }
  }

  private StoredSegment<P, T> select(List<StoredSegment<P, T>> sample) {
    try {
      Segment<P> chosen = selector.select(Collections.unmodifiableList(sample));
      for (StoredSegment<P, T> candidate : sample) {
        if (candidate == chosen) {
          return candidate;
        }
      }
      throw new IllegalStateException(
          "a selector must return a segment of its sample, but returned " + chosen);
    } catch (RuntimeException | Error failure) {
      context.diagnostics().backgroundFailure(failure);
      return sample.get(0);
    }
  }

  private void drop(StoredSegment<P, T> segment, RangeEvent why) {
    segments.remove(segment);
    context.diagnostics().report(why, segment.piece.span());
  }

  private void dropExpired() {
    dropWhile(context.clock()::hasPassed);
  }

  private void dropWhile(LongPredicate hasPassed) {
    for (StoredSegment<P, T> next = segments.firstToExpire();
        next != null && hasPassed.test(next.piece.deadline());
        next = segments.firstToExpire()) {
      drop(next, RangeEvent.EXPIRED);
    }
  }

  /** Keeps one alarm at or before the earliest deadline, so that expiry needs no traffic. */
  private void setAlarm() {
    StoredSegment<P, T> next = segments.firstToExpire();
    if (next != null && next.piece.deadline() < alarmDeadline) {
      cancelAlarm();
      alarmDeadline = next.piece.deadline();
      alarm = context.clock().schedule(alarmDeadline, () -> context.lock().run(this::sweep));
    }
  }

  /** The reference clock decides here: an optimistic interval would ring the alarm in a loop. */
  private void sweep() {
    cancelAlarm();
    long now = context.clock().reference().now();
    dropWhile(deadline -> deadline <= now);
    setAlarm();
  }

  private void cancelAlarm() {
    if (alarm != null) {
      alarm.cancel();
    }
    alarmDeadline = QuantizedClock.NEVER;
  }

  Usage usage() {
    return context
        .lock()
        .call(
            () -> {
              dropExpired();
              return segments.usage();
            });
  }

  List<Segment<P>> segments() {
    return context
        .lock()
        .call(
            () -> {
              dropExpired();
              return List.<Segment<P>>copyOf(segments.overlapping(Span.ALL));
            });
  }

  @Override
  public void close() {
    context.lock().run(this::cancelAlarm);
  }
}
