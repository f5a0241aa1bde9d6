package dev.escapement.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.escapement.Eviction;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Each operation is tried with every amount of stack, from none to enough. */
class StackOverflowTest {
  private static final int ROUNDS = Integer.getInteger("rounds", 1);

  private Workload workload;
  private int overflows;
  private int successesInARow;

  static Stream<Arguments> setups() {
    return Stream.of(Eviction.values())
        .flatMap(
            eviction ->
                Stream.of(
                    Arguments.of(eviction, false, false),
                    Arguments.of(eviction, true, false),
                    Arguments.of(eviction, false, true)));
  }

  @ParameterizedTest(name = "{0}, listener: {1}, colliding keys: {2}")
  @MethodSource("setups")
  void theCacheIsWholeWhereverTheStackEnds(Eviction eviction, boolean listens, boolean collides)
      throws Exception {
    try (Workload warmUp = new Workload(eviction, listens, collides)) {
      warmUp.runAll();
    }
    for (int round = 0; round < ROUNDS; round++) {
      try (Workload fresh = new Workload(eviction, listens, collides)) {
        workload = fresh;
        for (Workload.Operation operation : Workload.Operation.values()) {
          overflows = 0;
          FutureTask<?> sweep = new FutureTask<>(() -> sweep(operation), null);
          new Thread(null, sweep, "deep request", 200_000).start();
          sweep.get();
          assertThat(overflows).as("overflows in %s", operation).isPositive();
          assertThatCode(fresh::check).as("after %s", operation).doesNotThrowAnyException();
        }
      }
    }
  }

  private void sweep(Workload.Operation operation) {
    for (int repeat = 0; repeat < 4; repeat++) {
      successesInARow = 0;
      dive(operation);
      workload.refill();
    }
  }

  /** Goes to the end of the stack, and tries the operation in each frame on the way back. */
  @SuppressWarnings("InfiniteRecursion") // That is its purpose.
  private void dive(Workload.Operation operation) {
    try {
      dive(operation);
    } catch (StackOverflowError end) {
      // This is the deepest frame.
    }
    if (successesInARow < 20) {
      try {
        workload.run(operation);
        successesInARow++;
      } catch (StackOverflowError overflow) {
        successesInARow = 0;
        overflows++;
      }
    }
  }
}
