package dev.escapement.internal.engine;

import static dev.escapement.internal.engine.Workload.Operation.INVOKE_TO_WRITE;
import static dev.escapement.internal.engine.Workload.Operation.LOAD;
import static dev.escapement.internal.engine.Workload.Operation.PUT_IF_ABSENT;
import static dev.escapement.internal.engine.Workload.Operation.REMOVE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.Eviction;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Each operation is tried with every amount of free heap, from none to enough. */
class FullHeapTest {
  @Test
  void theCacheIsWholeWhereverTheHeapEnds() throws Exception {
    ChildJvm.run(
        Child.class,
        "-Xmx8m",
        "-XX:+UseSerialGC",
        "-XX:-UseTLAB",
        "-XX:MarkSweepDeadRatio=0",
        "-XX:TieredStopAtLevel=1");
  }

  static final class Child {
    private static final Object[] CRUMBS = new Object[2000];

    /** Each failure takes several full collections, so these stand for all. */
    private static final List<Workload.Operation> OPERATIONS =
        List.of(REMOVE, PUT_IF_ABSENT, INVOKE_TO_WRITE, LOAD);

    private static Object[] filling;

    public static void main(String[] none) {
      try (Workload workload = new Workload(Eviction.ADAPTIVE, true, false)) {
        workload.runAll();
        for (Workload.Operation operation : OPERATIONS) {
          workload.refill();
          assertThat(sweep(workload, operation)).as("failures of %s", operation).isPositive();
          workload.check();
        }
      }
    }

    /** Gives each try a little more room than the last, and returns how many have failed. */
    private static int sweep(Workload workload, Workload.Operation operation) {
      for (int index = 0; index < CRUMBS.length; index++) {
        CRUMBS[index] = new long[1];
      }
      fillHeap();
      int failures = 0;
      for (int freed = 0, successes = 0; successes < 2 && freed < CRUMBS.length; ) {
        try {
          workload.run(operation);
          successes++;
        } catch (OutOfMemoryError full) {
          failures++;
        }
        for (int more = 1 + freed / 4; more > 0 && freed < CRUMBS.length; more--) {
          CRUMBS[freed++] = null;
        }
      }
      filling = null;
      return failures;
    }

    private static void fillHeap() {
      for (int length = 1 << 15; length > 0; length /= 32) {
        try {
          while (true) {
            Object[] more = new Object[length];
            more[0] = filling;
            filling = more;
          }
        } catch (OutOfMemoryError full) {
          // Smaller arrays fill the rest.
        }
      }
    }
  }
}
