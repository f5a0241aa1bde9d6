package dev.escapement.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.Eviction;
import dev.escapement.RemovalCause;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/** Every kind of write on a small cache, for tests in which an Error strikes somewhere in them. */
final class Workload implements AutoCloseable {
  enum Operation {
    PUT,
    TAGGED_PUT,
    REMOVE,
    PUT_IF_ABSENT,
    INVOKE_TO_READ,
    INVOKE_TO_WRITE,
    LOAD,
    WATCHED_PUT,
    PUT_ALL,
    REMOVE_TAG,
    EXPIRE,
    RESIZE,
    CLEAR
  }

  private static final int BOUND = 300;
  private static final Duration LIFETIME = Duration.ofMinutes(1);

  /** All lie in one segment, whose array therefore grows and shrinks often. */
  private static final int[] HASH_CODES =
      IntStream.iterate(0, code -> code + 1)
          .filter(code -> NodeTable.segmentIndex(NodeTable.hash(code)) == 0)
          .limit(2 * BOUND)
          .toArray();

  private static final class Key implements Comparable<Key> {
    final int id;
    final int code;

    Key(int id, int code) {
      this.id = id;
      this.code = code;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Key key && key.id == id && key.code == code;
    }

    @Override
    public int hashCode() {
      return code;
    }

    @Override
    public int compareTo(Key other) {
      return Integer.compare(id, other.id);
    }
  }

  private final ManualClock time = new ManualClock();
  private final Engine engine;
  private final List<Key> keys;
  private int step;

  Workload(Eviction eviction, boolean listens, boolean collides) {
    QuantizedClock clock = QuantizedClock.builder().reference(time).build();
    clock.close(); // So that no sweep comes to the rescue.
    long lifetime = time.toUnits(LIFETIME);
    Expiry expiry = Expiry.fixed(lifetime, Expiry.KEEP, Expiry.KEEP);
    engine =
        new Engine(
            new EngineSettings(
                clock, BOUND, true, eviction, expiry, key -> key, Runnable::run, null));
    if (listens) {
      engine.setListener(change -> engine.peek(change.key()));
    }
    keys =
        IntStream.range(0, HASH_CODES.length)
            .mapToObj(id -> new Key(id, HASH_CODES[collides ? id % 16 : id]))
            .toList();
  }

  private static Write tagged(Object value, int number) {
    Set<String> tags = number % 2 == 0 ? Set.of("a", "b") : Set.of("c");
    return new Write(value, tags, number % 3, Write.CACHE_RULES, QuantizedClock.NEVER, null, 0);
  }

  void run(Operation operation) {
    int number = step++;
    // Half of the calls meet the key that the last one has left in whatever state.
    Key key = keys.get(number / 2 * 7 % keys.size());
    KeyUpdater updates = engine.updates();
    switch (operation) {
      case PUT -> updates.put(key, Write.of(key));
      case TAGGED_PUT -> updates.put(key, tagged(key, number));
      case REMOVE -> updates.remove(key);
      case PUT_IF_ABSENT ->
          updates.update(
              key,
              KeyUpdater.Kind.REPEATABLE,
              cell -> cell.value() == null && cell.set(Write.of(key)));
      case INVOKE_TO_READ -> updates.process(key, KeyUpdater.Kind.LOADING, EntryCell::value);
      case INVOKE_TO_WRITE ->
          updates.process(key, KeyUpdater.Kind.ONCE, cell -> cell.set(tagged(key, number)));
      case LOAD -> load(key, tagged(key, number));
      case WATCHED_PUT -> storeUnderWatch(key);
      case PUT_ALL ->
          updates.updateAll(
              keys.subList(key.id / 2, key.id / 2 + 20),
              cells -> cells.forEach(cell -> cell.set(Write.of(cell.key()))));
      case REMOVE_TAG -> {
        engine.removeTags(List.of("a", "c"));
        engine.size();
      }
      case EXPIRE -> {
        engine.get(key, null);
        engine.size();
      }
      case RESIZE -> {
        engine.setMaximumWeight(number % BOUND);
        engine.shrinkToBound();
      }
      case CLEAR -> engine.removeAll(RemovalCause.CLEARED);
    }
  }

  private void storeUnderWatch(Key key) {
    engine.watches().open(key).store(Write.of(key));
  }

  /** Loads as a driver does. */
  private void load(Key key, Write write) {
    LoadClaim claim = engine.loads().claim(key, Set.of(), true);
    if (claim instanceof LoadClaim.Lead lead) {
      try {
        engine.loads().finish(lead.flight, write, true);
      } catch (Throwable failure) {
        lead.flight.givenUp = true;
        throw failure;
      }
    } else if (claim instanceof LoadClaim.Blocked blocked) {
      blocked.gate().awaitUninterruptibly();
    } else {
      throw new AssertionError("A flight was left open");
    }
  }

  /** Loads every class, and links every call. */
  void runAll() {
    for (Operation operation : Operation.values()) {
      refill();
      IntStream.range(0, 100).forEach(repeat -> run(operation));
    }
    check();
  }

  /** Adds a changing number of entries, some with tags, and lets the oldest expire. */
  void refill() {
    engine.setMaximumWeight(BOUND);
    for (int left = step * 31 % BOUND; left > 0; left--) {
      run(left % 3 == 0 ? Operation.TAGGED_PUT : Operation.PUT);
    }
    time.advanceWithoutTick(LIFETIME.dividedBy(3));
  }

  /** Checks the structures as they are, and then that every key works and the bound is exact. */
  void check() {
    engine.setMaximumWeight(BOUND);
    engine.size();
    for (Segment segment : engine.contents.table.segments) {
      segment.listings().forEach(segment::unlist); // One that is never closed does no harm.
    }
    Audit.checkOnce(engine.contents);
    for (Key key : keys) {
      engine.updates().remove(key);
      assertThat(engine.peek(key)).isNull();
    }
    for (Key key : keys) {
      load(key, Write.of(key));
      assertThat(engine.updates().process(key, KeyUpdater.Kind.ONCE, EntryCell::value))
          .isSameAs(key);
    }
    assertThat(engine.size()).isEqualTo(BOUND);
    Audit.checkOnce(engine.contents);
  }

  @Override
  public void close() {
    engine.close();
    assertThat(engine.size()).isZero();
    Audit.checkOnce(engine.contents);
  }
}
