package dev.escapement.events;

import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Compares every kind of query with a list that is filtered and sorted, under ids, a cap,
 * retractions and reopening.
 */
class EventCacheModelTest extends OnManualClock {
  private static final long[] LENGTHS = {
    1_000_000, 333_333_333, 536_870_912, 1_500_000_001, 3_600_000_000_000L, 86_400_000_000_007L
  };

  private final List<Sale> model = new ArrayList<>();
  private final Set<Sale> distinct = new HashSet<>();

  /** The events that were offered and are not held, though they were no duplicates. */
  private final List<Sale> lost = new ArrayList<>();

  @TempDir private Path directory;
  private EventCache.Builder<Sale> options;
  private SplittableRandom random;
  private EventCache<Sale> cache;
  private long length;
  private int past;
  private int future;
  private boolean unique;
  private boolean byId;

  /** Whether many events lie outside the row, after which few answers are complete. */
  private boolean strays = true;

  private long cap = Long.MAX_VALUE;
  private long evicted;
  private long retracted;
  private long position;
  private Instant filledFrom;

  static IntStream seeds() {
    return IntStream.range(0, 48);
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void agreesWithTheModelWhileWindowsRoll(int seed) {
    random = new SplittableRandom(seed);
    strays = random.nextBoolean();
    byId = seed / 6 % 2 == 1;
    boolean journaled = seed / 12 % 2 == 1;
    cap = seed / 24 == 1 ? random.nextInt(15_000, 50_000) : Long.MAX_VALUE;
    start(LENGTHS[seed % LENGTHS.length], random.nextInt(4), random.nextInt(3), journaled);
    int cards = 1 << random.nextInt(10);
    for (int step = 0; step < 3_000; step++) {
      int choice = random.nextInt(1_000);
      if (choice < 8) {
        time.advance(Duration.ofNanos(random.nextLong(length)));
        expire();
      } else if (choice < 11 && journaled && cap == Long.MAX_VALUE) {
        reopen();
      } else if (choice < 25) {
        compareQueries(sale(someTime(), cards));
      } else if (choice < 45 && seed % 5 < 3 && !model.isEmpty()) {
        Sale held = model.get(random.nextInt(model.size()));
        retract(choice < 42 ? held : new Sale(held.at(), held.card(), held.shop(), ~held.id()));
      } else if (choice < 75 && !model.isEmpty()) {
        Sale again = model.get(random.nextInt(model.size()));
        add(choice < 60 ? again : new Sale(someTime(), 0, 0, again.id()));
      } else {
        add(sale(someTime(), cards));
      }
    }
    compareStatistics();
  }

  @ParameterizedTest
  @ValueSource(strings = {"ascending", "descending", "shuffled", "jittered", "crowded", "equal"})
  void longChainsAgreeWithTheModelInAnyOrderOfArrival(String order) {
    random = new SplittableRandom(order.hashCode());
    start(HOUR.toNanos(), 0, 0, false);
    int count = 20_000;
    for (int i = 0; i < count; i++) {
      long step = length / count;
      long nanos =
          switch (order) {
            case "ascending" -> i * step;
            case "descending" -> (count - 1 - i) * step;
            case "shuffled" -> random.nextLong(length);
            case "jittered" -> Math.max(0, i * step - random.nextLong(50 * step));
            case "crowded" -> random.nextLong(30_000);
            default -> 12_345;
          };
      add(sale(NOON.plusNanos(nanos), 2));
    }
    for (int i = 0; i < 6; i++) {
      compareQueries(model.get(random.nextInt(model.size())));
    }
    compareStatistics();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 64, 112, 8_192, 32_768, 65_536, 131_056, 131_072, 1_048_576})
  void everyLengthAroundABoundaryAgreesWithTheModel(int boundary) {
    @SuppressWarnings("ArrayRecordComponent") // Blobs are never compared.
    record Blob(Instant at, byte[] bytes) {}
    EventCache<Blob> blobs =
        open(
            EventCache.builder(SerDes.of(Blob::bytes, bytes -> new Blob(null, bytes)), Blob::at)
                .index("itself", Blob::bytes)
                .index("all", blob -> new byte[0])
                .rejectDuplicates());
    random = new SplittableRandom(boundary);
    List<Blob> added = new ArrayList<>();
    for (int size = Math.max(0, boundary - 8); size <= boundary + 8; size++) {
      byte[] bytes = new byte[size];
      random.nextBytes(bytes);
      for (long nanos : new long[] {random.nextLong(HOUR.toNanos()), size * 1_000_000L}) {
        added.add(new Blob(NOON.plusNanos(nanos), bytes));
      }
    }
    added.forEach(blob -> assertThat(blobs.add(blob)).isEqualTo(AddResult.ADDED));
    added.forEach(blob -> assertThat(blobs.add(blob)).isEqualTo(AddResult.DUPLICATE));
    added.sort(Comparator.comparing(Blob::at));

    List<ByteBuffer> expected = added.stream().map(blob -> ByteBuffer.wrap(blob.bytes())).toList();
    for (EventQuery<Blob> query : List.of(blobs.scan(), blobs.queryKey("all", ""))) {
      assertThat(query.stream().map(blob -> ByteBuffer.wrap(blob.bytes())).toList())
          .isEqualTo(expected);
    }
    added.forEach(blob -> assertThat(blobs.query("itself", blob).count()).isEqualTo(2));
  }

  private void start(long windowLength, int pastWindows, int futureWindows, boolean journaled) {
    length = windowLength;
    past = pastWindows;
    future = futureWindows;
    unique = random.nextBoolean();
    options =
        Sale.measured()
            .stringMeasure("till", Sale::till)
            .windows(Duration.ofNanos(length), past, future)
            .maximumBytes(cap);
    if (unique) {
      options.rejectDuplicates();
    }
    if (byId) {
      options.longIndex("id", sale -> (long) sale.id()).uniqueBy("id");
    }
    if (journaled) {
      options.journal(directory).disk(new FaultyDisk());
    }
    cache = open(options);
    filledFrom = time.instant();
    if (random.nextBoolean()) {
      filledFrom = oldest();
      cache.declareFilledFrom(Instant.MIN);
    }
  }

  private Instant oldest() {
    return Instant.EPOCH.plusNanos((window(time.instant()) - past) * length);
  }

  private void expire() {
    lose(sale -> sale.at().isBefore(oldest()));
  }

  private void lose(Predicate<Sale> rule) {
    List<Sale> gone = model.stream().filter(rule).toList();
    lost.addAll(gone);
    gone.forEach(distinct::remove);
    model.removeIf(rule);
  }

  private void reopen() {
    close(cache);
    time.advance(Duration.ofNanos(random.nextLong(length)));
    expire();
    cache = open(options);
    cache.declareCaughtUp();
    evicted = 0;
    assertThat(cache.position().orElse(0)).isEqualTo(position);
    assertThat(cache.statistics().events()).isEqualTo(model.size());
  }

  private Sale sale(Instant at, int cards) {
    int padding = random.nextInt(50) == 0 ? random.nextInt(300) : 0;
    return new Sale(
        at, random.nextInt(-1, cards), random.nextInt(-1, 5), random.nextInt(), padding);
  }

  /** Favours the edges of windows, and the times of earlier events. */
  private Instant someTime() {
    int beyond = strays ? 1 : 0;
    long number = window(time.instant()) + random.nextInt(-past - beyond, future + 1 + beyond);
    Instant start = Instant.EPOCH.plusNanos(number * length);
    int choice = random.nextInt(10);
    if (choice < 3 && !model.isEmpty()) {
      return model.get(random.nextInt(model.size())).at().plusNanos(random.nextInt(-1, 2));
    }
    return start.plusNanos(choice == 3 ? random.nextInt(-1, 2) : random.nextLong(length));
  }

  private long window(Instant at) {
    return (at.getEpochSecond() * 1_000_000_000 + at.getNano()) / length;
  }

  private void add(Sale sale) {
    long ahead = window(sale.at()) - window(time.instant());
    AddResult expected = AddResult.ADDED;
    if (byId && model.stream().anyMatch(held -> held.id() == sale.id())) {
      expected = AddResult.DUPLICATE;
    } else if (ahead < -past) {
      expected = AddResult.TOO_OLD;
    } else if (ahead > future) {
      expected = AddResult.TOO_FAR_AHEAD;
    } else if (unique && distinct.contains(sale)) {
      expected = AddResult.DUPLICATE;
    }
    AddReceipt<Sale> receipt = random.nextInt(100) == 0 ? cache.addAndAsk(sale, ++position) : null;
    AddResult result = receipt == null ? cache.add(sale, ++position) : receipt.result();
    if (cap != Long.MAX_VALUE && expected == AddResult.ADDED) {
      followTheCap(Math.abs(ahead), result);
    } else {
      assertThat(result).isEqualTo(expected);
    }
    if (result == AddResult.ADDED) {
      model.add(sale);
      distinct.add(sale);
    } else if (result != AddResult.DUPLICATE) {
      lost.add(sale);
    }
    if (receipt != null) {
      compareResults(
          receipt.query("card"), matching(held -> held.card() >= 0 && held.card() == sale.card()));
    }
  }

  private void retract(Sale sale) {
    int last = model.lastIndexOf(sale);
    assertThat(cache.retract(sale, ++position)).isEqualTo(last >= 0);
    if (last >= 0) {
      model.remove(last);
      distinct.remove(sale);
      retracted++;
    }
  }

  /** The model does not count bytes. It checks which windows went, and for whom. */
  private void followTheCap(long distance, AddResult result) {
    assertThat(result).isIn(AddResult.ADDED, AddResult.NO_ROOM);
    EventStatistics statistics = cache.statistics();
    assertThat(statistics.bytes()).isLessThanOrEqualTo(cap + retracted * Footprint.RETRACTION);
    if (result == AddResult.NO_ROOM && distance == 0) {
      long others =
          statistics.windows().stream()
              .filter(each -> window(each.start()) != window(time.instant()))
              .mapToLong(EventStatistics.Window::bytes)
              .sum();
      // No part of a window more than doubles in one step.
      assertThat(2 * (statistics.bytes() - others) + 4_000).isGreaterThan(cap);
    }
    if (statistics.evictedEvents() > evicted) {
      assertThat(result).isEqualTo(AddResult.ADDED);
      List<Long> kept = statistics.windows().stream().map(each -> window(each.start())).toList();
      int before = lost.size();
      lose(sale -> !kept.contains(window(sale.at())));
      assertThat(lost.subList(before, lost.size()))
          .hasSize((int) (statistics.evictedEvents() - evicted))
          .allMatch(
              sale ->
                  Math.abs(window(sale.at()) - window(time.instant())) >= Math.max(1, distance));
      evicted = statistics.evictedEvents();
    }
  }

  /** A complete answer lacks nothing, and is refused only where something is or may be lacking. */
  private void compareCompleteness(
      EventQuery<Sale> query, Predicate<Sale> rule, Instant from, Instant until) {
    EventQuery<Sale> span = query.between(from, until);
    boolean lacking =
        from.isBefore(until)
            && (from.isBefore(filledFrom)
                || from.isBefore(oldest())
                || lost.stream()
                    .filter(rule)
                    .anyMatch(sale -> !sale.at().isBefore(from) && sale.at().isBefore(until)));
    if (lacking) {
      assertThatThrownBy(span.complete()::count).isInstanceOf(IncompleteAnswerException.class);
    } else if (lost.stream()
            .noneMatch(
                sale ->
                    window(sale.at()) >= window(from) - 1 && window(sale.at()) <= window(until) + 1)
        && !from.isBefore(cache.statistics().retainedFrom())) {
      assertThat(span.complete().count()).isEqualTo(span.count());
    }
  }

  private void compareQueries(Sale example) {
    Predicate<Sale> card = sale -> sale.card() >= 0 && sale.card() == example.card();
    Predicate<Sale> shop = sale -> sale.shop() >= 0 && sale.shop() == example.shop();
    compare(cache.query("card", example), card);
    compare(cache.queryKey("shop", example.shop()), shop);
    Predicate<Sale> id = sale -> byId && sale.id() == example.id();
    compare(cache.query(example), card.or(shop).or(id));
    compare(cache.scan(), sale -> true);
    assertThat(cache.get(example))
        .hasSize(byId ? 3 : 2)
        .containsAllEntriesOf(Map.of("card", matching(card), "shop", matching(shop)));
  }

  private void compare(EventQuery<Sale> query, Predicate<Sale> rule) {
    compareResults(query, matching(rule));
    Instant one = someTime();
    Instant other = someTime();
    Instant from = one.isBefore(other) ? one : other;
    Instant until = one.isBefore(other) ? other : one;
    Predicate<Sale> late = sale -> !sale.at().isBefore(from);
    Predicate<Sale> early = sale -> sale.at().isBefore(until);
    compareCompleteness(query, rule, from, until);
    switch (random.nextInt(3)) {
      case 0 -> compareResults(query.from(from), matching(rule.and(late)));
      case 1 -> compareResults(query.until(until), matching(rule.and(early)));
      default -> compareResults(query.between(from, until), matching(rule.and(late).and(early)));
    }
  }

  private void compareResults(EventQuery<Sale> query, List<Sale> expected) {
    assertThat(random.nextBoolean() ? query.list() : query.stream().toList()).isEqualTo(expected);
    assertThat(query.count()).isEqualTo(expected.size());
    compareMeasure(query, "shop", expected.stream().mapToLong(Sale::shop).toArray());
    assertThat(query.distinct("till"))
        .isEqualTo(expected.stream().map(Sale::till).filter(Objects::nonNull).collect(toSet()));
    compareMeasure(query, "wide", expected.stream().mapToLong(Sale::wide).toArray());
    for (int n : new int[] {random.nextInt(12), random.nextInt(expected.size() + 3)}) {
      assertThat(query.last(n))
          .isEqualTo(expected.subList(Math.max(0, expected.size() - n), expected.size()));
    }
  }

  private static void compareMeasure(EventQuery<Sale> query, String measure, long[] values) {
    assertThat(query.sum(measure)).isEqualTo(LongStream.of(values).sum());
    assertThat(query.min(measure)).isEqualTo(LongStream.of(values).min());
    assertThat(query.max(measure)).isEqualTo(LongStream.of(values).max());
    assertThat(query.percentile(measure, 50))
        .isEqualTo(
            LongStream.of(values).sorted().skip(Math.max(0, values.length - 1) / 2).findFirst());
    assertThat(query.countDistinct(measure)).isEqualTo(LongStream.of(values).distinct().count());
  }

  private List<Sale> matching(Predicate<Sale> rule) {
    return model.stream().filter(rule).sorted(Comparator.comparing(Sale::at)).toList();
  }

  private void compareStatistics() {
    EventStatistics statistics = cache.statistics();
    assertThat(statistics.events()).isEqualTo(model.size());
    for (EventStatistics.Window window : statistics.windows()) {
      List<Sale> sales = matching(sale -> window(sale.at()) == window(window.start()));
      assertThat(window.end()).isEqualTo(window.start().plusNanos(length));
      assertThat(window.events()).isEqualTo(sales.size());
      if (retracted > 0) {
        continue; // The other figures include retracted events.
      }
      assertThat(window.payloadBytes())
          .isEqualTo(sales.stream().mapToLong(sale -> sale.toBytes().length).sum());
      compareIndex(window.index("card"), sales, Sale::card);
      compareIndex(window.index("shop"), sales, Sale::shop);
      assertThat(window.bytes())
          .isGreaterThan(
              window.payloadBytes() + window.index("card").bytes() + window.index("shop").bytes());
    }
  }

  private static void compareIndex(
      EventStatistics.Index index, List<Sale> sales, ToIntFunction<Sale> keyer) {
    int[] keys = sales.stream().mapToInt(keyer).filter(key -> key >= 0).toArray();
    assertThat(index.events()).isEqualTo(keys.length);
    assertThat(index.keys()).isEqualTo(IntStream.of(keys).distinct().count());
    assertThat(index.bytes()).isGreaterThan(4L * keys.length + 16 * index.keys());
  }
}
