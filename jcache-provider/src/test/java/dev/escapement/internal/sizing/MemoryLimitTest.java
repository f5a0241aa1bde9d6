package dev.escapement.internal.sizing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.internal.copy.Footprint;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Bounds in bytes in JVMs of their own, whose heaps are small or whose modules are few. */
class MemoryLimitTest {
  private static final int VALUE = 20_000;

  /** Returns the numbers that a program prints. */
  private static List<Long> run(Class<?> program, String... options) throws Exception {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of(options));
    String path =
        System.getProperty("java.class.path")
            + File.pathSeparator
            + System.getProperty("jdk.module.path", "");
    command.addAll(List.of("-Xmx64m", "-cp", path, program.getName()));
    ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
    builder.environment().keySet().removeIf(name -> name.matches(".*JAVA_(TOOL_)?OPTIONS"));
    Process jvm = builder.start();
    String output = new String(jvm.getInputStream().readAllBytes(), UTF_8);
    assertThat(jvm.waitFor()).as(output).isZero();
    return output.lines().filter(line -> line.matches("\\d+")).map(Long::valueOf).toList();
  }

  @ParameterizedTest
  @CsvSource({"memory,G1", "defaults.maximum-memory,Serial"})
  void cacheShrinksWhileTheHeapIsFullAndGrowsBack(String option, String collector)
      throws Exception {
    List<Long> sizes =
        run(Filler.class, "-XX:+Use" + collector + "GC", "-Doption=escapement." + option);
    assertThat(sizes).hasSize(4);
    long usual = sizes.get(0);
    assertThat(usual).isGreaterThan(700);
    assertThat(sizes.get(1)).as("beside the ballast").isLessThan(usual * 4 / 5);
    assertThat(sizes.get(2)).as("afterwards").isGreaterThan(usual * 9 / 10);
    assertThat(sizes.get(3)).as("values that weigh too little").isBetween(1L, 3200L);
  }

  static final class Filler {
    private static int key;
    private static List<byte[]> ballast = new ArrayList<>();

    public static void main(String[] none) {
      Map<String, String> options =
          Map.of(
              System.getProperty("option"), "25%", "escapement.defaults.store-by-value", "false");
      try (var manager = EscapementCacheManager.builder().overrides(options).build()) {
        EscapementCache<Integer, Object> cache = manager.getOrCreateCache("cache");
        write(cache, 1000, () -> new byte[VALUE]);
        long usual = cache.size();
        System.out.println(usual);
        while (cache.size() >= usual * 4 / 5) {
          for (int count = 0; count < 50; count++) {
            ballast.add(new byte[VALUE]);
          }
          System.gc();
          write(cache, 1, () -> new byte[VALUE]);
        }
        System.out.println(cache.size());
        ballast = List.of();
        System.gc();
        write(cache, 2000, () -> new byte[VALUE]);
        System.out.println(cache.size());
        cache.clear();
        for (int round = 0; round < 60; round++) {
          write(cache, 100, Filler::uncounted);
          System.gc();
        }
        System.out.println(cache.size());
      }
    }

    /** No bound counts what a thread refers to. */
    private static Object uncounted() {
      byte[] bytes = new byte[VALUE];
      return new Thread(() -> Objects.requireNonNull(bytes));
    }

    private static void write(
        EscapementCache<Integer, Object> cache, int count, Supplier<Object> value) {
      for (int index = 0; index < count; index++) {
        cache.put(key++, value.get());
      }
    }
  }

  @Test
  void closedFieldsThatCannotBeReadAreGuessed() throws Exception {
    assertThat(run(Guesser.class, "--limit-modules", "java.se"))
        .singleElement()
        .matches(bytes -> bytes > 3 * VALUE && bytes < 3 * VALUE + 1000);
  }

  static final class Guesser {
    public static void main(String[] none) {
      Object value = new ArrayList<>(List.of(Map.of(1, new byte[VALUE]), "x".repeat(VALUE)));
      System.out.println(new Footprint().of(1, value));
    }
  }
}
