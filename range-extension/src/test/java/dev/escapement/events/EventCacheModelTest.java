package dev.escapement.events;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Compares every kind of query with a list that is filtered and sorted. */
class EventCacheModelTest extends OnManualClock {
  private static final long[] LENGTHS = {
    1_000_000, 333_333_333, 536_870_912, 1_500_000_001, 3_600_000_000_000L, 86_400_000_000_007L
  };

  private final List<Sale> model = new ArrayList<>();
  private final Set<Sale> distinct = new HashSet<>();
  private SplittableRandom random;
  private EventCache<Sale> cache;
  private long length;
  private int past;
  private int future;
  private boolean unique;

  static IntStream seeds() {
    return IntStream.range(0, 36);
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void agreesWithTheModelWhileWindowsRoll(int seed) {
    random = new SplittableRandom(seed);
    start(LENGTHS[seed % LENGTHS.length], random.nextInt(4), random.nextInt(3));
    int cards = 1 << random.nextInt(10);
    for (int step = 0; step < 3_000; step++) {
      int choice = random.nextInt(1_000);
      if (choice < 8) {
        time.advance(Duration.ofNanos(random.nextLong(length)));
        model.removeIf(sale -> window(sale.at()) < window(time.instant()) - past);
      } else if (choice < 25) {
        compareQueries(sale(someTime(), cards));
      } else if (choice < 75 && !model.isEmpty()) {
        add(model.get(random.nextInt(model.size())));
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
    start(HOUR.toNanos(), 0, 0);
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

  private void start(long windowLength, int pastWindows, int futureWindows) {
    length = windowLength;
    past = pastWindows;
    future = futureWindows;
    unique = random.nextBoolean();
    EventCache.Builder<Sale> builder = Sale.cache().windows(Duration.ofNanos(length), past, future);
    cache = open(unique ? builder.rejectDuplicates() : builder);
  }

  private Sale sale(Instant at, int cards) {
    int padding = random.nextInt(50) == 0 ? random.nextInt(300) : 0;
    return new Sale(
        at, random.nextInt(-1, cards), random.nextInt(-1, 5), random.nextInt(), padding);
  }

  /** Favours the edges of windows, and the times of earlier events. */
  private Instant someTime() {
    long number = window(time.instant()) + random.nextInt(-past - 1, future + 2);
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
    if (ahead < -past) {
      expected = AddResult.TOO_OLD;
    } else if (ahead > future) {
      expected = AddResult.TOO_FAR_AHEAD;
    } else if (unique && !distinct.add(sale)) {
      expected = AddResult.DUPLICATE;
    } else {
      model.add(sale);
    }
    assertThat(cache.add(sale)).isEqualTo(expected);
  }

  private void compareQueries(Sale example) {
    Predicate<Sale> card = sale -> sale.card() >= 0 && sale.card() == example.card();
    Predicate<Sale> shop = sale -> sale.shop() >= 0 && sale.shop() == example.shop();
    compare(cache.query("card", example), card);
    compare(cache.queryKey("shop", example.shop()), shop);
    compare(cache.query(example), card.or(shop));
    compare(cache.scan(), sale -> true);
    assertThat(cache.get(example))
        .isEqualTo(Map.of("card", matching(card), "shop", matching(shop)));
  }

  private void compare(EventQuery<Sale> query, Predicate<Sale> rule) {
    compareResults(query, matching(rule));
    Instant one = someTime();
    Instant other = someTime();
    Instant from = one.isBefore(other) ? one : other;
    Instant until = one.isBefore(other) ? other : one;
    Predicate<Sale> late = sale -> !sale.at().isBefore(from);
    Predicate<Sale> early = sale -> sale.at().isBefore(until);
    switch (random.nextInt(3)) {
      case 0 -> compareResults(query.from(from), matching(rule.and(late)));
      case 1 -> compareResults(query.until(until), matching(rule.and(early)));
      default -> compareResults(query.between(from, until), matching(rule.and(late).and(early)));
    }
  }

  private void compareResults(EventQuery<Sale> query, List<Sale> expected) {
    assertThat(random.nextBoolean() ? query.list() : query.stream().toList()).isEqualTo(expected);
    assertThat(query.count()).isEqualTo(expected.size());
    for (int n : new int[] {random.nextInt(12), random.nextInt(expected.size() + 3)}) {
      assertThat(query.last(n))
          .isEqualTo(expected.subList(Math.max(0, expected.size() - n), expected.size()));
    }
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
