package dev.escapement.internal.engine;

import static dev.escapement.testing.Threads.eventually;
import static dev.escapement.testing.Threads.race;
import static dev.escapement.testing.Threads.start;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.RemovalCause;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Combiner;
import dev.escapement.testing.Pause;
import dev.escapement.testing.Threads.Call;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Puts that another thread carries out. The test's thread leads, unless a test says otherwise. */
@Timeout(90)
class AdditionsTest {
  private static final long FOR_EVER = TimeUnit.DAYS.toNanos(1);
  private static final Duration LIFETIME = Duration.ofMinutes(1);

  private final ManualClock time = new ManualClock();
  private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();
  private final AtomicInteger collisions = new AtomicInteger();
  private Combiner combiner;
  private Engine engine;

  @AfterEach
  void auditAndClose() {
    Audit.check(engine);
    engine.close();
    clock.close();
  }

  @Test
  void putWaitsForTheLeaderAndThenIsReadableWithinTheBound() {
    open(3, FOR_EVER);
    fill(3);
    assertThat(handOver(() -> putAndCount("new"))).isEqualTo(3);
    assertThat(engine.peek("new")).isEqualTo("new");
    assertThat(engine.statistics().evictions()).isEqualTo(1);
  }

  @Test
  void entryExpiresOnTimeWithoutTraffic() {
    open(3, FOR_EVER);
    handOver(() -> putAndCount("key"));
    time.advance(LIFETIME.minusNanos(1));
    assertThat(engine.peek("key")).isEqualTo("key");
    time.advance(Duration.ofSeconds(1));
    eventually(() -> assertThat(engine.contents.table.size()).isZero());
  }

  @Test
  void deadEntriesGoBeforeLivingOnes() {
    open(3, FOR_EVER);
    Set<String> tags = Set.of("old");
    engine
        .updates()
        .put("dead", new Write("dead", tags, 1, Write.CACHE_RULES, QuantizedClock.NEVER, null));
    fill(2);
    engine.contents.tags.remove("old");
    assertThat(handOver(() -> putAndCount("new"))).isEqualTo(3);
    assertThat(List.of(0, 1, "new")).allMatch(key -> engine.peek(key) != null);
  }

  @Test
  void cacheWithNoRoomStoresNothing() {
    open(0, FOR_EVER);
    assertThat(handOver(() -> putAndCount("key"))).isZero();
  }

  @Test
  void putDefeatsALoadInFlight() {
    open(3, FOR_EVER);
    Pause loader = new Pause();
    Call<Object> load =
        start(
            () -> {
              Flight flight = ((Claim.Lead) engine.loads().claim("key", Set.of(), false)).flight();
              engine.loads().finish(flight, loader.then(Write.of("loaded")));
              return flight;
            });
    loader.awaitArrival();
    handOver(() -> putAndCount("key"));
    loader.release();
    load.join();
    assertThat(engine.peek("key")).isEqualTo("key");
  }

  @Test
  void putComesAfterAnOperationThatHoldsItsKey() {
    open(3, 1_000);
    Pause operation = new Pause();
    Call<Boolean> update =
        start(
            () ->
                engine
                    .updates()
                    .update(
                        "key",
                        Updates.Kind.ONCE,
                        slot -> operation.then(slot.set(Write.of("earlier")))));
    operation.awaitArrival();
    lead();
    Call<Long> put = start(() -> putAndCount("key")).blocked();
    assertThat(engine.peek("key")).isNull();
    operation.release();
    update.join();
    put.join();
    assertThat(engine.peek("key")).isEqualTo("key");
  }

  @Test
  void twoPutsOfOneKeyLeaveOneEntryAndTheLeaderComparesNoKeys() {
    open(3, FOR_EVER);
    Set<Thread> comparers = ConcurrentHashMap.newKeySet();
    lead();
    List<Call<Long>> puts =
        IntStream.range(0, 2)
            .mapToObj(index -> start(() -> putAndCount(new Watched(1, comparers))))
            .toList();
    puts.forEach(AdditionsTest::awaitSubmission);
    puts.forEach(this::serve);
    assertThat(comparers).isNotEmpty().doesNotContain(Thread.currentThread());
    assertThat(engine.size()).isEqualTo(1);
  }

  /** The smaller cache evicts from the bin, and the larger one grows around it. */
  @ParameterizedTest
  @ValueSource(ints = {30, 100})
  void theLeaderCallsNoKeyOfABin(int size) {
    open(size, FOR_EVER);
    Set<Thread> callers = ConcurrentHashMap.newKeySet();
    List<Watched> crowd =
        IntStream.iterate(0, code -> code + 1)
            .filter(code -> Table.hash(code) >>> 18 == 0)
            .limit(9)
            .mapToObj(code -> new Watched(code, callers))
            .toList();
    IntStream sameSegment =
        IntStream.iterate(0, code -> code + 1).filter(code -> Table.hash(code) >>> 25 == 1);
    List<Object> keys = new ArrayList<>(sameSegment.limit(60).boxed().toList());
    keys.addAll(21, crowd);
    lead();
    serve(start(() -> keys.stream().map(this::putAndCount).toList()));
    assertThat(callers).doesNotContain(Thread.currentThread());
    assertThat(engine.size()).isEqualTo(Math.min(size, keys.size()));
  }

  @Test
  void listenerThatArrivesMeanwhileHearsOfThePutAndItsVictimOnThePutsThread() {
    open(1, FOR_EVER);
    fill(1);
    lead();
    Call<Long> put = start(() -> putAndCount("new"));
    awaitSubmission(put);
    List<List<Object>> heard = new CopyOnWriteArrayList<>();
    engine.setListener(
        change -> heard.add(Arrays.asList(change.key(), change.cause(), Thread.currentThread())));
    assertThat(serve(put)).isEqualTo(1);
    assertThat(heard)
        .containsExactly(
            Arrays.asList("new", null, put.thread()),
            List.of(0, RemovalCause.EVICTED, put.thread()));
  }

  @Test
  void everyEntryIsHeldOrEvictedOrRemovedOnceWhileLeadersComeAndGo() {
    open(200, 5_000);
    int writers = 3;
    int steps = 60_000;
    AtomicInteger removed = new AtomicInteger();
    AtomicBoolean over = new AtomicBoolean();
    Call<Boolean> leader =
        start(
            () -> {
              while (!over.get()) {
                lead();
              }
              return true;
            });
    try {
      race(
          writers,
          writer -> {
            Random random = new Random(writer);
            for (int step = 0; step < steps; step++) {
              int key = writer * steps + step;
              engine.updates().put(key, Write.of(key));
              int earlier = key - random.nextInt(Math.min(step, 3) + 1);
              if (step % 16 == 0 && remove(earlier)) {
                removed.incrementAndGet();
                assertThat(engine.peek(earlier)).isNull();
              }
            }
          });
    } finally {
      over.set(true);
      leader.join();
    }
    assertThat(engine.contents.table.size()).isLessThanOrEqualTo(200);
    assertThat(engine.size() + engine.statistics().evictions() + removed.get())
        .isEqualTo((long) writers * steps);
  }

  /** A key that notes the threads that use it. */
  private record Watched(int code, Set<Thread> callers) {
    @Override
    public boolean equals(Object other) {
      callers.add(Thread.currentThread());
      return other instanceof Watched watched && watched.code == code;
    }

    @Override
    public int hashCode() {
      callers.add(Thread.currentThread());
      return code;
    }
  }

  private void open(long maximumSize, long patienceNanos) {
    long lifetime = time.toUnits(LIFETIME);
    combiner = new Combiner(FOR_EVER, patienceNanos);
    engine =
        new Engine(
            EngineSettings.plain(clock, maximumSize, Runnable::run)
                .withExpiry(Expiry.fixed(lifetime, lifetime, Expiry.KEEP)),
            combiner);
    engine.counters().setEnabled(true);
  }

  private void fill(int entries) {
    IntStream.range(0, entries).forEach(this::putAndCount);
  }

  /** Returns the size of the table when the put has returned. */
  private long putAndCount(Object key) {
    engine.updates().put(key, Write.of(key));
    return engine.contents.table.size();
  }

  private boolean remove(Object key) {
    return engine
        .updates()
        .update(
            key,
            Updates.Kind.ONCE,
            slot -> {
              slot.remove();
              return slot.value() != null;
            });
  }

  /** Becomes the leader if there is none, and counts as one piece of its work. */
  private void lead() {
    combiner.afterOwnWork(collisions.addAndGet(1_000));
  }

  private <T> T handOver(Callable<T> call) {
    lead();
    Call<T> started = start(call);
    awaitSubmission(started);
    return serve(started);
  }

  private static void awaitSubmission(Call<?> call) {
    eventually(
        () ->
            assertThat(call.thread().getStackTrace())
                .anyMatch(frame -> frame.getMethodName().equals("submit")));
  }

  private <T> T serve(Call<T> call) {
    while (!call.task().isDone()) {
      assertThat(Thread.interrupted()).as("timed out").isFalse();
      lead();
    }
    return call.join();
  }
}
