package dev.escapement.examples.jpashop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.examples.jpashop.Command.Kind;
import dev.escapement.examples.jpashop.Command.Part;
import dev.escapement.examples.jpashop.Command.Style;
import dev.escapement.examples.jpashop.History.Run;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;
import org.springframework.jdbc.core.JdbcTemplate;

/**
 * Drives instances of the shop with concurrent reads and writes, and compares each result with the
 * database. The seed fixes each thread's commands, and {@code -Dseed} varies it.
 */
final class Model {
  static final long SEED = Long.getLong("seed", 1);

  /** An instance of the shop. */
  interface Node {
    /** Returns null if it has died, once the database has ended its transactions. */
    Answer run(Command command);
  }

  private static final int THREADS = 4;
  private static final int COMMANDS_IN_A_THREAD = 50;
  private static final int READS_TO_A_WRITE = 5;
  private static final List<Kind> READS =
      List.of(Kind.PRODUCT_PAGE, Kind.PRODUCT_PAGE, Kind.ITEM, Kind.CATEGORY_PAGE, Kind.HOME_PAGE);

  private final List<? extends Node> nodes;
  private final Duration maxStaleness;
  private final History history;
  private final List<Kind> writes;
  private final Random random = new Random(SEED);
  private final Lock products = new ReentrantLock();
  private final Lock reviews = new ReentrantLock();
  private final Queue<Map.Entry<Run, Answer>> unchecked = new ConcurrentLinkedQueue<>();
  private final Set<Kind> effective = ConcurrentHashMap.newKeySet();
  private final AtomicInteger plainReads = new AtomicInteger();
  private final AtomicInteger hits = new AtomicInteger();
  private final List<Kind> deck = new ArrayList<>();
  private int serial = 1000;

  Model(List<? extends Node> nodes, JdbcTemplate database, Duration maxStaleness, Kind... leftOut) {
    this.nodes = nodes;
    this.maxStaleness = maxStaleness;
    history = new History(database, maxStaleness);
    Set<Kind> kinds = EnumSet.allOf(Kind.class);
    Stream.concat(READS.stream(), Stream.of(leftOut)).forEach(kinds::remove);
    writes = List.copyOf(kinds);
  }

  /** Fills the empty tables. The last products are absent at first. */
  static void fill(JdbcTemplate database) {
    for (int id = 0; id < Command.PRODUCTS - 3; id++) {
      if (id < Command.BRANDS) {
        database.update("insert into brand values (?, ?)", id, "b" + id);
      }
      if (id < Command.CATEGORIES) {
        database.update("insert into category values (?, ?)", id, "c" + id);
      }
      database.update(
          "insert into product values (?, 'p', 1, ?, ?)",
          id,
          Command.brandOf(id),
          id % Command.CATEGORIES);
      database.update("insert into product_label values (?, 'a'), (?, 'b')", id, id);
      database.update(
          "insert into review (product_id, stars, remark) values (?, 1, 'a'), (?, 2, 'b')", id, id);
    }
  }

  /** Runs commands in several threads, and then reads all that those may have left old. */
  void round() {
    List<CompletableFuture<Void>> threads = new ArrayList<>();
    for (int thread = 0; thread < THREADS; thread++) {
      int node = thread % nodes.size();
      List<Command> commands = Stream.generate(this::draw).limit(COMMANDS_IN_A_THREAD).toList();
      threads.add(
          CompletableFuture.runAsync(
              () -> commands.forEach(command -> run(node, command)),
              task -> new Thread(task).start()));
    }
    CompletableFuture.allOf(threads.toArray(CompletableFuture<?>[]::new)).join();
    settle();
  }

  private Command draw() {
    if (random.nextInt(1 + READS_TO_A_WRITE) > 0) {
      return command(
          any(READS),
          random.nextInt(3) > 0
              ? Style.PLAIN
              : any(List.of(Style.IN_VIEW, Style.IN_SNAPSHOT, Style.COMMITTED)));
    }
    if (deck.isEmpty()) {
      deck.addAll(writes);
      Collections.shuffle(deck, random);
    }
    return command(
        deck.remove(0),
        any(List.of(Style.PLAIN, Style.PLAIN, Style.IN_VIEW, Style.COMMITTED, Style.ROLLED_BACK)));
  }

  Command command(Kind kind, Style style) {
    return new Command(kind, style, random.nextInt(Command.PRODUCTS), ++serial);
  }

  private <T> T any(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  /** Has each kind of write change something while all pages are cached and nothing else runs. */
  void eachWriteAlone() {
    sweep();
    for (Kind kind : writes) {
      for (int tries = 1; !run(0, command(kind, Style.PLAIN)); tries++) {
        assertThat(tries).as("tries of %s that changed nothing", kind).isLessThan(30);
      }
      settle();
    }
  }

  /** Runs a command, and says whether it has changed the database. */
  boolean run(int node, Command command) {
    Part part = command.kind().part;
    List<Lock> locks =
        switch (part) {
          case NOTHING -> List.of();
          case PRODUCTS -> List.of(products);
          case REVIEWS -> List.of(reviews);
          case BOTH -> List.of(products, reviews);
        };
    locks.forEach(Lock::lock);
    try {
      long began = System.nanoTime();
      Answer answer = nodes.get(node).run(command);
      // No node is the writer of one that has died: its successor may learn of the write late.
      Run run = new Run(command, answer == null ? -1 : node, began, System.nanoTime());
      boolean changed = command.writes() && history.record(part, run);
      if (changed) {
        effective.add(command.kind());
      }
      if (answer != null && !(command.writes() && command.style() != Style.IN_VIEW)) {
        unchecked.add(Map.entry(run, answer));
      }
      if (answer != null && !command.writes() && command.style() == Style.PLAIN) {
        plainReads.incrementAndGet();
        hits.addAndGet(answer.statements() == 0 ? 1 : 0);
      }
      return changed;
    } finally {
      locks.forEach(Lock::unlock);
    }
  }

  /** Lets the nodes hear of all writes, has them read everything, and checks the results so far. */
  void settle() {
    try {
      Thread.sleep(maxStaleness.toMillis());
    } catch (InterruptedException stopped) {
      throw new IllegalStateException(stopped);
    }
    sweep();
  }

  /** Reads each page on each node, and returns the share that needed no SQL. */
  double sweep() {
    int readsBefore = plainReads.get();
    int hitsBefore = hits.get();
    for (int node = 0; node < nodes.size(); node++) {
      for (long id = 0; id < Command.PRODUCTS; id++) {
        run(node, new Command(Kind.PRODUCT_PAGE, Style.PLAIN, id, 0));
      }
      for (long id = 0; id < Command.CATEGORIES; id++) {
        run(node, new Command(Kind.CATEGORY_PAGE, Style.PLAIN, id, 0));
      }
      run(node, new Command(Kind.HOME_PAGE, Style.PLAIN, 0, 0));
    }
    while (!unchecked.isEmpty()) {
      Map.Entry<Run, Answer> read = unchecked.remove();
      try {
        history.check(read.getKey(), read.getValue());
      } catch (AssertionError wrong) {
        throw new AssertionError("Seed " + SEED + ": " + wrong.getMessage(), wrong);
      }
    }
    return (double) (hits.getAndSet(hitsBefore) - hitsBefore)
        / (plainReads.getAndSet(readsBefore) - readsBefore);
  }

  /** Fails unless the caches have served many of the concurrent reads, and now serve all. */
  void assertCachesWereUsed() {
    double hitRate = (double) hits.get() / plainReads.get();
    System.out.printf(
        "Seed %d: %.2f of %d reads were hits, and %d kinds of write took effect%n",
        SEED, hitRate, plainReads.get(), effective.size());
    assertThat(hitRate).as("the share of reads that ran no SQL").isGreaterThan(0.1);
    // A dead writer's change keeps what it names out of the caches for a while.
    await("a sweep that runs no SQL")
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .atMost(Duration.ofSeconds(30))
        .until(() -> sweep() == 1);
  }
}
