package dev.escapement.range.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.range.RangeSourceException;
import dev.escapement.range.internal.Fetch.State;
import dev.escapement.range.internal.base.RangeOptions;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Runs the fetches of calls that bring a loader: of one series or many, on one thread. */
record LoaderCalls<P extends Comparable<? super P>, T>(
    RangeContext<P> context,
    PieceStore<T> store,
    Fetches<T> fetches,
    SourceCalls<P, T> calls,
    Invalidations<P, T> invalidations) {
  /** Series are loaded together if that adds at most this fraction of the request to each. */
  private static final int SLACK = 4;

  /**
   * Sees to it that the fetches end. They are those of one caller, and count as one for the limit.
   */
  void start(List<Fetch<T>> own, Query<P, T> query) {
    WantedSpan demand = own.get(0).demand;
    boolean callersThread = demand.staysOnThread(context.settings.fetchTimeout);
    // The others have no timeout of their own until they run, and no thread if the first gets none.
    var unused =
        own.get(0)
            .ended
            .thenRun(
                () ->
                    context.lock.run(
                        () ->
                            own.stream()
                                .filter(fetch -> fetch.state == State.WAITING)
                                .forEach(fetches::abandon)));
    calls.dispatch(own.get(0), callersThread, () -> run(own, query, callersThread));
  }

  private void run(List<Fetch<T>> own, Query<P, T> query, boolean callersThread) {
    Fetch<T> lead = own.get(0);
    Resolution<P, T> resolution = query.resolution();
    calls.awaitTurn(lead);
    try {
      Map<Object, List<Span>> wanted = new LinkedHashMap<>();
      Map<Object, Fetch<T>> byKey = new HashMap<>();
      for (Fetch<T> fetch : own) {
        fetch.thread = Thread.currentThread();
        if (calls.markRunning(fetch, fetch.asked)) {
          Span whole = resolution.widen(fetch.asked.get(0)).intersection(resolution.reach);
          List<Span> spans = wanted.computeIfAbsent(fetch.demand.key(), key -> new ArrayList<>());
          spans.addAll(Spans.gapsIn(whole, Spans.common(spans, List.of(whole))));
          byKey.put(fetch.demand.key(), fetch);
        }
      }
      if (lead.hasEnded()) {
        context.lock.run(() -> own.forEach(fetches::abandon));
        return;
      }
      SharedSeries<T> shared = invalidations.shared;
      SharedSeries.Loader<T> loader = lacking -> load(lacking, query, byKey);
      Map<Object, List<Piece<T>>> got =
          lead.interrupter.call(
              !callersThread,
              () ->
                  shared == null || lead.demand.terms().bypasses()
                      ? loader.load(wanted)
                      : shared.read(
                          wanted,
                          lead.demand,
                          query,
                          loader,
                          key -> requireNonNull(byKey.get(key)).calls));
      for (Fetch<T> fetch : own) {
        Fetch<T> loaded = byKey.getOrDefault(fetch.demand.key(), fetch);
        List<Piece<T>> pieces =
            calls.weighed(
                Piece.within(got.getOrDefault(fetch.demand.key(), List.of()), fetch.asked.get(0)));
        context.lock.run(
            () -> {
              if (!fetch.hasEnded()) {
                fetch.calls = loaded.calls;
                calls.accept(fetch, pieces);
                fetches.end(fetch, State.ANSWERED, null);
              }
            });
      }
    } catch (Throwable failure) {
      own.forEach(fetch -> calls.fail(fetch, failure, callersThread));
    }
  }

  /** Calls the loader once for each group of similar gaps. */
  private Map<Object, List<Piece<T>>> load(
      Map<Object, List<Span>> lacking, Query<P, T> query, Map<Object, Fetch<T>> byKey)
      throws Exception {
    List<Map.Entry<Object, Span>> gaps = new ArrayList<>();
    lacking.forEach((key, spans) -> spans.forEach(span -> gaps.add(Map.entry(key, span))));
    gaps.sort(Comparator.comparingLong(gap -> gap.getValue().count()));
    Map<Object, List<Piece<T>>> got = new HashMap<>();
    while (!gaps.isEmpty()) {
      WantedSpan demand = requireNonNull(byKey.get(gaps.get(0).getKey())).demand;
      Span hull = gaps.get(0).getValue();
      double most = 2.0 * (double) hull.count() + (double) demand.span().count() / SLACK;
      Map<Object, Span> group = new LinkedHashMap<>();
      for (Map.Entry<Object, Span> gap : gaps) {
        Span wider = hull.hull(gap.getValue());
        if ((double) wider.count() <= most
            && group.putIfAbsent(gap.getKey(), gap.getValue()) == null) {
          hull = wider;
        }
      }
      gaps.removeIf(gap -> gap.getValue().equals(group.get(gap.getKey())));
      Set<Object> keys = new LinkedHashSet<>();
      group.keySet().forEach(key -> keys.add(SeriesKey.parts(key).key()));
      P from = context.domain.pointAt(hull.first());
      P until = context.domain.pointAt(hull.last() + 1);
      Set<Object> goingOn = new HashSet<>(group.keySet());
      goingOn.removeIf(key -> !goesOnAfter(key, requireNonNull(group.get(key))));
      long start = context.now();
      SourceCall call =
          new SourceCall(context, demand.terms(), group.keySet(), hull, demand.settled());
      Map<?, ? extends List<T>> items =
          requireNonNull(
              call.run(() -> query.loader().load(keys, from, until)),
              "a loader must not return null");
      call.end();
      if (!query.isPut()) {
        count(group.keySet(), Spans.count(List.copyOf(group.values())), start);
      }
      group.forEach(
          (key, span) -> {
            Fetch<T> fetch = requireNonNull(byKey.get(key));
            List<T> own = items.get(SeriesKey.parts(key).key());
            Piece<T> piece =
                query
                    .resolution()
                    .pieceOf(span, own == null ? List.of() : own, QuantizedClock.NEVER);
            if (own != null && !query.isPut()) {
              refuseBuckets(key, own, query.resolution(), from, until);
            }
            fetch.calls.add(call);
            got.computeIfAbsent(key, first -> new ArrayList<>())
                .addAll(
                    call.limit(
                        withLifetimes(
                            key, piece, start, fetch.demand.settled(), goingOn.contains(key))));
          });
    }
    return got;
  }

  /**
   * A loader that rounds its positions to coarser steps than the cache knows of shows that by an
   * item outside its bounds. The rest of that bucket may be stored already, so the series goes. An
   * item at the very end is only that of an inclusive query.
   */
  private void refuseBuckets(
      Object key, List<T> ascending, Resolution<P, T> resolution, P from, P until) {
    if (ascending.isEmpty()) {
      return;
    }
    P first = resolution.positionOf(ascending.get(0));
    P stray =
        first.compareTo(from) < 0
            ? first
            : resolution.positionOf(ascending.get(ascending.size() - 1));
    if (stray.compareTo(from) < 0 || stray.compareTo(until) > 0) {
      RangeSourceException refusal =
          new RangeSourceException(
              ("a loader must give items within [%s, %s), but one was at %s. If it groups rows into"
                      + " buckets, declare their steps with resolution(...) or as the domain")
                  .formatted(from, until, stray),
              null);
      try {
        invalidations.invalidateNow(new Removal(SeriesKey.at(key, null), null, Span.ALL));
      } catch (RuntimeException unconfirmed) {
        refusal.addSuppressed(unconfirmed);
      }
      throw refusal;
    }
  }

  void count(Set<Object> keys, long points, long start) {
    long time = context.now() - start;
    keys.forEach(key -> context.history.fetched(key, time / keys.size()));
    context.lock.run(() -> context.counters.fetched(points, time));
  }

  /** Says whether a span is known to be final. Only what was known before its load counts. */
  boolean goesOnAfter(Object key, Span span) {
    return context.settings.endsAtNewest
        && context.lock.call(() -> store.hasItemsAfter(key, span.last()));
  }

  /**
   * Divides a piece into what is final and what is still arriving.
   *
   * @param hasLater whether the series is known to go on after the piece
   */
  List<Piece<T>> withLifetimes(
      Object key, Piece<T> piece, long start, @Nullable Span settled, boolean hasLater) {
    RangeOptions<P, ?, ?> settings = context.settings;
    Span live = Span.after(settled);
    if (settings.endsAtNewest && !hasLater) {
      // A whole number is taken once. A time or a bar may still gain items.
      int taken = settings.edgeLifetime == null && RecentEdge.isWhole(context.domain) ? 1 : 0;
      long newest = piece.size() == 0 ? piece.first() : piece.positionOf(piece.size() - 1) + taken;
      live = new Span(live == null ? newest : Math.min(newest, live.first()), Long.MAX_VALUE);
    }
    List<Piece<T>> pieces =
        List.of(
            settings.lifetime == null
                ? piece
                : piece.withDeadline(context.deadline(start, settings.lifetime)));
    return live == null
        ? pieces
        : Piece.endingBy(
            pieces,
            SeriesKey.widen(key, live),
            settings.edgeLifetime == null
                ? Piece.PROVISIONAL
                : context.deadline(start, settings.edgeLifetime));
  }
}
