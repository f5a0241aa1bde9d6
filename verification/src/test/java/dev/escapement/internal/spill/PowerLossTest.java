package dev.escapement.internal.spill;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.cache.Cache;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import io.netty.util.concurrent.FastThreadLocalThread;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

/**
 * Plays losses of power. Each sector of each file is then as it was at some time since it was last
 * forced, and one that was being written may be torn.
 */
@Isolated
class PowerLossTest {
  private static final int LOSSES = 10 * Integer.getInteger("kills", 3);
  private static final int SECTOR = 512;
  private static final List<String> FILES =
      List.of(DiskFiles.STATE, DiskFiles.DATA, DiskFiles.INDEX);

  private enum Moment {
    BUSY,
    QUIET,
    JUST_AFTER_QUIET,
    CLOSED
  }

  @TempDir Path root;

  private final SplittableRandom random = new SplittableRandom(Long.getLong("seed", 1));
  private final ManualClock time = new ManualClock(Script.START);
  private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();
  private final Script script = new Script();

  /** What the disk may hold of each file, the oldest first. The monitor guards these. */
  private final Map<String, List<byte[]>> versions = new HashMap<>();

  private Path directory;
  private boolean isSettled;

  @AfterEach
  void stopListening() {
    StateFile.afterForce = null;
    StateFile.reboots = 0;

    clock.close();
  }

  private byte[] bytesOf(String file) {
    try {
      Path path = directory.resolve("cache").resolve(file);
      return Files.exists(path) ? Files.readAllBytes(path) : new byte[0];
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }

  private synchronized void noteVersions() {
    FILES.forEach(
        file -> versions.computeIfAbsent(file, any -> new ArrayList<>()).add(bytesOf(file)));
  }

  /** What is forced is the same in every version from now on. */
  private synchronized void forced(MappedByteBuffer mapping) {
    int size = mapping.capacity();
    String file = size == StateFile.LENGTH ? DiskFiles.STATE : DiskFiles.DATA;
    byte[] now = bytesOf(file);
    for (int at = 0; at + size <= now.length; at += size) {
      if (size == StateFile.LENGTH || ByteBuffer.wrap(now, at, size).equals(mapping.duplicate())) {
        List<byte[]> known = versions.get(file);
        for (int version = 0; version < known.size(); version++) {
          byte[] bytes = known.get(version);
          bytes = Arrays.copyOf(bytes, Math.max(bytes.length, at + size));
          System.arraycopy(now, at, bytes, at, size);
          known.set(version, bytes);
        }
      }
    }
    if (size == StateFile.LENGTH) {
      isSettled = mapping.getLong(StateFile.SETTLED) == mapping.getLong(StateFile.HEAD);
    }
  }

  private synchronized boolean isSettled() {
    return isSettled;
  }

  /** Writes what the disk holds after the loss into another directory. */
  private synchronized void lose(Path next) throws IOException {
    noteVersions();
    Files.createDirectories(next.resolve("cache"));
    for (String file : FILES) {
      List<byte[]> known = versions.get(file);
      byte[] bytes = known.get(random.nextInt(known.size())).clone();
      for (int at = 0; at < bytes.length && known.size() > 1; at += SECTOR) {
        byte[] source = known.get(random.nextInt(known.size()));
        int length = random.nextInt(4) == 0 ? random.nextInt(SECTOR) : SECTOR;
        length = Math.min(length, Math.min(source.length, bytes.length) - at);
        if (length > 0) {
          System.arraycopy(source, at, bytes, at, length);
        }
      }
      Files.write(next.resolve("cache").resolve(file), bytes);
    }
  }

  private Cache<Long, String> open(Path next) {
    synchronized (this) {
      directory = next;
      versions.clear();
      noteVersions();
    }
    StateFile.afterForce = this::forced;
    return Script.persistent(next, clock).build();
  }

  private void run(Cache<Long, String> cache, int steps) {
    for (int count = 0; count < steps; count++) {
      Script.Step.of(script.done).applyTo(cache);
      script.followUpTo(script.done + 1);
      time.advance(Duration.ofMillis(1));
      if (random.nextInt(1 + steps / 3) == 0) {
        noteVersions();
      }
    }
  }

  private void waitUntilSettled() {
    await()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(5))
        .pollInSameThread()
        .until(
            () -> {
              time.advance(Duration.ofSeconds(30));
              script.skipTo(script.done + 30_000);
              return isSettled();
            });
  }

  @Test
  void eventLoopThatMakesBlockingCallsWaitsForNoSecondForce() throws InterruptedException {
    Cache<Long, String> cache = open(root);
    cache.put(1L, "v");
    waitUntilSettled();
    Thread loop = new FastThreadLocalThread(() -> cache.put(1L, "w"));
    loop.start();
    loop.join();
    await()
        .pollInterval(Duration.ofMillis(10))
        .pollInSameThread()
        .during(Duration.ofMillis(300))
        .until(
            () -> {
              time.advance(Duration.ofSeconds(30));
              return !isSettled();
            });
    cache.close();
  }

  @Test
  @Timeout(value = 20, unit = TimeUnit.MINUTES)
  @SuppressWarnings("NonAtomicVolatileUpdate") // Only this thread writes it.
  void cacheHasNoWrongValueAndKeepsAllIfItWasQuiet() throws IOException {

    Cache<Long, String> cache = open(root.resolve("first"));
    int kept = 0;
    for (int loss = 0; loss < LOSSES; loss++) {
      Moment moment = Moment.values()[random.nextInt(Moment.values().length)];
      run(cache, 1 + random.nextInt(4000));
      if (moment == Moment.QUIET || moment == Moment.JUST_AFTER_QUIET) {
        time.advance(Duration.ofSeconds(10));
        script.skipTo(script.done + 10_000);
        cache.cleanUp();
        waitUntilSettled();
        run(cache, moment == Moment.QUIET ? 0 : 1 + random.nextInt(3));
      }
      Map<Long, String> held = Script.contentsOf(cache);
      if (moment == Moment.CLOSED) {
        cache.close();
      }
      Path next = root.resolve("after" + loss);
      lose(next);
      StateFile.afterForce = null;
      cache.close();
      StateFile.reboots++;

      cache = open(next);
      Map<Long, String> found = Script.contentsOf(cache);
      assertThat(script.entriesAt(script.done))
          .as("loss %d, %s", loss, moment)
          .containsAllEntriesOf(found);
      if (moment == Moment.QUIET || moment == Moment.CLOSED) {
        assertThat(found).as("loss %d, %s", loss, moment).isEqualTo(held);
      }
      kept += found.isEmpty() ? 0 : 1;
    }
    cache.close();
    System.out.printf("%d losses of power, of which %d left entries%n", LOSSES, kept);
    assertThat(kept).isPositive();
  }
}
