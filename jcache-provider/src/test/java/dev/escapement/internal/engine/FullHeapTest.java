package dev.escapement.internal.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.Eviction;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Each operation is tried with every amount of free heap, from none to enough. */
class FullHeapTest {
  @Test
  void theCacheIsWholeWhereverTheHeapEnds(@TempDir Path folder) throws Exception {
    Path output = folder.resolve("output.txt");
    ProcessBuilder builder =
        new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-Xmx8m",
            "-XX:+UseSerialGC",
            "-XX:-UseTLAB",
            "-XX:TieredStopAtLevel=1",
            "-cp",
            System.getProperty("java.class.path"),
            Child.class.getName());
    Process child = builder.redirectErrorStream(true).redirectOutput(output.toFile()).start();
    try {
      assertThat(child.waitFor(2, TimeUnit.MINUTES)).as("no key is stuck").isTrue();
      assertThat(child.exitValue()).as(Files.readString(output, UTF_8)).isZero();
    } finally {
      child.destroyForcibly();
    }
  }

  static final class Child {
    private static final Object[] CRUMBS = new Object[2000];
    private static Object[] filling;

    public static void main(String[] none) {
      try (Workload workload = new Workload(Eviction.ADAPTIVE, true, false)) {
        workload.runAll();
        for (Workload.Operation operation : Workload.Operation.values()) {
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
      for (int freed = 0, successes = 0; successes < 3 && freed < CRUMBS.length; ) {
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
