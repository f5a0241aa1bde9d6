package dev.escapement.range.internal;

import dev.escapement.internal.concurrent.Workers;
import dev.escapement.internal.options.Option;
import dev.escapement.range.Domain;
import dev.escapement.range.RangeCacheListener;
import dev.escapement.range.RangeEvent;
import dev.escapement.range.internal.Fetch.State;
import dev.escapement.range.internal.WantedSpan.Attempt;
import dev.escapement.range.internal.base.RangeOptions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Divides a span, under the lock: what is stored, what others are fetching, and new fetches. */
final class ReadPlanner<P extends Comparable<? super P>, T> {
  private static final int MOST_PARTS = 10_000;

  /** A request shares a prefetch only if it needs at least this fraction of it. */
  private static final int PREFETCH_SHARE = 2;

  private final RangeContext<P> context;
  private final RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings;
  private final PieceStore<T> store;
  private final Fetches<T> fetches;

  ReadPlanner(RangeContext<P> context, PieceStore<T> store, Fetches<T> fetches) {
    this.context = context;
    this.settings = context.settings;
    this.store = store;
    this.fetches = fetches;
  }

  /**
   * Returns a read that waits for its fetches. The caller must see to it that its own ones end.
   *
   * @param skip a part to leave unfetched
   * @param batches whether the source takes several ranges in one call
   * @param trusted false if invalidations from other nodes may have been missed
   */
  Read<T> plan(WantedSpan demand, @Nullable Span skip, boolean batches, boolean trusted) {
    if (demand.isPrefetch()) {
      context.checkOpen();
    }
    Span span = demand.span();
    if (!trusted) {
      store.remove(demand.key(), span);
    }
    List<Piece<T>> stored =
        demand.terms().bypasses() ? new ArrayList<>() : store.collect(demand.key(), span);
    List<Span> covered = Piece.spans(stored);
    if (skip != null && skip.overlaps(span)) {
      covered.add(skip);
    }
    Read<T> read = new Read<>(demand, stored);
    List<Span> gaps = share(read, Spans.gapsIn(span, covered), trusted);
    if (!gaps.isEmpty()) {
      Workers threads = context.dispatcher.threads(demand.caller());
      for (List<Span> asked : group(spansToAsk(demand, gaps), batches)) {
        Fetch<T> fetch = new Fetch<>(demand, asked, new Interrupter(threads));
        read.own.add(fetch);
        read.parts.put(fetch, Spans.common(asked, gaps));
      }
    }
    fetches.enter(read);
    return read;
  }

  /** Takes what it can from the fetches of others, and returns the gaps that are left. */
  private List<Span> share(Read<T> read, List<Span> lacking, boolean trusted) {
    List<Span> gaps = lacking;
    for (Fetch<T> fetch : fetches.of(read.demand.key())) {
      if (!read.demand.span().overlapsAny(fetch.claims)
          || read.demand.terms().isAlone()
          || fetch.demand.terms().isAlone()) {
        continue;
      }
      List<Span> offered = Spans.common(gaps, freshClaims(fetch, trusted));
      if (!offered.isEmpty() && isWorthWaitingFor(fetch, read, offered)) {
        if (read.demand.isBlocking() && fetch.thread == Thread.currentThread()) {
          throw new IllegalStateException(
              "a source or listener must not ask its cache for a range that it is fetching, but asked for "
                  + read.demand.span().toRange(context.domain));
        }
        read.parts.put(fetch, offered);
        offered.forEach(span -> context.diagnostics.report(RangeEvent.FETCH_SHARED, span));
        gaps = Spans.without(gaps, offered);
      }
    }
    return gaps;
  }

  /** Returns the claims whose items would still be alive if they arrived now. */
  private List<Span> freshClaims(Fetch<T> fetch, boolean trusted) {
    if (isOlderThan(fetch, settings.lifetime)
        || (!trusted && isOlderThan(fetch, settings.remote.get(Option.MAX_STALENESS)))) {
      return List.of();
    }
    if (isOlderThan(fetch, settings.edgeLifetime)) {
      Span settled = fetch.demand.settled();
      return settled == null ? List.of() : Spans.common(fetch.claims, List.of(settled));
    }
    return fetch.claims;
  }

  private boolean isOlderThan(Fetch<T> fetch, @Nullable Duration age) {
    return age != null
        && fetch.state == State.RUNNING
        && context.clock.hasPassed(context.deadline(fetch.start, age));
  }

  private boolean isWorthWaitingFor(Fetch<T> fetch, Read<T> read, List<Span> offered) {
    if (seemsToHang(fetch)) {
      return false;
    }
    if (read.demand.isPrefetch()) {
      return true;
    }
    if (read.demand.attempt() == Attempt.AFTER_LOSS) {
      return read.sharesFailureOf(fetch);
    }

    return !fetch.demand.isPrefetch()
        || (fetch.state == State.RUNNING
            && (fetches.wouldStarvePrefetches()
                || Spans.count(offered) >= Spans.count(fetch.asked) / PREFETCH_SHARE));
  }

  /** Callers that overlap, each with a deadline of its own, must not keep a hung fetch for ever. */
  private static boolean seemsToHang(Fetch<?> fetch) {
    Thread thread = fetch.thread;
    return fetch.desertions >= (fetch.demand.isPrefetch() ? 1 : 2)
        || (thread != null && thread != Thread.currentThread() && thread.isInterrupted());
  }

  private List<Span> spansToAsk(WantedSpan demand, List<Span> gaps) {
    List<Span> joined =
        new ArrayList<>(Spans.join(gaps, settings.joinWithin, settings.maxFetchesPerRequest));
    if (Spans.count(joined) / settings.maxFetchSpan > MOST_PARTS) {
      throw new IllegalArgumentException(
          "a request must need at most %s fetches of maxFetchSpan = %s points, but %s lacks %s points"
              .formatted(
                  MOST_PARTS,
                  settings.maxFetchSpan,
                  demand.span().toRange(context.domain),
                  Spans.count(joined)));
    }
    List<Span> asked = new ArrayList<>();
    for (Span span : joined) {
      for (Span part : Spans.split(span, settings.maxFetchSpan)) {
        List<Span> lacking = Spans.common(List.of(part), gaps);
        if (!lacking.isEmpty()) {
          asked.add(lacking.get(0).hull(lacking.get(lacking.size() - 1)));
        }
      }
    }
    Span last = asked.get(asked.size() - 1);
    Query<?, ?> query = demand.terms().query();
    if (last.last() == demand.span().last()
        && (query == null || !query.isPut())
        && RecentEdge.isLive(settings, last, demand.settled())) {
      Span further = RecentEdge.withPointsAhead(settings, last);
      if (further.count() > settings.maxFetchSpan) {
        further = new Span(last.first(), last.first() + settings.maxFetchSpan - 1);
      }
      asked.set(asked.size() - 1, further);
    }
    return asked;
  }

  /** Returns the spans of each call. A batch, too, has at most {@code maxFetchSpan} points. */
  private List<List<Span>> group(List<Span> asked, boolean batches) {
    List<List<Span>> calls = new ArrayList<>();
    long room = 0;
    for (Span span : asked) {
      if (!batches || span.count() > room) {
        calls.add(new ArrayList<>());
        room = settings.maxFetchSpan;
      }
      calls.get(calls.size() - 1).add(span);
      room -= span.count();
    }
    return calls;
  }
}
