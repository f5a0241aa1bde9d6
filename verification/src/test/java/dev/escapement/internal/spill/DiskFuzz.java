package dev.escapement.internal.spill;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.escapement.cache.Cache;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.copy.GraphFormat;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.provider.MethodSource;

/** Damages a cache's files as an input says, or gives the reader of records any bytes. */
class DiskFuzz {
  private static final List<String> FILES =
      List.of(DiskFiles.STATE, DiskFiles.DATA, DiskFiles.INDEX);
  private static final int STEPS = 300;
  private static final int EDIT = 6;
  private static final Logger LOGGER = Logger.getLogger("dev.escapement");
  private static final ManualClock TIME = new ManualClock(Script.START);
  private static final QuantizedClock CLOCK = QuantizedClock.builder().reference(TIME).build();
  private static final List<byte[]> INTACT = new ArrayList<>();

  @TempDir static Path directory;
  private static Map<Long, String> expected;

  @BeforeAll
  static void writeFiles() throws IOException {
    LOGGER.setLevel(Level.OFF);
    CLOCK.close();
    Cache<Long, String> cache = Script.persistent(directory, CLOCK).build();
    for (int number = 0; number < STEPS; number++) {
      Script.Step.of(number).applyTo(cache);
      TIME.advanceWithoutTick(Duration.ofMillis(1));
    }
    cache.close();
    Script script = new Script();
    script.followUpTo(STEPS);
    expected = script.entriesAt(STEPS);
    for (String file : FILES) {
      INTACT.add(Files.readAllBytes(directory.resolve("cache").resolve(file)));
    }
  }

  static Stream<byte[]> seeds() {
    return Stream.of(
        new byte[] {0, 0, 0, 0, 72, 1},
        new byte[] {1, 0, 0, 1, 0, 1},
        new byte[] {5, 0, 0, 0, 0, 0, 1, 0, 0, 9, 0, 1},
        new byte[] {9, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 1, 2, 1, 116, 0, 2, 1, 107, 1, 118});
  }

  /** Each edit is a file and whether to cut it, a place, and the bits to flip there. */
  private static void damage(byte[] input) throws IOException {
    List<byte[]> files = new ArrayList<>(INTACT.stream().map(byte[]::clone).toList());
    for (ByteBuffer edits = ByteBuffer.wrap(input); edits.remaining() >= EDIT; ) {
      int choice = Math.floorMod(edits.get(), 2 * FILES.size());
      byte[] bytes = files.get(choice % FILES.size());
      int at = Math.floorMod(edits.getInt(), Math.max(1, bytes.length));
      byte bits = edits.get();
      if (choice >= FILES.size()) {
        files.set(choice % FILES.size(), Arrays.copyOf(bytes, at));
      } else if (bytes.length > 0) {
        bytes[at] ^= bits;
      }
    }
    for (int file = 0; file < FILES.size(); file++) {
      Files.write(directory.resolve("cache").resolve(FILES.get(file)), files.get(file));
    }
  }

  /** A fuzzer cannot guess checksums, so the input also stands for a record that has passed one. */
  private static void parse(byte[] input) {
    if (IntStream.range(0, input.length).anyMatch(at -> input[at] == GraphFormat.VERSION)) {
      return; // Such bytes could name any class. That format has a fuzz test of its own.
    }
    byte[] frame = Frames.allocate(input.length);
    System.arraycopy(input, 0, frame, Frames.kindAt(frame), input.length);
    ObjectBytes objects = new ObjectBytes(ClassLoader.getPlatformClassLoader());
    try {
      SpilledEntry entry = SpilledEntry.parse(frame, 0, 0, objects, null);
      SpilledEntry moved = SpilledEntry.parse(entry.frame(0), 0, 0, objects, null);
      assertThat(moved.tags).isEqualTo(entry.tags);
      assertThat(moved.deadline).isLessThanOrEqualTo(entry.deadline);
    } catch (IOException refused) {
      assertThat(refused).hasMessageNotContaining("OutOfMemory");
    }
  }

  @MethodSource("seeds")
  @FuzzTest(maxDuration = "45s")
  void damagedFilesCostOnlyMisses(byte[] given) throws IOException {
    byte[] input = given == null ? new byte[0] : given;
    parse(input);
    damage(input);
    Cache<Long, String> cache = Script.persistent(directory, CLOCK).build();
    try {
      for (long key = 0; key < Script.KEYS; key++) {
        String value = cache.getIfPresent(key);
        if (value != null && !value.equals(expected.get(key))) {
          throw new AssertionError("Key " + key + " has the wrong value " + value);
        }
      }
      assertThat(cache.estimatedSize()).isLessThanOrEqualTo(expected.size());
      cache.put(1L, "new");
      assertThat(cache.getIfPresent(1L)).isEqualTo("new");
    } finally {
      cache.close();
    }
  }
}
