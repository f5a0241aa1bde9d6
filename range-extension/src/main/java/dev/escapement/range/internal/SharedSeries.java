package dev.escapement.range.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.escapement.Serializer;
import dev.escapement.Serializers;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.TroubleCounter;
import dev.escapement.internal.copy.TooLargeException;
import dev.escapement.internal.entry.TypedFormat;
import dev.escapement.internal.options.Option;
import dev.escapement.range.internal.SeriesIndex.Entry;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierBatch.Step;
import dev.escapement.tier.TierException;
import java.io.IOException;
import java.lang.reflect.Array;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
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
   * A read takes one call for the indexes and one for parts and leases. A load adds one for its commit.
   */

  private static final String HEAD = SeriesIndex.HEAD;
  private static final Duration TIME_TO_LIVE = Duration.ofDays(1);
  private static final int PART_ITEMS = 1_024;
  private static final int ATTEMPTS = 8;
  private static final long LONGEST_PAUSE_MILLIS = 50;

  /** Polls leave a trail of small parts. A load next to this many takes their place. */
  private static final int LONGEST_TRAIL = 32;

  private final RangeContext<?> context;
  private final InvalidationLog log;
  private final Keeper<T> keeper;
  private final Function<Object, String> textOf;
  private final long domain;
  private final TroubleCounter unshared;
  private final Map<Class<?>, TypedFormat> formats = new ConcurrentHashMap<>();

  interface Loader<T> {
    Map<Object, List<Piece<T>>> load(Map<Object, List<Span>> lacking) throws Exception;
  }

  SharedSeries(
      RangeContext<?> context,
      InvalidationLog log,
      Keeper<T> keeper,
      Function<Object, String> textOf) {
    this.context = context;
    this.log = log;
    this.keeper = keeper;
    this.textOf = textOf;
    this.domain = hash(context.domain.toString());
    this.unshared = new TroubleCounter(context.settings.nameInTier);
  }

  private static long hash(String text) {
    return UUID.nameUUIDFromBytes(text.getBytes(UTF_8)).getMostSignificantBits();
  }

  private static long newId() {
    return UUID.randomUUID().getLeastSignificantBits();
  }

  private String slotOf(Object key) {
    return "series:" + textOf.apply(SeriesKey.at(key, null));
  }

  /** Makes a removal in the tier, and appends its record in the same call. */
  void remove(Removal removal, ByteBuffer record) {
    String slot =
        removal.key() != null
            ? slotOf(removal.key())
            : removal.tag() != null ? "tag:" + removal.tag() : HEAD;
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
    return Step.compareAndSet(slot, before, after.encode(), TIME_TO_LIVE);
  }

  /**
   * Returns pieces for the wanted spans: from the tier, from another node's load, or by the loader.
   *
   * @param needed the request. What lies beyond it is loaded only along with a part of it
   * @param callsOf gives the calls by which the loader has loaded a series
   */
  Map<Object, List<Piece<T>>> read(
      Map<Object, List<Span>> wanted,
      Span needed,
      Query<?, T> query,
      Loader<T> loader,
      Function<Object, List<SourceCall>> callsOf)
      throws Exception {
    Reading reading = new Reading(wanted, needed, query);
    long start = System.nanoTime();
    long patience =
        TimeUnit.NANOSECONDS.convert(context.settings.remote.<Duration>get(Option.LEASE_TIME));
    for (long pause = 1; !reading.lacking.isEmpty(); ) {
      Map<Object, List<Span>> before = Map.copyOf(reading.lacking);
      Map<Object, List<Span>> leased =
          log.isInStep() && System.nanoTime() - start < patience ? reading.claim() : null;
      if (leased == null) {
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
    private final long level;
    private final long lease = newId();
    private final ReferenceClock clock = context.clock.reference();

    /** The slots as they were last seen. */
    private final Map<String, @Nullable ByteBuffer> seen = new HashMap<>();

    /** The parts that have turned out to be gone or unreadable. */
    private final Set<Long> lost = new HashSet<>();

    Reading(Map<Object, List<Span>> wanted, Span needed, Query<?, T> query) {
      this.lacking = new LinkedHashMap<>(wanted);
      this.needed = needed;
      this.resolution = query.resolution();
      this.isPut = query.isPut();
      this.level = hash(resolution.name);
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

    private long millis(long deadline) {
      return deadline == QuantizedClock.NEVER ? deadline : clock.toInstant(deadline).toEpochMilli();
    }

    private List<String> tokensOf(Object key) {
      Stream<String> tags = context.settings.tagsOf(SeriesKey.parts(key).key()).stream();
      return Stream.concat(Stream.of(HEAD), tags.distinct().map(tag -> "tag:" + tag)).toList();
    }

    /**
     * Runs steps, notes what their slots hold now, and returns the slots whose steps have failed.
     */
    private Set<String> run(List<Step> first, List<Step> steps) {
      Set<String> failed = new HashSet<>();
      if (!steps.isEmpty()) {
        List<@Nullable ByteBuffer> found =
            log.follower.call(store -> store.execute(new TierBatch(first, steps, null))).steps();
        for (int at = 0; at < steps.size(); at++) {
          Step step = steps.get(at);
          boolean holds = step.holds(found.get(at));
          seen.put(step.key(), holds && step.value() != null ? step.value() : found.get(at));
          if (!holds) {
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
        List<String> tokens =
            lacking.keySet().stream().flatMap(key -> tokensOf(key).stream()).distinct().toList();
        run(
            List.of(),
            Stream.concat(tokens.stream(), lacking.keySet().stream().map(SharedSeries.this::slotOf))
                .map(Step::read)
                .toList());
        run(
            List.of(),
            tokens.stream()
                .filter(slot -> SeriesIndex.decode(seen.get(slot)) == null)
                .map(
                    slot ->
                        change(
                            slot, seen.get(slot), new SeriesIndex(domain, newId(), 0, List.of())))
                .toList());
        Map<Object, List<Span>> leased = new LinkedHashMap<>();
        Map<Object, List<Entry>> parts = new HashMap<>();
        Set<Step> steps = new LinkedHashSet<>();
        for (Object key : lacking.keySet()) {
          SeriesIndex index = indexOf(key);
          if (index == null) {
            return null;
          }
          plan(key, index, leased, parts, steps);
        }
        Set<String> failed = run(List.of(), List.copyOf(steps));
        leased.keySet().removeIf(key -> failed.contains(slotOf(key)));
        parts.forEach((key, entries) -> take(key, entries.stream().flatMap(this::open).toList()));
        return leased;
      } catch (TierException outage) {
        return null;
      }
    }

    private @Nullable SeriesIndex indexOf(Object key) {
      List<SeriesIndex> tokens =
          tokensOf(key).stream()
              .flatMap(slot -> Stream.ofNullable(SeriesIndex.decode(seen.get(slot))))
              .toList();
      if (tokens.size() < tokensOf(key).size()) {
        return null;
      }
      long stamp = tokens.stream().mapToLong(SeriesIndex::stamp).sum();
      SeriesIndex index = SeriesIndex.decode(seen.get(slotOf(key)));
      boolean valid = index != null && index.stamp() == stamp && index.domain() == domain;
      long now = millis(context.now());
      List<Entry> alive =
          !valid
              ? List.of()
              : requireNonNull(index).entries().stream()
                  .filter(entry -> entry.isAlive(now) && !lost.contains(entry.id()))
                  .toList();
      return new SeriesIndex(domain, stamp, valid ? requireNonNull(index).serial() : 0, alive)
          .after(tokens.get(0));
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
          .forEach(entry -> steps.add(Step.read("part:" + entry.id())));
      List<Span> gaps =
          Spans.without(wanted, own.stream().map(Entry::span).toList()).stream()
              .filter(needed::overlaps)
              .map(gap -> withTrail(gap, own))
              .toList();
      SeriesIndex next = index;
      long until =
          millis(context.deadline(context.now(), context.settings.remote.get(Option.LEASE_TIME)));
      for (Span gap : gaps) {
        List<Entry> entries =
            new ArrayList<>(next.without(gap, entry -> entry.resolution() == level).entries());
        entries.add(new Entry(level, gap, lease, millis(context.now()), until, SeriesIndex.LEASE));
        next = next.with(entries);
      }
      if (!gaps.isEmpty()) {
        leased.put(key, gaps);
        steps.add(change(slotOf(key), seen.get(slotOf(key)), next));
      }
    }

    private Span withTrail(Span gap, List<Entry> entries) {
      Map<Long, Span> small = new HashMap<>();
      entries.stream()
          .filter(entry -> entry.items() != SeriesIndex.LEASE && entry.items() < PART_ITEMS / 4)
          .forEach(entry -> small.put(entry.span().last() + 1, entry.span()));
      Span longer = gap;
      int length = 0;
      for (Span left; (left = small.remove(longer.first())) != null; length++) {
        longer = longer.hull(left);
      }
      return length >= LONGEST_TRAIL && !isPut ? longer : gap;
    }

    @SuppressWarnings("unchecked") // The format is that of an array of the items' type.
    private Stream<Piece<T>> open(Entry part) {
      long deadline =
          part.deadline() == Long.MAX_VALUE
              ? QuantizedClock.NEVER
              : clock.toOffset(Instant.ofEpochMilli(part.deadline()));
      ByteBuffer bytes = seen.get("part:" + part.id());
      try {
        if (part.items() == 0 || bytes != null) {
          List<T> items =
              bytes == null
                  ? List.of()
                  : Arrays.asList((T[]) format().deserialize(bytes.asReadOnlyBuffer()));
          return Stream.of(resolution.pieceOf(part.span(), items, deadline));
        }
      } catch (IOException | RuntimeException unreadable) {
        unshared.add(
            "a part of a series in the tier cannot be read, and is loaded again", unreadable);
      }
      lost.add(part.id());
      return Stream.of();
    }

    @SuppressWarnings("unchecked") // JSON writes any value of its type.
    private TypedFormat format() {
      return formats.computeIfAbsent(
          resolution.type.arrayType(),
          type ->
              new TypedFormat(
                  type, (Serializer<Object>) Serializers.json().create(type).orElseThrow()));
    }

    /**
     * Replaces the leases by parts, or gives them back. A lease that stays for a failure runs out.
     */
    void commit(
        Set<Object> keys,
        Map<Object, List<Piece<T>>> loaded,
        Function<Object, List<SourceCall>> callsOf) {
      try {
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
              write(
                  sharable(key, loaded.getOrDefault(key, List.of()), callsOf.apply(key)), writes));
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
      if (calls.stream().anyMatch(call -> call.isLocal)) {
        unshared.add(
            "a series stays on its node, since its loader reads other caches or series, or adds tags",
            null);
        return List.of();
      }
      return context.lock.call(() -> keeper.sound(List.of(Span.ALL), calls, key)).stream()
          .flatMap(span -> Piece.within(pieces, span).stream())
          .filter(piece -> !context.hasExpired(piece))
          .toList();
    }

    private List<Entry> write(List<Piece<T>> pieces, List<Step> writes) {
      List<Entry> parts = new ArrayList<>();
      Deque<Piece<T>> left = new ArrayDeque<>(pieces);
      while (!left.isEmpty()) {
        Piece<T> piece = left.pop();
        try {
          long id = newId();
          if (piece.size() > PART_ITEMS && halve(piece, left)) {
            continue;
          }
          if (piece.size() > 0) {
            Object[] items =
                piece.items().toArray((Object[]) Array.newInstance(resolution.type, 0));
            byte[] bytes =
                format()
                    .write(items, context.settings.remote.<Long>get(Option.MAXIMUM_PAYLOAD_BYTES))
                    .bytes();
            Duration time =
                Collections.min(
                    List.of(TIME_TO_LIVE, context.timeUntil(piece.deadline()).plusSeconds(1)));
            writes.add(Step.compareAndSet("part:" + id, null, ByteBuffer.wrap(bytes), time));
          }
          parts.add(
              new Entry(
                  level,
                  piece.span(),
                  id,
                  millis(context.now()),
                  millis(piece.deadline()),
                  piece.size()));
        } catch (IOException | RuntimeException refused) {
          if (!(refused instanceof TooLargeException && halve(piece, left))) {
            unshared.add(
                "items of "
                    + resolution.type.getName()
                    + " cannot be shared: "
                    + refused.getMessage(),
                refused);
          }
        }
      }
      return parts;
    }

    private boolean halve(Piece<T> piece, Deque<Piece<T>> left) {
      long middle = piece.positionOf(piece.size() / 2);
      Span step = resolution.widen(new Span(middle, middle));
      List<Piece<T>> halves =
          new ArrayList<>(Piece.outside(List.of(piece), new Span(step.first(), Long.MAX_VALUE)));
      if (halves.isEmpty() || halves.get(0).size() == 0) {
        return false;
      }
      halves.add(piece.slice(new Span(step.first(), Long.MAX_VALUE)));
      return left.addAll(halves);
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
