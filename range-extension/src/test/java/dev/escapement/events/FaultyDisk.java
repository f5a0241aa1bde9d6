package dev.escapement.events;

import java.io.IOException;
import java.io.SyncFailedException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/** Real files whose forces are only noted. It can be full, fail to sync, or lose its power. */
final class FaultyDisk extends Disk {
  private static final int SECTOR = 32;

  /** Whether files can no longer grow. A write then leaves half of what would have been new. */
  volatile boolean full;

  /** The bytes that all files may have together, in blocks of 4 KiB. */
  volatile long capacity = Long.MAX_VALUE;

  volatile boolean syncFails;

  /** Runs after each write and before each force, which are the points where a crash differs. */
  volatile Runnable atEachStep = () -> {};

  private final Map<Path, byte[]> forced = new HashMap<>();
  private final Set<Path> forcedNames = new HashSet<>();

  @Override
  public synchronized void write(Path path, long offset, byte[] bytes, int length)
      throws IOException {
    if (full && (!Files.exists(path) || offset + length > Files.size(path))) {
      super.write(path, offset, bytes, length / 2);
      throw new IOException("No space left on device");
    }
    if (capacity != Long.MAX_VALUE) {
      long others = 0;
      for (Path other : filesIn(path.getParent())) {
        others += other.equals(path) ? 0 : (Files.size(other) + 4095) & -4096;
      }
      if (offset + length
          > Math.max(capacity - others, Files.exists(path) ? Files.size(path) : 0)) {
        super.write(path, offset, bytes, (int) Math.max(0, capacity - others - offset));
        throw new IOException("No space left on device");
      }
    }
    super.write(path, offset, bytes, length);
    atEachStep.run();
  }

  @Override
  public synchronized void force(Path path) throws IOException {
    atEachStep.run();
    if (syncFails) {
      throw new SyncFailedException("sync failed");
    }
    forced.put(path, Files.readAllBytes(path));
  }

  /** Takes a file that was there before this disk as forced. */
  synchronized void noteForced(Path path) {
    try {
      force(path);
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }

  @Override
  public synchronized void forceNames(Path directory) {
    atEachStep.run();
    forcedNames.clear();
    forcedNames.addAll(filesIn(directory));
  }

  @Override
  public synchronized void delete(Path path) throws IOException {
    super.delete(path);
    atEachStep.run();
  }

  /** Makes what a power cut might leave: any mixture of forced and later sectors, and names. */
  synchronized void cutPower(Path directory, Path image, SplittableRandom random) {
    Set<Path> present = new HashSet<>(filesIn(directory));
    List<Path> all =
        Stream.concat(present.stream(), forcedNames.stream()).distinct().sorted().toList();
    try {
      Files.createDirectories(image);
      for (Path path : all) {
        boolean sure = present.contains(path) && forcedNames.contains(path);
        if (isContent(path) && (sure || random.nextBoolean())) {
          byte[] old = forced.getOrDefault(path, new byte[0]);
          byte[] now = present.contains(path) ? Files.readAllBytes(path) : old;
          Files.write(image.resolve(path.getFileName()), mix(old, now, random));
        }
      }
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }

  static boolean isContent(Path file) {
    return !file.getFileName().toString().matches("lock.*|reserve");
  }

  static List<Path> filesIn(Path directory) {
    try (Stream<Path> files = Files.list(directory)) {
      return files.sorted().toList();
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }

  private static byte[] mix(byte[] old, byte[] now, SplittableRandom random) {
    if (random.nextInt(3) == 0) {
      return random.nextBoolean() ? old : now;
    }
    int shortest = Math.min(old.length, now.length);
    byte[] mixed =
        Arrays.copyOf(old, random.nextInt(shortest, Math.max(old.length, now.length) + 1));
    int end = Math.min(mixed.length, now.length);
    for (int at = 0; at < end; at += SECTOR) {
      if (random.nextBoolean()) {
        System.arraycopy(now, at, mixed, at, Math.min(SECTOR, end - at));
      }
    }
    return mixed;
  }
}
