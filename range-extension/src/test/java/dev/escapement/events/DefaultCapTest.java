package dev.escapement.events;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;

class DefaultCapTest {
  /**
   * Offers three caches without a cap twice its heap, and then a fourth that has the room alone.
   */
  public static final class SmallHeap {
    private SmallHeap() {}

    public static void main(String[] arguments) {
      List<EventCache<Sale>> caches =
          List.of(Sale.cache().build(), Sale.cache().build(), Sale.cache().build());
      Instant start = Instant.now();
      for (int id = 0; id < 300_000; id++) {
        caches.get(id % 3).add(new Sale(start, id, 1, id, 200));
      }
      try {
        caches.get(0).scan().from(start).complete().count();
      } catch (IncompleteAnswerException declared) {
        System.out.println(declared.getMessage());
      }
      caches.forEach(EventCache::close);
      try (EventCache<Sale> later = Sale.cache().build()) {
        System.out.println(later.add(new Sale(start, 1, 1, 1, 2 << 20)));
      }
    }
  }

  @Test
  void cachesWithoutACapStayWithinTheHeapAndSayWhatTheyLack() throws Exception {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    // Under Maven, the classes of the modules may be on either path.
    String classes =
        System.getProperty("java.class.path")
            + System.getProperty("path.separator")
            + System.getProperty("jdk.module.path", "");
    Process process =
        new ProcessBuilder(java, "-Xmx32m", "-cp", classes, SmallHeap.class.getName())
            .redirectErrorStream(true)
            .start();

    String output = new String(process.getInputStream().readAllBytes(), UTF_8);

    assertThat(process.waitFor()).as(output).isZero();
    assertThat(output).contains("half of the heap", "lack of room", "ADDED");
  }
}
