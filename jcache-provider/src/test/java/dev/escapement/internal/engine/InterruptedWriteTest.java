package dev.escapement.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.escapement.RemovalCause;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class InterruptedWriteTest {
  private final ManualClock time = new ManualClock();
  private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();

  @AfterEach
  void close() {
    clock.close();
  }

  private Engine engine(long bound) {
    return new Engine(EngineSettings.plain(clock, bound, task -> {}));
  }

  private static Integer keyInSegment(int segment) {
    return IntStream.iterate(1, i -> i + 1)
        .filter(i -> NodeTable.hash(i) >>> 26 == segment)
        .findFirst()
        .orElseThrow();
  }

  @Test
  void aProcessorWhoseEntryIsEvictedAheadOfAClearDoesNotOutliveIt() {
    Engine engine = engine(10);
    Integer first = keyInSegment(0);
    Integer last = keyInSegment(63);
    engine.updates().put(first, Write.of("a"));
    engine.updates().put(last, Write.of("old"));
    Semaphore read = new Semaphore(0);
    Semaphore cleared = new Semaphore(0);
    CompletableFuture<Boolean> processed = new CompletableFuture<>();
    Runnable process =
        () ->
            processed.complete(
                engine
                    .updates()
                    .process(
                        last,
                        KeyUpdater.Kind.ONCE,
                        cell -> {
                          Object seen = cell.value();
                          read.release();
                          cleared.acquireUninterruptibly();
                          return cell.set(Write.of(seen + "+1"));
                        }));
    engine.setListener(
        change -> {
          if (change.key().equals(first)) {
            new Thread(process).start();
            read.acquireUninterruptibly();
            engine.setMaximumWeight(0);
            engine.shrinkToBound();
            engine.setMaximumWeight(10);
          }
        });
    engine.removeAll(RemovalCause.CLEARED);
    cleared.release();
    processed.join();
    assertThat(engine.peek(last)).isNull();
  }

  /** All have one hash code, and one with no name cannot be compared. */
  record Name(String name, int id) implements Comparable<Name> {
    static final ThreadLocal<Integer> COMPARISONS_LEFT =
        ThreadLocal.withInitial(() -> Integer.MAX_VALUE);

    @Override
    public int hashCode() {
      return 7;
    }

    @Override
    public int compareTo(Name other) {
      COMPARISONS_LEFT.set(COMPARISONS_LEFT.get() - 1);
      if (COMPARISONS_LEFT.get() < 0) {
        throw new IllegalStateException("no more comparisons");
      }
      return name.compareTo(other.name);
    }
  }

  @Test
  void keysThatCannotBeComparedAreStoredWhole() {
    Engine engine = engine(1000);
    IntStream.range(0, 100).forEach(id -> engine.updates().put(new Name(null, id), Write.of("v")));
    assertThat(engine.size()).isEqualTo(100);
    engine.removeAll(RemovalCause.CLEARED);
    assertThat(IntStream.range(0, 100)).allMatch(id -> engine.peek(new Name(null, id)) == null);
    Audit.check(engine);
  }

  @Test
  void aPutWhoseKeyThrowsStoresNothingAndJoinsNoTag() {
    Engine engine = engine(1000);
    IntStream.range(0, 100)
        .forEach(id -> engine.updates().put(new Name("n" + id, id), Write.of("v")));
    Write tagged = new Write("v", Set.of("t"), 1, Write.CACHE_RULES, QuantizedClock.NEVER, null, 0);
    // The lookup may compare too, so the key fails at each comparison in turn.
    for (int allowed = 0; allowed < 30; allowed++) {
      Name.COMPARISONS_LEFT.set(allowed);
      Name key = new Name("other" + allowed, allowed);
      boolean threw = catchThrowable(() -> engine.updates().put(key, tagged)) != null;
      Name.COMPARISONS_LEFT.remove();
      assertThat(engine.peek(key) == null).isEqualTo(threw);
      engine.removeTag("t");
      Audit.check(engine);
      assertThat(engine.size()).isEqualTo(100);
    }
  }

  @Test
  void anUpdateThatKeepsItsDeadlineKeepsItsFallback() {
    long minute = time.toUnits(Duration.ofMinutes(1));
    Engine engine =
        new Engine(
            EngineSettings.plain(clock, 10, task -> {})
                .withExpiry(Expiry.fixed(minute, Expiry.KEEP, Expiry.KEEP)));
    for (String value : new String[] {"1", "2"}) {
      engine
          .updates()
          .put(1, new Write(value, Set.of(), 1, -1, QuantizedClock.NEVER, null, minute));
    }
    time.advance(Duration.ofSeconds(70));
    assertThat(engine.expiredValue(1)).isEqualTo("2");
  }
}
