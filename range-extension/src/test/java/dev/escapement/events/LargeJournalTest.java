package dev.escapement.events;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Opens files that are large enough for a second thread to index them. */
class LargeJournalTest extends WithJournal {
  private static final int A_WINDOW = 3_000;
  private static final List<Sale> SALES =
      IntStream.range(0, 2 * A_WINDOW)
          .mapToObj(id -> new Sale(hour(id / A_WINDOW - 1), id % 7, id % 11, id, 500))
          .toList();

  private static boolean isRestoring() {
    return Thread.getAllStackTraces().keySet().stream()
        .anyMatch(thread -> thread.getName().equals("escapement-journal-restore"));
  }

  @BeforeEach
  void storeSales() {
    store(SALES);
  }

  @AfterEach
  void noThreadStaysBehind() {
    assertThat(isRestoring()).isFalse();
  }

  @Test
  void userCodeRunsInOrderOnTheOpeningThread() {
    Thread opener = Thread.currentThread();
    List<Sale> seen = new ArrayList<>();
    EventCache<Sale> cache =
        open(
            journaled()
                .measure(
                    "id",
                    sale -> {
                      assertThat(Thread.currentThread()).isSameAs(opener);
                      assertThat(sale.id() != A_WINDOW - 1 || isRestoring()).isTrue();
                      seen.add(sale);
                      return sale.id();
                    }));
    assertThat(seen).isEqualTo(SALES);
    assertThat(cache.scan().list()).isEqualTo(SALES);
  }

  @Test
  void keyerMayFillOneArrayAgainAndAgain() {
    ByteBuffer key = ByteBuffer.allocate(Integer.BYTES);
    EventCache<Sale> cache =
        open(journaled().index("reused", sale -> key.putInt(0, sale.card()).array()));
    assertThat(cache.get("reused", SALES.get(3)))
        .isEqualTo(SALES.stream().filter(sale -> sale.card() == 3).toList());
  }

  @Test
  void capKeepsWhatItWouldKeepOfAdds() {
    EventCache<Sale> added = open(Sale.cache().maximumBytes(1_000_000));
    SALES.forEach(added::add);
    EventCache<Sale> restored = open(journaled().maximumBytes(1_000_000));
    assertThat(restored.scan().list())
        .hasSizeBetween(1, A_WINDOW - 1)
        .isEqualTo(added.scan().list());
  }

  @Test
  void lateFailureOfUserCodeChangesNothing() throws IOException {
    assertRefusedUnchanged(
        journaled().measure("ratio", sale -> 1 / (sale.id() - 2_900)),
        "a measure failed",
        "nothing was changed");
  }

  @Test
  void lateDamageChangesNothing() throws IOException {
    byte[] bytes = Files.readAllBytes(windowFiles().get(0));
    bytes[bytes.length - 10_000] ^= 1;
    Files.write(windowFiles().get(0), bytes);
    assertRefusedUnchanged(journaled(), "is damaged", "nothing was changed");
  }
}
