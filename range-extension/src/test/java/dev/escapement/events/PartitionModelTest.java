package dev.escapement.events;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Three instances share the partitions of a feed of events and retractions. Partitions move, and
 * instances restart, lose their power and change their caps. An answer that is called complete must
 * have all that the feed has.
 */
class PartitionModelTest extends OnManualClock {
  private static final int PARTITIONS = 4;
  private static final int CARDS = 8;

  private record Entry(Sale sale, boolean retracts) {}

  private final List<List<Entry>> logs = new ArrayList<>();
  private final List<Sale> truth = new ArrayList<>();
  private final List<Instance> instances = new ArrayList<>();
  private final Instance[] owners = new Instance[PARTITIONS];
  @TempDir private Path root;
  private SplittableRandom random;
  private boolean capped;
  private int folders;
  private int complete;
  private int refused;

  /** A partition in the hands of an instance, which reads it until it is up to date. */
  private final class Reader {
    final List<Entry> log;
    final EventPartition<Sale> partition;
    int next;
    boolean upToDate;

    Reader(EventCache<Sale> cache, int number) {
      log = logs.get(number);
      partition = cache.assign(number);
      next = (int) partition.position().orElse(-1) + 1;
    }

    void read(int most) {
      for (int left = most; left > 0 && next < log.size(); left--, next++) {
        Entry entry = log.get(next);
        if (entry.retracts) {
          partition.retract(entry.sale, next);
        } else {
          partition.add(entry.sale, next);
        }
      }
      if (next == log.size() && !upToDate) {
        upToDate = true;
        partition.declareFilledFrom(Instant.MIN);
      }
    }
  }

  private final class Instance {
    final Map<Integer, Reader> readers = new HashMap<>();
    Path directory = root.resolve("journal-" + folders++);
    FaultyDisk disk = new FaultyDisk();
    EventCache<Sale> cache = start();

    private EventCache<Sale> start() {
      return open(
          Sale.measured()
              .windows(HOUR, 3, 0)
              .maximumBytes(capped && random.nextBoolean() ? 11_000 : Long.MAX_VALUE)
              .partitions(PARTITIONS, "card", key -> (key[key.length - 1] - '0') % PARTITIONS)
              .journal(directory)
              .forceEvery(HOUR)
              .disk(disk));
    }

    void restart(boolean powerCut) {
      if (powerCut) {
        Path image = root.resolve("journal-" + folders++);
        disk.cutPower(directory, image, random);
        directory = image;
        disk = new FaultyDisk();
      }
      close(cache);
      cache = start();
      if (powerCut) {
        FaultyDisk.filesIn(directory).forEach(disk::noteForced);
      }
      readers.replaceAll((number, old) -> new Reader(cache, number));
    }
  }

  static IntStream seeds() {
    return IntStream.range(0, 12);
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void completeAnswersHaveAllThatTheFeedHas(int seed) {
    random = new SplittableRandom(seed);
    capped = seed % 3 == 2;
    IntStream.range(0, 3).forEach(unused -> instances.add(new Instance()));
    for (int partition = 0; partition < PARTITIONS; partition++) {
      logs.add(new ArrayList<>());
      move(partition);
    }
    for (int step = 0; step < 1_500; step++) {
      Instance instance = instances.get(random.nextInt(instances.size()));
      int choice = random.nextInt(200);
      if (choice < 4) {
        move(random.nextInt(PARTITIONS));
      } else if (choice < 7) {
        instance.restart(random.nextBoolean());
      } else if (choice < 12) {
        instance.cache.force();
      } else if (choice < 16) {
        time.advance(Duration.ofMinutes(random.nextInt(30)));
      } else if (choice < 40) {
        instance.readers.values().forEach(reader -> reader.read(random.nextInt(100)));
      } else if (choice < 110) {
        ask(instance);
      } else {
        produce(step);
      }
    }
    assertThat(complete).isGreaterThan(25);
    assertThat(refused).isGreaterThan(100);
  }

  private void move(int partition) {
    if (owners[partition] != null) {
      owners[partition].readers.remove(partition).partition.revoke();
    }
    Instance owner = instances.get(random.nextInt(instances.size()));
    owner.readers.put(partition, new Reader(owner.cache, partition));
    owners[partition] = owner;
  }

  /** No cache can know of an event on its way, so a reader that is up to date gets it at once. */
  private void produce(int id) {
    boolean retracts = !truth.isEmpty() && random.nextInt(6) == 0;
    Instant at = time.instant().minusSeconds(random.nextInt(3 * 3_600));
    Sale sale =
        retracts
            ? truth.remove(random.nextInt(truth.size()))
            : new Sale(at, random.nextInt(CARDS), random.nextInt(3), id);
    if (!retracts) {
      truth.add(sale);
    }
    int partition = sale.card() % PARTITIONS;
    logs.get(partition).add(new Entry(sale, retracts));
    Reader reader = owners[partition].readers.get(partition);
    if (reader.upToDate) {
      reader.read(1);
    }
  }

  private void ask(Instance instance) {
    int card = random.nextInt(-1, CARDS);
    Instant from = time.instant().minusSeconds(random.nextInt(3 * 3_600));
    EventQuery<Sale> all =
        card < 0
            ? instance.cache.queryKey("shop", 1)
            : instance.cache.queryKey("card", "card-" + card);
    Predicate<Sale> rule = sale -> card < 0 ? sale.shop() == 1 : sale.card() == card;
    List<Sale> expected =
        truth.stream().filter(rule).filter(sale -> !sale.at().isBefore(from)).toList();
    boolean filled =
        IntStream.range(0, PARTITIONS)
            .filter(partition -> card < 0 || partition == card % PARTITIONS)
            .mapToObj(instance.readers::get)
            .allMatch(reader -> reader != null && reader.upToDate);
    EventQuery<Sale> query = all.from(from).complete();
    try {
      assertThat(query.list()).containsExactlyInAnyOrderElementsOf(expected);
      assertThat(query.sum("id")).isEqualTo(expected.stream().mapToLong(Sale::id).sum());
      assertThat(filled).isTrue();
      complete++;
    } catch (IncompleteAnswerException incomplete) {
      assertThat(capped || !filled).as(incomplete.getMessage()).isTrue();
      refused++;
    }
  }
}
