package dev.escapement.internal.spill;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.awaitility.Awaitility.await;

import dev.escapement.cache.Cache;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.support.Jvm;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.invoke.VarHandle;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Kills a JVM that runs the {@link Script} on a persistent cache, again and again. */
class DiskKillTest {
  private static final int KILLS = Integer.getInteger("kills", 4);

  @TempDir Path directory;

  /** Holds how many steps have returned. A kill cannot lose a store to it. */
  private static MappedByteBuffer progress(Path directory) throws IOException {
    try (FileChannel file = FileChannel.open(directory.resolve("progress"), CREATE, READ, WRITE)) {
      return file.map(FileChannel.MapMode.READ_WRITE, 0, Long.BYTES);
    }
  }

  /** Goes on with the first step that has not returned, while a reader moves entries around. */
  static final class Writer {
    private Writer() {}

    @SuppressWarnings("FutureReturnValueIgnored") // Halting cannot fail.
    public static void main(String[] arguments) throws IOException {
      ProcessHandle.current()
          .parent()
          .ifPresent(parent -> parent.onExit().thenRun(() -> Runtime.getRuntime().halt(1)));
      Path directory = Path.of(arguments[0]);
      MappedByteBuffer progress = progress(directory);
      ManualClock time = new ManualClock(Script.START.plusMillis(progress.getLong(0)));
      QuantizedClock clock = QuantizedClock.builder().reference(time).build();
      System.out.println("opening");
      Cache<Long, String> cache = Script.persistent(directory, clock).build();
      Thread reader =
          new Thread(
              () -> new SplittableRandom().longs(0, Script.KEYS / 20).forEach(cache::getIfPresent));
      reader.setDaemon(true);
      reader.start();
      System.out.println("open");
      for (long number = progress.getLong(0); ; ) {
        Script.Step.of(number).applyTo(cache);
        VarHandle.fullFence();
        progress.putLong(0, ++number);
        time.advance(Duration.ofMillis(1));
      }
    }
  }

  private Jvm startWriter() throws IOException {
    return Jvm.of(Writer.class, List.of("-XX:TieredStopAtLevel=1"), directory);
  }

  private Cache<Long, String> openAt(long number) {
    QuantizedClock clock =
        QuantizedClock.builder()
            .reference(new ManualClock(Script.START.plusMillis(number)))
            .build();
    clock.close();
    return Script.persistent(directory, clock).build();
  }

  @Test
  @Timeout(value = 20, unit = TimeUnit.MINUTES)
  void killedCacheKeepsItsEntriesAndHasNoWrongOne() throws Exception {
    SplittableRandom random = new SplittableRandom(Long.getLong("seed", 1));
    Script script = new Script();
    double worstShare = 1;
    MappedByteBuffer progress = progress(directory);
    for (int kill = 0; kill < KILLS; kill++) {
      long enough = progress.getLong(0) + random.nextInt(8000);
      try (Jvm writer = startWriter()) {
        assertThat(writer.nextLine()).isEqualTo("opening");
        if (kill % 4 != 2) { // The others may strike while the last kill is being repaired.
          assertThat(writer.nextLine()).isEqualTo("open");
          await()
              .pollInterval(Duration.ofMillis(10))
              .atMost(Duration.ofMinutes(1))
              .until(() -> progress.getLong(0) > enough);
        }
        Thread.sleep(random.nextInt(200));
      }
      if (kill % 4 == 1 && kill + 1 < KILLS) {
        continue;
      }
      long running = progress.getLong(0);
      script.followUpTo(running);
      Map<Long, String> before = script.entriesAt(running);
      Script.Step step = Script.Step.of(running);
      Cache<Long, String> cache = openAt(running);
      Map<Long, String> found = Script.contentsOf(cache);
      cache.close();
      found.remove(step.key(), step.value());
      assertThat(before).as("after kill %d, in step %d", kill, running).containsAllEntriesOf(found);
      if (before.size() > 100 && step.kind() != Script.Kind.CLEAR) {
        worstShare = Math.min(worstShare, (double) found.size() / before.size());
      }
    }
    System.out.printf(
        "%d kills in %d steps, at worst %.1f%% back%n", KILLS, script.done, 100 * worstShare);
    assertThat(script.done).isGreaterThan(Script.KEYS);
    assertThat(worstShare).isGreaterThanOrEqualTo(0.9);
  }

  @Test
  void secondProcessIsRefused() throws Exception {
    try (Jvm writer = startWriter()) {
      assertThat(List.of(writer.nextLine(), writer.nextLine())).containsExactly("opening", "open");
      assertThatExceptionOfType(UncheckedIOException.class)
          .isThrownBy(() -> openAt(0))
          .withMessageContainingAll(directory.toString(), "in use by another process");
    }
    openAt(progress(directory).getLong(0)).close();
  }
}
