package dev.escapement.benchmarks.events;

import dev.escapement.benchmarks.support.BadInputException;
import java.time.Duration;
import java.time.Instant;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Payments spread evenly over 8 windows, with random keys and times to the nanosecond. */
enum Workload {
  IN_ORDER("1 writer", 1, Duration.ZERO),
  LATE("1 writer, events up to 5 s late", 1, Duration.ofSeconds(5)),
  TWO_WRITERS("2 writers", 2, Duration.ZERO);

  static final int CARDS = 100_000;
  static final int MERCHANTS = 10_000;
  static final int WINDOWS = 8;
  static final Duration WINDOW = Duration.ofHours(1);
  static final Instant START = Instant.parse("2031-03-05T00:00:00Z");
  static final long START_NANOS = Duration.between(Instant.EPOCH, START).toNanos();
  static final long SPAN_NANOS = WINDOW.toNanos() * WINDOWS;

  private static final int FEWEST_EVENTS = 100_000;
  private static final int MOST_EVENTS = 100_000_000;

  /** How many events a writer takes from the stream at a time. */
  private static final int BATCH = 256;

  final String title;
  private final int writers;
  private final Duration lateness;

  Workload(String title, int writers, Duration lateness) {
    this.title = title;
    this.writers = writers;
    this.lateness = lateness;
  }

  static void checkEvents(int events) {
    if (events < FEWEST_EVENTS || events > MOST_EVENTS) {
      throw new BadInputException(
          "--events must be from %d to %d, but was %d"
              .formatted(FEWEST_EVENTS, MOST_EVENTS, events));
    }
  }

  /** Makes the events on this thread, the same ones each time. */
  void forEach(int events, Consumer<Payment> action) {
    write(action, events, new AtomicLong(), new SplittableRandom(0));
  }

  /** Makes and adds the events, and returns the elapsed nanoseconds for each. */
  double fill(Holder holder, int events) {
    AtomicLong next = new AtomicLong();
    long start = System.nanoTime();
    IntStream.range(0, writers)
        .mapToObj(
            seed ->
                CompletableFuture.runAsync(
                    () -> write(holder::add, events, next, new SplittableRandom(seed)),
                    task -> new Thread(task).start()))
        .toList()
        .forEach(CompletableFuture::join);
    double nanos = (double) (System.nanoTime() - start) / events;
    if (holder.size() != events) {
      throw new IllegalStateException("added " + events + " events, but holds " + holder.size());
    }
    return nanos;
  }

  private void write(
      Consumer<Payment> action, int events, AtomicLong next, SplittableRandom random) {
    long step = SPAN_NANOS / events;
    long spread = step + lateness.toNanos();
    for (long first = next.getAndAdd(BATCH); first < events; first = next.getAndAdd(BATCH)) {
      for (long id = first; id < Math.min(first + BATCH, events); id++) {
        long time = Math.max(0, (id + 1) * step - 1 - random.nextLong(spread));
        action.accept(
            new Payment(
                START_NANOS + time,
                random.nextInt(CARDS),
                random.nextInt(MERCHANTS),
                random.nextInt(100_000),
                id));
      }
    }
  }
}
