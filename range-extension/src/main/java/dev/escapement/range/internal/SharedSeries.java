package dev.escapement.range.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.TroubleCounter;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.tiering.KeyBatches;
import dev.escapement.range.internal.SeriesIndex.Entry;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierBatch.Step;
import dev.escapement.tier.TierException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Shares series between nodes: a {@link SeriesIndex} for each, and a slot for each of its parts.
 */
final class SharedSeries<T> {
  /*
   * An index changes only by compare-and-set. A node puts a lease on a gap before it loads that, and
   * afterwards replaces what is left of the lease by parts. An invalidation cuts its span out of parts
   * and leases alike, so no older load can fill it. A part never changes, and any slot may be lost.
   *
   * A read takes one call for the indexes and one for parts and leases. A load adds one for its commit,
   * and tags one for their tokens.
   */

  private static final String HEAD = SeriesIndex.HEAD;

  private static final int ATTEMPTS = 8;
  private static final long LONGEST_PAUSE_MILLIS = 50;

  /** Polls leave a trail of small parts. A load next to this many takes their place. */
  private static final int LONGEST_TRAIL = 32;

  private final RangeContext<?> context;
  private final InvalidationLog log;
  private final PieceWriter<T> keeper;
  private final Function<Object, String> textOf;
  private final long domain;
  private final TroubleCounter unshared;
  private final AtomicBoolean hasNamedLocal = new AtomicBoolean();
  private final Map<Resolution<?, T>, SeriesParts<T>> formats = new ConcurrentHashMap<>();

  interface Loader<T> {
    Map<Object, List<Piece<T>>> load(Map<Object, List<Span>> lacking) throws Exception;
  }

  SharedSeries(
      RangeContext<?> context,
      InvalidationLog log,
      PieceWriter<T> keeper,
      Function<Object, String> textOf) {
    this.context = context;
    this.log = log;
    this.keeper = keeper;
    this.textOf = textOf;
    this.domain = SeriesParts.hash(context.domain.toString());
    this.unshared = new TroubleCounter(context.settings.nameInTier);
  }

  private String slotOf(Object key) {
    return "series:" + textOf.apply(SeriesKey.at(key, null));
  }

  /** Makes a removal in the tier, and appends its record in the same call. */
  void remove(Removal removal, ByteBuffer record) {
    String slot = removal.key() != null ? slotOf(removal.key()) : HEAD;
    for (int attempt = 0;
        attempt < ATTEMPTS && !removal.span().encloses(Span.of(context.domain));
        attempt++) {
      ByteBuffer bytes = log.follower.call(store -> store.get(slot));
      SeriesIndex index = SeriesIndex.decode(bytes);
      if (index == null || index.domain() != domain) {
        break;
      }
      SeriesIndex next =
          slot.equals(HEAD)
              ? index.invalidating(removal.span())
              : index.without(removal.span(), any -> true);
      TierBatch batch = new TierBatch(List.of(change(slot, bytes, next)), List.of(), record);
      if (batch.conditionsHold(log.follower.call(store -> store.execute(batch)).conditions())) {
        return;
      }
    }
    log.follower.call(
        store ->
            store.execute(new TierBatch(List.of(), List.of(Step.write(slot, null, null)), record)));
  }

  private static Step change(String slot, @Nullable ByteBuffer before, SeriesIndex after) {
    return Step.compareAndSet(slot, before, after.encode(), SeriesParts.TIME_TO_LIVE);
  }

  /**
   * Returns pieces for the wanted spans: from the tier, from another node's load, or by the loader.
   *
   * @param demand what lies beyond its span is loaded only along with a part of that. In a
   *     transaction, it only takes what is there
   * @param callsOf gives the calls by which the loader has loaded a series
   */
  Map<Object, List<Piece<T>>> read(
      Map<Object, List<Span>> wanted,
      WantedSpan demand,
      Query<?, T> query,
      Loader<T> loader,
      Function<Object, List<SourceCall>> callsOf)
      throws Exception {
    Reading reading = new Reading(wanted, demand, query);
    long start = System.nanoTime();
    long patience =
        TimeUnit.NANOSECONDS.convert(context.settings.remote.<Duration>get(Option.LEASE_TIME));
    for (long pause = 1; !reading.lacking.isEmpty(); ) {
      Map<Object, List<Span>> before = Map.copyOf(reading.lacking);
      Map<Object, List<Span>> leased =
          log.isInStep() && System.nanoTime() - start < patience ? reading.claim() : null;
      if (leased == null || !reading.takesLeases) {
        loader.load(Map.copyOf(reading.lacking)).forEach(reading::take);
      } else if (!leased.isEmpty()) {
        Map<Object, List<Piece<T>>> loaded = Map.of();
        try {
          loaded = loader.load(leased);
        } finally {
          reading.commit(leased.keySet(), loaded, callsOf);
        }
        loaded.forEach(reading::take);
      } else if (before.equals(reading.lacking)) {
        Thread.sleep(pause);
        pause = Math.min(2 * pause, LONGEST_PAUSE_MILLIS);
      }
    }
    return reading.got;
  }

  /** One caller's way to its pieces. */
  private final class Reading {
    final Map<Object, List<Span>> lacking;
    final Map<Object, List<Piece<T>>> got = new HashMap<>();
    private final Span needed;
    private final Resolution<?, T> resolution;
    private final boolean isPut;
    private final boolean takesLeases;
    private final long level;
    private final long lease = SeriesParts.newId();
    private final SeriesParts<T> format;

    /** The slots as they were last seen. */
    private final Map<String, @Nullable ByteBuffer> seen = new HashMap<>();

    /** The parts that have turned out to be gone or unreadable. */
    private final Set<Long> lost = new HashSet<>();

    Reading(Map<Object, List<Span>> wanted, WantedSpan demand, Query<?, T> query) {
      this.lacking = new LinkedHashMap<>(wanted);
      this.needed = demand.span();
      this.takesLeases = !demand.terms().isAlone();
      this.resolution = query.resolution();
      this.isPut = query.isPut();

      this.format =
          formats.computeIfAbsent(resolution, own -> new SeriesParts<>(context, own, unshared));
      this.level = format.level;
    }

    void take(Object key, List<Piece<T>> pieces) {
      for (Piece<T> piece : pieces) {
        List<Span> gaps = lacking.getOrDefault(key, List.of());
        gaps.forEach(
            gap ->
                got.computeIfAbsent(key, first -> new ArrayList<>())
                    .addAll(Piece.within(List.of(piece), gap)));
        lacking.put(key, Spans.without(gaps, List.of(piece.span())));
      }
      lacking.computeIfPresent(key, (same, gaps) -> needed.overlapsAny(gaps) ? gaps : null);
    }

    private Set<String> tagsOf(Object key) {
      return SeriesKey.tagsOf(key, context.settings);
    }

    /**
     * Runs steps, notes what their slots hold now, and returns the slots whose steps have failed.
     * Parts are written before any index that names them.
     */
    private Set<String> run(List<Step> parts, List<Step> all) {
      Set<String> failed = new HashSet<>();
      Set<String> first = parts.stream().map(Step::key).collect(Collectors.toSet());
      for (List<Step> some :
          KeyBatches.of(
              Stream.concat(parts.stream(), all.stream()).toList(),
              step -> step.value() == null ? 0 : step.value().remaining())) {
        Map<Boolean, List<Step>> stages =
            some.stream().collect(Collectors.partitioningBy(step -> first.contains(step.key())));
        TierBatch batch =
            new TierBatch(
                requireNonNull(stages.get(true)), requireNonNull(stages.get(false)), null);
        Iterator<@Nullable ByteBuffer> found =
            log.follower.call(store -> store.execute(batch)).steps().iterator();
        for (Step step : batch.steps()) {
          ByteBuffer before = found.next();
          seen.put(step.key(), step.holds(before) && step.value() != null ? step.value() : before);
          if (!step.holds(before)) {
            failed.add(step.key());
          }
        }
      }
      return failed;
    }

    /**
     * Takes the parts that the tier has, and returns the gaps that it has leased, or null if it
     * fails.
     */
    @Nullable Map<Object, List<Span>> claim() {
      try {
        Set<String> tags = new HashSet<>();
        List<Step> reads = new ArrayList<>(List.of(Step.read(HEAD)));
        for (Object key : lacking.keySet()) {
          tags.addAll(tagsOf(key));
          reads.add(Step.read(slotOf(key)));
        }
        Map<String, Long> tokens =
            log.tags == null ? Map.of() : log.tags.tokens(tags, SeriesParts.TIME_TO_LIVE);
        run(List.of(), reads);
        if (SeriesIndex.decode(seen.get(HEAD)) == null) {
          run(
              List.of(),
              List.of(
                  change(
                      HEAD,
                      seen.get(HEAD),
                      new SeriesIndex(domain, SeriesParts.newId(), 0, List.of()))));
        }
        SeriesIndex head = SeriesIndex.decode(seen.get(HEAD));
        if (head == null) {
          return null;
        }
        Map<Object, List<Span>> leased = new LinkedHashMap<>();
        Map<Object, List<Entry>> parts = new HashMap<>();
        Set<Step> steps = new LinkedHashSet<>();
        for (Object key : lacking.keySet()) {
          long stamp = head.stamp() + tagsOf(key).stream().mapToLong(tokens::get).sum();
          plan(key, indexOf(key, stamp).after(head), leased, parts, steps);
        }
        Set<String> failed = run(List.of(), List.copyOf(steps));
        leased.keySet().removeIf(key -> failed.contains(slotOf(key)));
        parts.forEach((key, entries) -> take(key, entries.stream().flatMap(this::open).toList()));
        return leased;
      } catch (TierException outage) {
        return null;
      }
    }

    private Stream<Piece<T>> open(Entry part) {
      Piece<T> piece = format.read(part, seen.get(SeriesParts.slotOf(part.id())));
      if (piece == null) {
        lost.add(part.id());
      }
      return Stream.ofNullable(piece);
    }

    private SeriesIndex indexOf(Object key, long stamp) {
      SeriesIndex index = SeriesIndex.decode(seen.get(slotOf(key)));
      if (index == null || index.stamp() != stamp || index.domain() != domain) {
        return new SeriesIndex(domain, stamp, 0, List.of());
      }
      long now = format.millis(context.now());
      return index.with(
          index.entries().stream()
              .filter(entry -> entry.isAlive(now) && !lost.contains(entry.id()))
              .toList());
    }

    private void plan(
        Object key,
        SeriesIndex index,
        Map<Object, List<Span>> leased,
        Map<Object, List<Entry>> parts,
        Set<Step> steps) {
      List<Span> wanted = requireNonNull(lacking.get(key));
      List<Entry> own =
          index.entries().stream()
              .filter(entry -> entry.resolution() == level)
              .flatMap(entry -> Stream.ofNullable(resolution.narrow(entry.span())).map(entry::over))
              .toList();
      parts.put(
          key,
          own.stream()
              .filter(
                  entry -> entry.items() != SeriesIndex.LEASE && entry.span().overlapsAny(wanted))
              .toList());
      requireNonNull(parts.get(key)).stream()
          .filter(entry -> entry.items() > 0)
          .forEach(entry -> steps.add(Step.read(SeriesParts.slotOf(entry.id()))));
      List<Span> gaps =
          Spans.without(wanted, own.stream().map(Entry::span).toList()).stream()
              .filter(needed::overlaps)
              .map(gap -> withTrail(gap, own))
              .toList();
      SeriesIndex next = index;
      long until =
          format.millis(
              context.deadline(context.now(), context.settings.remote.get(Option.LEASE_TIME)));
      for (Span gap : gaps) {
        List<Entry> entries =
            new ArrayList<>(next.without(gap, entry -> entry.resolution() == level).entries());
        entries.add(
            new Entry(level, gap, lease, format.millis(context.now()), until, SeriesIndex.LEASE));
        next = next.with(entries);
      }
      if (takesLeases && !gaps.isEmpty()) {
        leased.put(key, gaps);
        steps.add(change(slotOf(key), seen.get(slotOf(key)), next));
      }
    }

    private Span withTrail(Span gap, List<Entry> entries) {
      Map<Long, Span> small = new HashMap<>();
      entries.stream()
          .filter(
              entry ->
                  entry.items() != SeriesIndex.LEASE && entry.items() < SeriesParts.MOST_ITEMS / 4)
          .forEach(entry -> small.put(entry.span().last() + 1, entry.span()));
      Span longer = gap;
      int length = 0;
      for (Span left; (left = small.remove(longer.first())) != null; length++) {
        longer = longer.hull(left);
      }
      return length >= LONGEST_TRAIL && !isPut ? longer : gap;
    }

    /**
     * Replaces the leases by parts, or gives them back. A lease that stays for a failure runs out.
     */
    void commit(
        Set<Object> keys,
        Map<Object, List<Piece<T>>> loaded,
        Function<Object, List<SourceCall>> callsOf) {
      try {
        // This is asked first, since a removal that has ended by now is noticed below.
        boolean losesTags =
            log.tags != null && keys.stream().map(this::tagsOf).anyMatch(log.tags::isRemoving);
        // A call may have read a copy or a snapshot that an invalidation on its way here outdates.
        if (keys.stream()
            .flatMap(key -> callsOf.apply(key).stream())
            .anyMatch(call -> call.hasReadRanges || call.frame.hasRead())) {
          log.follower.catchUp();
        }
        List<Step> writes = new ArrayList<>();
        Map<String, List<Entry>> open = new HashMap<>();
        for (Object key : keys) {
          open.put(
              slotOf(key),
              format.write(
                  losesTags
                      ? List.of()
                      : sharable(key, loaded.getOrDefault(key, List.of()), callsOf.apply(key)),
                  writes));
        }
        for (int attempt = 0; attempt < ATTEMPTS && !open.isEmpty(); attempt++) {
          List<Step> steps = new ArrayList<>();
          open.forEach(
              (slot, parts) -> {
                SeriesIndex index = SeriesIndex.decode(seen.get(slot));
                if (index != null) {
                  steps.add(change(slot, seen.get(slot), filled(index, parts)));
                }
              });
          open.keySet().retainAll(run(attempt == 0 ? writes : List.of(), steps));
        }
      } catch (TierException failure) {
        unshared.add("a series that was loaded is not shared: " + failure.getMessage(), null);
      }
    }

    private List<Piece<T>> sharable(Object key, List<Piece<T>> pieces, List<SourceCall> calls) {
      if (calls.stream().anyMatch(SourceCall::staysHere)) {
        if (!hasNamedLocal.getAndSet(true)) {
          unshared.addLoudly(
              "a series stays on its node, since its loader reads other caches or series, or adds tags");
        }
        return List.of();
      }
      return keeper.sharable(calls, key).stream()
          .flatMap(span -> Piece.within(pieces, span).stream())
          .filter(piece -> !context.hasExpired(piece))
          .toList();
    }

    private SeriesIndex filled(SeriesIndex index, List<Entry> parts) {
      List<Entry> entries = new ArrayList<>();
      for (Entry entry : index.entries()) {
        if (entry.id() != lease) {
          entries.add(entry);
          continue;
        }
        parts.stream()
            .filter(part -> part.span().overlaps(entry.span()))
            .forEach(part -> entries.add(part.over(part.span().intersection(entry.span()))));
      }
      return index.with(entries);
    }
  }
}
