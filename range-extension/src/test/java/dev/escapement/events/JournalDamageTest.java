package dev.escapement.events;

import static dev.escapement.events.CompletenessTest.assertIncomplete;
import static java.nio.file.StandardOpenOption.APPEND;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Changes or cuts each byte of a small journal: two windows of two records. */
class JournalDamageTest extends WithJournal {
  private static final int RECORD = 40;
  private static final int LAST_RECORD = 32 + RECORD;
  private static final List<Sale> SALES =
      List.of(
          new Sale(NOON, 1, 1, 1),
          new Sale(NOON, 1, 1, 2),
          new Sale(hour(1), 1, 1, 3),
          new Sale(hour(1), 1, 1, 4));

  private Map<Path, ByteBuffer> intact;

  @BeforeEach
  void write() throws IOException {
    store(SALES);
    intact = contents();
  }

  private void flip(Path path, int offset) throws IOException {
    byte[] bytes = Files.readAllBytes(path);
    bytes[offset] ^= (byte) (1 << offset % 8);
    Files.write(path, bytes);
  }

  private void cut(Path path, int length) throws IOException {
    Files.write(path, Arrays.copyOf(Files.readAllBytes(path), length));
  }

  @Test
  void tornLastRecordIsDroppedAndReportedAndItsPositionTakenBack() throws IOException {
    for (int offset = LAST_RECORD; offset < LAST_RECORD + RECORD; offset++) {
      reset(intact);
      cut(window(2), offset);
      assertLastRecordDropped();

      reset(intact);
      flip(window(2), offset);
      assertLastRecordDropped();
    }
  }

  private void assertLastRecordDropped() {
    EventCache<Sale> cache = open(journaled());
    assertThat(cache.scan().list()).isEqualTo(SALES.subList(0, 3));
    assertThat(cache.position()).hasValue(3);
    assertThat(cache.statistics().journal().orElseThrow().discardedBytes()).isEqualTo(RECORD);
    assertIncomplete(cache.scan().from(NOON), "crash");
    cache.add(SALES.get(3), 4);
    close(cache);

    cache = open(journaled());
    assertThat(cache.scan().list()).isEqualTo(SALES);
    assertThat(cache.statistics().journal().orElseThrow().discardedBytes()).isZero();
    close(cache);
  }

  @Test
  void tornOnlyRecordTakesItsFileAlong() throws IOException {
    store(List.of(new Sale(hour(-1), 1, 1, 5)));
    cut(window(3), LAST_RECORD - 1);

    assertThat(open(journaled()).scan().list()).isEqualTo(SALES);
    assertThat(window(3)).doesNotExist();
  }

  @Test
  void bytesThatWereNeverForcedAreDroppedAndReported() throws IOException {
    Files.write(window(1), new byte[] {0, 0, 0, 24, 7}, APPEND);
    Files.write(window(3), new byte[100]);

    EventCache<Sale> cache = open(journaled());

    assertThat(cache.scan().list()).isEqualTo(SALES);
    assertThat(cache.statistics().journal().orElseThrow().discardedBytes()).isEqualTo(105);
    assertThat(window(1)).hasSize(LAST_RECORD + RECORD);
    assertThat(window(3)).doesNotExist();
  }

  @Test
  void damageAnywhereElseIsAnErrorThatNamesTheFile() throws IOException {
    for (Path path : List.of(window(1), window(2))) {
      int end = path.equals(window(1)) ? LAST_RECORD + RECORD : LAST_RECORD;
      for (int offset = 0; offset < end; offset++) {
        reset(intact);
        flip(path, offset);
        assertRefusedUnchanged(journaled(), path.toString(), "damaged");

        reset(intact);
        cut(path, offset);
        assertRefusedUnchanged(journaled(), path.toString(), "damaged");
      }
    }
  }

  @Test
  void missingFileIsAnErrorUnlessItWasSetAside() throws IOException {
    Path away = Files.move(window(1), directory.resolve("elsewhere"));
    assertRefusedUnchanged(journaled(), "is missing", "window-1.events.damaged");
    Path aside = Files.move(away, directory.resolve("window-1.events.damaged"));

    EventCache<Sale> cache = open(journaled());

    cache.declareCaughtUp();
    assertThat(cache.scan().list()).isEqualTo(SALES.subList(2, 4));
    assertIncomplete(cache.scan().from(NOON), "set aside");
    assertThat(aside).exists();
    SALES.subList(0, 2).forEach(cache::add);
    cache.declareFilledFrom(NOON);
    assertThat(cache.scan().from(NOON).complete().list()).isEqualTo(SALES);
  }

  @Test
  void eitherCopyOfTheCheckpointIsEnough() throws IOException {
    for (String name : List.of("checkpoint-a", "checkpoint-b")) {
      Path path = directory.resolve(name);
      for (int offset = 0; offset < intact.get(path).capacity(); offset++) {
        reset(intact);
        flip(path, offset);
        EventCache<Sale> cache = open(journaled());
        assertThat(cache.scan().from(NOON).complete().list()).isEqualTo(SALES);
        assertThat(cache.position()).hasValue(4);
        close(cache);
      }
    }
  }

  @Test
  void lossOfBothCheckpointsIsAnError() throws IOException {
    flip(directory.resolve("checkpoint-a"), 20);
    cut(directory.resolve("checkpoint-b"), 20);
    assertRefusedUnchanged(journaled(), "checkpoint-a", "damaged");

    Files.delete(directory.resolve("checkpoint-a"));
    Files.delete(directory.resolve("checkpoint-b"));
    assertRefusedUnchanged(journaled(), "checkpoints are missing");
  }
}
