package dev.escapement.range.visited.internal;

import dev.escapement.RemovalCause;
import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.copy.Footprint;
import dev.escapement.internal.core.Membership;
import dev.escapement.internal.history.Reason;
import dev.escapement.internal.sizing.CacheSummary;
import dev.escapement.internal.sizing.CacheSummary.BoundKind;
import dev.escapement.internal.sizing.Evictable;
import dev.escapement.range.RangeEvent;
import dev.escapement.range.internal.Piece;
import dev.escapement.range.internal.PieceStore;
import dev.escapement.range.internal.RangeContext;
import dev.escapement.range.internal.Span;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.LongPredicate;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** Stores, merges, expires and evicts segments, of one series or of many under common limits. */
public final class SegmentStore<P extends Comparable<? super P>, T, S>
    implements PieceStore<T>, Evictable {
  /*
   * Segments change only under the cache's lock. A hit reads them without it, and writes nothing but
   * a stamp. While segments merge or split, a hit may not find one; it then looks again under the
   * lock. It may also find one that is being removed, if it began before that removal ended.
   */

  /** The heap that a segment takes beside its items, if it is the only one of its series. */
  private static final long SEGMENT_BYTES = 704;

  /** An item's reference, position and weight. */
  private static final int ITEM_BYTES = 16;

  /**
   * A user's weights may be no bytes, so a segment is charged at most this fraction of their bound.
   */
  private static final int OVERHEAD_SHARE = 4_096;

  private static final int MOST_REFUSED = 64;

  private final Segments<P, T> segments = new Segments<>();

  /**
   * Counts the uses of segments, in twos. Hits in the table do not count, so that their threads
   * write nothing in common: all of them until the next count get the odd number between.
   */
  private final AtomicLong stamps = new AtomicLong();

  private final SegmentView<P, S> view;
  private final RangeContext<P> context;
  private final @Nullable ToIntFunction<? super T> weigher;
  private final boolean countsBytes;
  private final long overhead;

  /** How long an expired segment stays as a fallback, in the clock's unit. */
  private final long grace;

  /** The last request of each series that was too large to make room for. */
  private final Map<Object, Span> refused = new HashMap<>();

  private final Limits<T> limits = new Limits<>(0, 0);

  /** The last request that has brought something, and how much. */
  private @Nullable Span filling;

  private long filledItems;
  private long filledWeight;

  /** Null for the least recently used, which needs no view of each segment. */
  private final @Nullable Function<List<S>, S> selector;

  private @Nullable Alarm timer;
  private long timerDeadline = QuantizedClock.NEVER;

  public SegmentStore(
      RangeContext<P> context,
      Limits<T> set,
      SegmentView<P, S> view,
      @Nullable Function<List<S>, S> selector) {
    this.view = view;
    this.context = context;
    this.selector = selector;
    Duration fallback = context.settings.staleFallback;
    this.grace = fallback == null ? 0 : context.clock.reference().toUnits(fallback);
    OptionalLong bytes = set.maxBytes == 0 ? OptionalLong.empty() : OptionalLong.of(set.maxBytes);
    limits.maxWeight = Long.MAX_VALUE;
    this.countsBytes =
        (!set.areSet() || bytes.isPresent()) && context.membership.bound(this, bytes);
    limits.takeFrom(set, context.membership.options, countsBytes);
    this.overhead =
        countsBytes
            ? SEGMENT_BYTES
            : set.weigher == null ? 0 : Math.min(SEGMENT_BYTES, limits.maxWeight / OVERHEAD_SHARE);
    Footprint footprint = new Footprint();
    this.weigher =
        countsBytes
            ? item -> (int) Math.min(Integer.MAX_VALUE, ITEM_BYTES + footprint.of(item, item))
            : set.weigher;
  }

  @Override
  public @Nullable ToIntFunction<? super T> weigher() {
    return weigher;
  }

  @Override
  public long weight() {
    return segments.weight + overhead * segments.count;
  }

  @Override
  public long approximateSize() {
    return segments.count;
  }

  @Override
  public void setMaximumWeight(long bytes) {
    limits.maxWeight = bytes;
  }

  @Override
  public void shrinkToBound() {
    context.lock.run(() -> evict(this, Span.ALL, null));
  }

  @Override
  public CacheSummary summary(Membership membership, long items, CacheSummary.Activity activity) {
    boolean weighs = limits.maxWeight != Long.MAX_VALUE;
    boolean counts = limits.maxItems != Long.MAX_VALUE;
    return countsBytes
        ? membership.summary(items, weight(), activity)
        : new CacheSummary(
            membership.name,
            weighs ? BoundKind.WEIGHT : BoundKind.ENTRIES,
            weighs ? limits.maxWeight : counts ? limits.maxItems : limits.maxSegments,
            weighs ? weight() : counts ? items : segments.count,
            items,
            0,
            activity,
            false);
  }

  @Override
  public boolean hasItemsAfter(Object key, long point) {
    return segments.overlapping(key, new Span(point, Long.MAX_VALUE)).stream()
        .anyMatch(segment -> segment.items() > 0 && segment.piece.first() > point);
  }

  @Override
  public List<Piece<T>> fallback(Object key, Span span) {
    dropExpired();
    return grace == 0
        ? List.of()
        : segments.overlapping(key, span).stream()
            .map(segment -> segment.piece.slice(span))
            .toList();
  }

  @Override
  public @Nullable Piece<T> hit(Object key, Span span) {
    // The index of a sole series stays in the processor's caches, so the table would only add work.
    Piece<T> found =
        SOLE_KEY.equals(key)
            ? null
            : segments.table().hit(key, span, context.clock, stamps.get() + 1);
    return found != null ? found : hitInIndex(key, span);
  }

  private @Nullable Piece<T> hitInIndex(Object key, Span span) {
    Piece<T> piece = use(segments.at(key, span.first()));
    if (piece == null || piece.isAbsent()) {
      return null;
    }
    return piece.last() >= span.last() ? piece.slice(span) : hitAcrossSegments(key, piece, span);
  }

  private @Nullable Piece<T> hitAcrossSegments(Object key, Piece<T> head, Span span) {
    List<Piece<T>> parts = new ArrayList<>(List.of(head.slice(span)));
    for (long reached = head.last(); reached < span.last(); ) {
      Piece<T> piece = use(segments.at(key, reached + 1));
      if (piece == null || (piece.isAbsent() && piece.last() < span.last())) {
        return null;
      }
      if (!piece.isAbsent()) {
        parts.add(piece.slice(new Span(reached + 1, span.last())));
      }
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
      segment.lastUsed = stamps.addAndGet(2);
    }
    return segment.piece;
  }

  @Override
  public List<Piece<T>> collect(Object key, Span span) {
    List<Piece<T>> pieces = new ArrayList<>();
    for (StoredSegment<P, T> segment : segments.overlapping(key, span)) {
      Piece<T> piece = use(segment);
      if (piece != null) {
        pieces.add(piece.slice(span));
      } else if (grace == 0) {
        drop(segment, RangeEvent.EXPIRED);
      }
    }
    return pieces;
  }

  @Override
  public List<Piece<T>> held(Object key) {
    return segments.overlapping(key, Span.ALL).stream()
        .map(segment -> segment.piece)
        .filter(piece -> !context.hasExpired(piece))
        .toList();
  }

  @Override
  public void put(Object key, Piece<T> piece, Span request) {
    StoredSegment<P, T> segment = newSegment(key, piece, piece.deadline());
    if (countsBytes) {
      context.lock.outside(() -> context.membership.onWrite(piece.weight() + overhead));
    }
    dropExpired();
    if (ask(SegmentTotals.of(segment)) != Verdict.FITS || wouldFlood(segment, request)) {
      report(RangeEvent.NOT_STORED, piece);
      return;
    }
    if (grace > 0) {
      remove(key, piece.span());
    }
    segments.add(segment);
    report(RangeEvent.SEGMENT_STORED, piece);
    if (piece.first() != Long.MIN_VALUE) {
      StoredSegment<P, T> left = segments.at(key, piece.first() - 1);
      segment = left != null && mayMerge(left, segment) ? merge(left, segment) : segment;
    }
    if (piece.last() != Long.MAX_VALUE) {
      StoredSegment<P, T> right = segments.at(key, piece.last() + 1);
      segment = right != null && mayMerge(segment, right) ? merge(segment, right) : segment;
    }
    evict(key, request, segment);
    setTimer();
  }

  /** A large request, such as an export, pushes others out only when it comes a second time. */
  @SuppressWarnings("ReferenceEquality") // Each request has its own span.
  private boolean wouldFlood(StoredSegment<P, T> segment, Span request) {
    filledItems = segment.items() + (request == filling ? filledItems : 0);
    filledWeight = segment.weight() + (request == filling ? filledWeight : 0);
    filling = request;
    Span before = refused.get(segment.key);
    if (!limits.isFlood(filledItems, filledWeight)
        || (before != null && before != request && before.overlaps(request))
        || ask(segments.totals().plus(SegmentTotals.of(segment))) == Verdict.FITS) {
      return false;
    }
    if (refused.size() == MOST_REFUSED) {
      refused.clear();
    }
    refused.put(segment.key, request);
    return true;
  }

  private StoredSegment<P, T> newSegment(Object key, Piece<T> piece, long latestDeadline) {
    Duration brief = context.settings.edgeLifetime;
    boolean lasting =
        !piece.isAbsent()
            && (brief == null || piece.deadline() > context.deadline(context.now(), brief));
    return new StoredSegment<>(
        context.domain, key, piece, latestDeadline, lasting, stamps.addAndGet(2));
  }

  private boolean mayMerge(StoredSegment<P, T> left, StoredSegment<P, T> right) {
    return limits.allowMerge(left, right, context.now());
  }

  private StoredSegment<P, T> merge(StoredSegment<P, T> left, StoredSegment<P, T> right) {
    StoredSegment<P, T> both =
        newSegment(
            left.key,
            Piece.copyOf(List.of(left.piece, right.piece)),
            Math.max(left.latestDeadline, right.latestDeadline));
    segments.remove(left);
    segments.remove(right);
    segments.add(both);
    report(RangeEvent.SEGMENTS_MERGED, both.piece);
    return both;
  }

  @Override
  public void remove(Object key, Span span) {
    boolean split = false;
    for (StoredSegment<P, T> segment : segments.overlapping(key, span)) {
      List<StoredSegment<P, T>> rest =
          Piece.outside(List.of(segment.piece), span).stream().map(segment::reducedTo).toList();
      segments.remove(segment);
      rest.forEach(segments::add);
      split |= rest.size() > 1;
    }
    if (split) {
      dropExpired();
      evict(key, span, null);
    }
  }

  @Override
  public void clear() {
    segments.clear();
  }

  /**
   * Evicts until the limits hold. The segments of the request go only if there are no others, and
   * the newest only if nothing else helps.
   */
  private void evict(Object key, Span request, @Nullable StoredSegment<P, T> newest) {
    for (Verdict verdict = ask(segments.totals());
        verdict != Verdict.FITS;
        verdict = ask(segments.totals())) {
      Span spared = newest == null ? request : request.hull(newest.piece.span());
      List<StoredSegment<P, T>> sample =
          segments.sample(limits.sampleSize, segments.overlapping(key, spared));
      if (sample.isEmpty()) {
        sample = segments.sample(limits.sampleSize, newest == null ? List.of() : List.of(newest));
      }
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

  private Verdict ask(SegmentTotals totals) {
    try {
      return limits.areExceeded(totals, overhead) ? Verdict.EXCEEDED : Verdict.FITS;
    } catch (RuntimeException | Error failure) {
      context.diagnostics.backgroundFailure(failure);
      return Verdict.FAILED;
    }
  }

  private StoredSegment<P, T> select(List<StoredSegment<P, T>> sample) {
    if (selector == null) {
      return Collections.min(sample, Comparator.comparingLong(segment -> segment.lastUsed));
    }
    try {
      List<S> shown = sample.stream().map(segment -> segment.show(view)).toList();
      S chosen = selector.apply(shown);
      int index = shown.indexOf(chosen);
      if (index >= 0) {
        return sample.get(index);
      }
      throw new IllegalStateException(
          "a selector must return a segment of its sample, but returned " + chosen);
    } catch (RuntimeException | Error failure) {
      context.diagnostics.backgroundFailure(failure);
      return sample.get(0);
    }
  }

  private void drop(StoredSegment<P, T> segment, RangeEvent why) {
    segments.remove(segment);
    context.history.left(
        segment.key,
        Reason.of(why == RangeEvent.EXPIRED ? RemovalCause.EXPIRED : RemovalCause.EVICTED));
    if (why == RangeEvent.SEGMENT_EVICTED) {
      context.counters.evicted();
    }
    report(why, segment.piece);
  }

  private void report(RangeEvent event, Piece<T> piece) {
    if (!piece.isAbsent()) {
      context.diagnostics.report(event, piece.span());
    }
  }

  private void dropExpired() {
    dropWhile(context.clock::hasPassed);
  }

  private void dropWhile(LongPredicate hasPassed) {
    for (StoredSegment<P, T> next = segments.firstToExpire();
        next != null && hasPassed.test(endOf(next));
        next = segments.firstToExpire()) {
      drop(next, RangeEvent.EXPIRED);
    }
  }

  private long endOf(StoredSegment<P, T> segment) {
    return Saturating.add(segment.piece.deadline(), grace);
  }

  /** Keeps one timer at or before the earliest deadline, so that expiry needs no traffic. */
  private void setTimer() {
    StoredSegment<P, T> next = segments.firstToExpire();
    if (next != null && endOf(next) < timerDeadline) {
      cancelTimer();
      timerDeadline = endOf(next);
      timer = context.clock.schedule(timerDeadline, () -> context.lock.run(this::sweep));
    }
  }

  /** The reference clock decides here: an optimistic interval would ring the timer in a loop. */
  private void sweep() {
    cancelTimer();
    long now = context.now();
    dropWhile(deadline -> deadline <= now);
    setTimer();
  }

  private void cancelTimer() {
    if (timer != null) {
      timer.cancel();
    }
    timerDeadline = QuantizedClock.NEVER;
  }

  @Override
  public long items() {
    return totals().items();
  }

  public SegmentTotals totals() {
    return ofLiveSegments(segments::totals);
  }

  @Override
  public Set<Object> keys() {
    return ofLiveSegments(segments::keys);
  }

  public List<S> segments(Object key) {
    return ofLiveSegments(
        () ->
            segments.overlapping(key, Span.ALL).stream()
                .filter(segment -> !segment.piece.isAbsent())
                .map(segment -> segment.show(view))
                .toList());
  }

  private <V> V ofLiveSegments(Supplier<V> look) {
    return context.lock.call(
        () -> {
          dropExpired();
          return look.get();
        });
  }

  @Override
  public void close() {
    context.lock.run(this::cancelTimer);
  }
}
