package dev.escapement.events;

import static dev.escapement.events.AddResult.ADDED;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntConsumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EventCacheConcurrencyTest extends OnManualClock {
  private static final int WRITERS = 3;

  /** Runs the writers once each, and each reader over and over until they have finished. */
  private static void race(IntConsumer writer, Runnable... readers) throws Exception {
    ExecutorService threads = Executors.newCachedThreadPool();
    CountDownLatch writing = new CountDownLatch(WRITERS);
    List<Future<?>> tasks = new ArrayList<>();
    for (Runnable reader : readers) {
      tasks.add(
          threads.submit(
              () -> {
                do {
                  reader.run();
                } while (writing.getCount() > 0);
              }));
    }
    for (int i = 0; i < WRITERS; i++) {
      int number = i;
      tasks.add(
          threads.submit(
              () -> {
                try {
                  writer.accept(number);
                } finally {
                  writing.countDown();
                }
              }));
    }
    threads.shutdown();
    for (Future<?> task : tasks) {
      task.get();
    }
  }

  private static void assertInOrderAndDistinct(List<Sale> sales) {
    assertThat(sales).isSortedAccordingTo(Comparator.comparing(Sale::at));
    assertThat(new HashSet<>(sales).size()).isEqualTo(sales.size());
  }

  /** Each writer adds a sale before it retracts its last one, so it always has one or two. */
  @Test
  void readersNeverSeeARetractionWithoutTheAddBeforeIt() throws Exception {
    EventCache<Sale> cache = open(Sale.measured());
    for (int writer = 0; writer < WRITERS; writer++) {
      cache.add(new Sale(NOON, writer, 1, 0));
    }

    race(
        writer -> {
          for (int id = 1; id <= 2_000; id++) {
            cache.add(new Sale(NOON.plusNanos(id), writer, 1, id));
            assertThat(cache.retract(new Sale(NOON.plusNanos(id - 1), writer, 1, id - 1))).isTrue();
          }
        },
        () -> assertThat(cache.queryKey("card", "card-0").list()).isNotEmpty(),
        () -> assertThat(cache.queryKey("shop", 1).sum("shop")).isGreaterThanOrEqualTo(WRITERS),
        () -> assertThat(cache.scan().count()).isGreaterThanOrEqualTo(WRITERS));

    assertThat(cache.scan().sum("id")).isEqualTo(2_000 * WRITERS);
  }

  @ParameterizedTest
  @ValueSource(longs = {Long.MAX_VALUE, 600_000})
  void nothingIsLostWhileWindowsRoll(long cap) throws Exception {
    Duration second = Duration.ofSeconds(1);
    EventCache<Sale> cache = open(Sale.cache().windows(second, 5, 1).maximumBytes(cap));
    Queue<Sale> added = new ConcurrentLinkedQueue<>();
    AtomicInteger ids = new AtomicInteger();

    race(
        writer -> {
          SplittableRandom random = new SplittableRandom(writer);
          for (int i = 0; i < 50_000; i++) {
            int id = ids.incrementAndGet();
            if (id % 200 == 0) {
              time.advance(Duration.ofMillis(100));
            }
            Instant at = time.instant().minusNanos(random.nextLong(6_500_000_000L));
            Sale sale = new Sale(at, id % 500, id % 4, id, random.nextInt(80));
            if (cache.add(sale) == ADDED) {
              added.add(sale);
            }
          }
        },
        () -> assertInOrderAndDistinct(cache.queryKey("shop", 1).stream().toList()),
        () -> {
          List<Sale> before = cache.scan().list();
          HashSet<Sale> after = new HashSet<>(cache.scan().list());
          Instant from = cache.statistics().retainedFrom();
          assertInOrderAndDistinct(before);
          assertThat(before).allMatch(sale -> sale.at().isBefore(from) || after.contains(sale));
        });

    EventStatistics statistics = cache.statistics();
    assertThat(statistics.count(ADDED)).isEqualTo(added.size());
    assertThat(cap == Long.MAX_VALUE ? statistics.expiredWindows() : statistics.evictedWindows())
        .isGreaterThan(10);
    added.removeIf(sale -> sale.at().isBefore(statistics.retainedFrom()));
    List<Sale> byCard = new ArrayList<>();
    for (int card = 0; card < 500; card++) {
      byCard.addAll(cache.queryKey("card", "card-" + card).list());
    }
    for (List<Sale> held : List.of(byCard, cache.scan().list())) {
      assertThat(held.size()).isPositive().isEqualTo(added.size());
      assertThat(new HashSet<>(held).containsAll(added)).isTrue();
    }
  }

  @Test
  void eventAppearsInAllIndexesAtOnce() throws Exception {
    EventCache.Builder<Sale> builder = Sale.cache();
    for (int i = 0; i < 8; i++) {
      builder.longIndex("between" + i, sale -> (long) sale.id());
    }
    EventCache<Sale> cache = open(builder.longIndex("last", sale -> (long) sale.card()));
    AtomicInteger ids = new AtomicInteger();
    AtomicReference<Sale> recent = new AtomicReference<>(new Sale(NOON, 0, 0, 0));

    race(
        writer -> {
          for (int i = 0; i < 40_000; i++) {
            int id = ids.incrementAndGet();
            Sale sale = new Sale(NOON.plusMillis(id * 7_919L % 1_000), id / 100, -1, id);
            recent.set(sale);
            cache.add(sale);
          }
        },
        () -> {
          Map<String, List<Sale>> lists = cache.get(recent.get());
          assertThat(lists.get("card")).isEqualTo(lists.get("last"));
        },
        () -> {
          Sale example = recent.get();
          EventQuery<Sale> first = cache.query("card", example);
          EventQuery<Sale> last = cache.query("last", example);
          for (int i = 0; i < 20; i++) {
            long[] counts = {first.count(), last.count(), first.list().size()};
            assertThat(counts).isSorted();
          }
        });

    assertThat(cache.scan().count()).isEqualTo(WRITERS * 40_000);
  }

  @Test
  void finishedAddIsFoundWhileTablesAndChainsGrow() throws Exception {
    EventCache<Sale> cache = open(Sale.cache());
    Sale first = new Sale(NOON, 0, 0, 0);
    cache.add(first);
    AtomicReference<Sale> finished = new AtomicReference<>(first);
    Runnable reader =
        () -> {
          Sale sale = finished.get();
          Instant after = sale.at().plusNanos(1);
          assertThat(cache.get("card", sale)).containsExactly(sale);
          assertThat(cache.query("shop", sale).between(sale.at(), after).list()).contains(sale);
          assertThat(cache.query("shop", sale).until(after).last(1))
              .extracting(Sale::at)
              .containsExactly(sale.at());
        };

    race(
        writer -> {
          SplittableRandom random = new SplittableRandom(writer);
          for (int i = 1; i <= 50_000; i++) {
            Instant at = NOON.plusNanos(random.nextLong(HOUR.toNanos()));
            Sale sale = new Sale(at, i * WRITERS + writer, 0, i);
            cache.add(sale);
            finished.set(sale);
          }
        },
        reader,
        reader);

    assertInOrderAndDistinct(cache.get("shop", first));
  }

  @Test
  void ofAHundredConcurrentPaymentsExactlyFivePass() throws Exception {
    EventCache<Sale> cache = open(Sale.measured());
    cache.declareFilledFrom(hour(-2));
    ExecutorService threads = Executors.newFixedThreadPool(100);
    try {
      for (int card = 0; card < 20; card++) {
        CyclicBarrier start = new CyclicBarrier(100);
        List<Callable<Long>> payments = new ArrayList<>();
        for (int id = 0; id < 100; id++) {
          Sale sale = new Sale(NOON.plusSeconds(id - 50), card, id, id);
          payments.add(
              () -> {
                start.await();
                return cache.addAndAsk(sale).query("card").from(hour(-1)).complete().count();
              });
        }
        List<Long> counts = new ArrayList<>();
        for (Future<Long> count : threads.invokeAll(payments)) {
          counts.add(count.get());
        }
        assertThat(counts).filteredOn(count -> count <= 5).hasSize(5);
        assertThat(counts).doesNotHaveDuplicates();
      }
    } finally {
      threads.shutdown();
    }
  }

  @Test
  void receiptSumsExactlyWhatCameBeforeWhileOthersAdd() throws Exception {
    EventCache<Sale> cache =
        open(Sale.cache().measure("one", sale -> 1).measure("wide", Sale::wide));
    int each = 2_500;
    AtomicIntegerArray places = new AtomicIntegerArray(WRITERS * each);

    race(
        writer -> {
          SplittableRandom random = new SplittableRandom(writer);
          for (int i = 0; i < each; i++) {
            Instant at = hour(-1).plusNanos(random.nextLong(2 * HOUR.toNanos()));
            EventQuery<Sale> card =
                cache.addAndAsk(new Sale(at, 1, 1, random.nextInt())).query("card");
            long place = card.count();
            assertThat(card.until(at).sum("one") + card.from(at).sum("one")).isEqualTo(place);
            assertThat(places.incrementAndGet((int) place - 1)).isOne();
            if (i % 50 == 0) {
              assertThat(card.sum("wide")).isEqualTo(card.stream().mapToLong(Sale::wide).sum());
            }
          }
        });
  }

  @Test
  void oneOfManyDeliveriesOfAnIdWinsAcrossWindows() throws Exception {
    EventCache<Sale> cache = open(Sale.cache().uniqueBy("card"));
    int ids = 20_000;
    AtomicInteger turns = new AtomicInteger();

    race(
        writer -> {
          for (int id; (id = turns.getAndIncrement() / WRITERS) < ids; ) {
            cache.add(new Sale(hour(-writer), id, -1, writer));
          }
        });

    assertThat(cache.scan().stream().map(Sale::card).distinct().count()).isEqualTo(ids);
    assertThat(cache.scan().count()).isEqualTo(ids);
  }

  @Test
  void completeAnswerIsNeverTooLowWhileTheCapDropsWindows() throws Exception {
    EventCache<Sale> cache =
        open(Sale.cache().windows(Duration.ofSeconds(1), 1_000, 0).maximumBytes(100_000));
    AtomicInteger finished = new AtomicInteger();
    AtomicInteger answers = new AtomicInteger();
    Runnable reader =
        () -> {
          int seconds = finished.get();
          for (int back = 0; back < Math.min(seconds, 12); back++) {
            try {
              EventQuery<Sale> span =
                  cache.scan().between(NOON.plusSeconds(seconds - back), NOON.plusSeconds(seconds));
              assertThat(span.complete().count()).isEqualTo(100L * back);
              answers.addAndGet(back);
            } catch (IncompleteAnswerException dropped) {
              assertThat(dropped.completeFrom()).isAfter(NOON.plusSeconds(seconds - back));
            }
          }
        };

    race(
        writer -> {
          for (int second = 0; writer == 0 && second < 900; second++) {
            for (int id = 0; id < 100; id++) {
              cache.add(new Sale(time.instant(), id, 1, id, 30));
            }
            time.advance(Duration.ofSeconds(1));
            finished.incrementAndGet();
          }
        },
        reader);

    reader.run();
    assertThat(answers).hasPositiveValue();
    assertThat(cache.statistics().evictedWindows()).isGreaterThan(800);
  }

  @Test
  void journalHasEveryAddThatReturnedWhileItWasForcedAndClosed(@TempDir Path directory)
      throws Exception {
    EventCache<Sale> cache = open(Sale.cache().journal(directory).forceEvery(Duration.ofMillis(1)));
    Queue<Sale> added = new ConcurrentLinkedQueue<>();
    AtomicInteger ids = new AtomicInteger();

    race(
        writer -> {
          try {
            while (true) {
              int id = ids.incrementAndGet();
              if (id == 60_000) {
                close(cache);
              }
              Sale sale = new Sale(hour(-id % 3), id % 100, 1, id, id % 90);
              cache.add(sale);
              added.add(sale);
            }
          } catch (IllegalStateException closed) {
            assertThat(closed).hasMessageContaining("closed");
          }
        });

    List<Sale> restored = open(Sale.cache().journal(directory)).scan().list();
    assertThat(restored.size()).isEqualTo(added.size()).isGreaterThan(50_000);
    assertThat(new HashSet<>(restored).containsAll(added)).isTrue();
  }

  @Test
  void oneOfManyEqualAddsWins() throws Exception {
    EventCache<Sale> cache = open(Sale.cache().rejectDuplicates());
    AtomicIntegerArray wins = new AtomicIntegerArray(50_000);
    AtomicInteger turns = new AtomicInteger();

    race(
        writer -> {
          for (int id; (id = turns.getAndIncrement() / WRITERS) < wins.length(); ) {
            if (cache.add(new Sale(hour(-id % 20), id % 9, -1, id)) == ADDED) {
              wins.incrementAndGet(id);
            }
          }
        });

    for (int id = 0; id < wins.length(); id++) {
      assertThat(wins.get(id)).isOne();
    }
  }
}
