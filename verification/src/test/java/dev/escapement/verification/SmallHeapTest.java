package dev.escapement.verification;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.support.Jvm;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Scanner;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/**
 * Fills 20 caches that share a quarter of a 256 MB heap. {@code -Dgigabytes} says with how much.
 */
class SmallHeapTest {
  @Test
  void budgetKeepsTheHeapFromFilling() throws Exception {
    List<String> options =
        List.of("-Xmx256m", "-XX:-UseSerialGC", "-XX:+UseG1GC", "-XX:+ExitOnOutOfMemoryError");
    try (Jvm jvm = Jvm.of(Filler.class, options)) {
      for (int round = 0; round < Integer.getInteger("gigabytes", 2); round++) {
        String megabytes = jvm.ask("another gigabyte");
        System.out.println(megabytes + " MB of the heap are in use");
        assertThat(megabytes).asInt().isBetween(20, 110);
      }
    }
  }

  static final class Filler {
    record Document(String title, List<byte[]> pages) {}

    public static void main(String[] none) throws Exception {
      EscapementCacheManager manager =
          EscapementCacheManager.builder().overrides(Map.of("escapement.memory", "25%")).build();
      List<EscapementCache<Long, Object>> caches =
          IntStream.range(0, 20)
              .mapToObj(number -> manager.<Long, Object>getOrCreateCache("cache" + number))
              .toList();
      for (var input = new Scanner(System.in, UTF_8); input.hasNextLine(); input.nextLine()) {
        AtomicLong left = new AtomicLong(1 << 30);
        IntStream.range(0, 2).parallel().forEach(thread -> fill(caches, left));
        System.gc();
        System.out.println(
            (Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory()) >> 20);
      }
    }

    /** Half of the caches have values of one size, and the others of all sizes. */
    private static void fill(List<EscapementCache<Long, Object>> caches, AtomicLong left) {
      ThreadLocalRandom random = ThreadLocalRandom.current();
      while (left.get() > 0) {
        int number = random.nextInt(caches.size());
        double scale = number < 10 ? number / 9.0 : random.nextDouble();
        int bytes = (int) (100 * Math.pow((1 << 20) / 100.0, scale));
        for (int read = 0; read < 1 + 20_000 / bytes; read++) {
          long key = random.nextBoolean() ? random.nextLong() : random.nextInt(2000);
          caches
              .get(number)
              .get(
                  key,
                  missed -> {
                    left.addAndGet(-bytes);
                    return value(number, bytes);
                  });
        }
      }
    }

    private static Object value(int number, int bytes) {
      return switch (number % 3) {
        case 0 -> new byte[bytes];
        case 1 -> "x".repeat(bytes);
        default ->
            new Document(
                "title", new ArrayList<>(List.of(new byte[bytes / 2], new byte[bytes / 2])));
      };
    }
  }
}
