package dev.escapement.internal.spill;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.cache.Cache;
import dev.escapement.cache.Escapement;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** A limit on the size of a process's files stands for a disk that has no more room. */
@DisabledOnOs(value = OS.WINDOWS, disabledReason = "It has no such limit")
class FullDiskTest {
  private static final int KEYS = 10_000;
  private static final int ROUNDS = 3;

  private static Cache<Integer, String> open(Path directory) {
    return Escapement.newBuilder().maximumSize(10).disk(directory, 4 << 20).persistent().build();
  }

  private static String valueOf(int key, int round) {
    return round == ROUNDS - 1 && key % 3 == 0 ? null : key + "x".repeat(100) + round;
  }

  /** Writes each key a few times, and ends as a kill does. */
  static final class Child {
    private Child() {}

    public static void main(String[] arguments) {
      Cache<Integer, String> cache = open(Path.of(arguments[0]));
      for (int round = 0; round < ROUNDS; round++) {
        for (int key = 0; key < KEYS; key++) {
          String found = cache.getIfPresent(key);
          if (found != null && !found.equals(valueOf(key, round - 1))) {
            throw new AssertionError(key + " is " + found);
          }
          String next = valueOf(key, round);
          cache.asMap().compute(key, (same, old) -> next);
        }
      }
      Runtime.getRuntime().halt(0);
    }
  }

  @Test
  void costsMissesAndOneWarning(@TempDir Path directory) throws Exception {
    Process child =
        new ProcessBuilder(
                "sh",
                "-c",
                "ulimit -f 1000; exec \"$@\"",
                "sh",
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-Duser.language=en",
                "-cp",
                System.getProperty("java.class.path"),
                Child.class.getName(),
                directory.toString())
            .redirectErrorStream(true)
            .start();
    String output = new String(child.getInputStream().readAllBytes(), UTF_8);
    assertThat(child.waitFor()).as(output).isZero();
    assertThat(output).containsOnlyOnce("WARNING").contains("is full or failing");

    Cache<Integer, String> cache = open(directory);
    Map<Integer, String> found = Map.copyOf(cache.asMap());
    cache.close();
    assertThat(found).hasSizeBetween(1000, KEYS * 2 / 3 - 1);
    found.forEach((key, value) -> assertThat(value).isEqualTo(valueOf(key, ROUNDS - 1)));
  }
}
