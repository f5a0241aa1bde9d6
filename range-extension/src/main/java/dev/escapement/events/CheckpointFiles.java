package dev.escapement.events;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The two copies of a journal's checkpoint. They are overwritten in place, which on most file
 * systems needs no free space, and one after the other, so that one is always whole. Not
 * thread-safe.
 *
 * <pre>
 * | 'E' 'S' 'C' | version: 1 | length of the body: 4 | generation: 8 | body | CRC-32C: 4 |
 * </pre>
 */
final class CheckpointFiles {
  private static final byte[] MAGIC = {'E', 'S', 'C'};
  private static final int HEADER = MAGIC.length + 1 + Integer.BYTES + Long.BYTES;

  private record Copy(long generation, Checkpoint checkpoint) {}

  private final Path directory;
  private final Disk disk;
  private final List<Path> paths;
  private long generation;

  /** The copy that is written next. The other is whole, and at least as new. */
  private int next;

  private boolean namesForced;

  CheckpointFiles(Path directory, Disk disk) {
    this.directory = directory;
    this.disk = disk;
    this.paths = List.of(directory.resolve("checkpoint-a"), directory.resolve("checkpoint-b"));
  }

  /** Returns the newer whole copy, or null if a journal was never finished here. */
  @Nullable Checkpoint read() throws IOException {
    Copy first = read(paths.get(0));
    Copy second = read(paths.get(1));
    boolean firstWins = first != null && (second == null || first.generation > second.generation);
    Copy newer = firstWins ? first : second;
    if (newer == null) {
      if (Files.exists(paths.get(1))) {
        throw new JournalException("both " + paths + " are damaged; nothing was changed", null);
      }
      return null;
    }
    generation = newer.generation;
    next = firstWins ? 1 : 0;
    // A process may have died before it forced this copy, and the other is about to be overwritten.
    disk.force(paths.get(1 - next));
    return newer.checkpoint;
  }

  void write(Checkpoint checkpoint) throws IOException {
    byte[] body = checkpoint.toBytes();
    ByteBuffer out = ByteBuffer.allocate(HEADER + body.length + Integer.BYTES);
    out.put(MAGIC).put(JournalFormat.VERSION).putInt(body.length).putLong(++generation).put(body);
    out.putInt(JournalFormat.checksum(out.array(), 0, out.position()));
    for (int copy = 0; copy < paths.size(); copy++) {
      disk.write(paths.get(next), 0, out.array(), out.capacity());
      disk.force(paths.get(next));
      if (!namesForced) {
        disk.forceNames(directory);
      }
      next = 1 - next;
    }
    namesForced = true;
  }

  private static @Nullable Copy read(Path path) throws IOException {
    if (Files.notExists(path)) {
      return null;
    }
    byte[] bytes = Files.readAllBytes(path);
    if (bytes.length < HEADER + Integer.BYTES
        || !Arrays.equals(bytes, 0, MAGIC.length, MAGIC, 0, MAGIC.length)) {
      return null;
    }
    ByteBuffer in = ByteBuffer.wrap(bytes).position(MAGIC.length);
    int version = Byte.toUnsignedInt(in.get());
    int length = in.getInt();
    if (length < 0
        || length > bytes.length - HEADER - Integer.BYTES
        || in.getInt(HEADER + length) != JournalFormat.checksum(bytes, 0, HEADER + length)) {
      return null;
    }
    if (version < 1 || version > JournalFormat.VERSION) {
      throw new JournalException(
          "%s has format version %d, but this release reads only 1 to %d; nothing was changed"
              .formatted(path, version, JournalFormat.VERSION),
          null);
    }
    try {
      return new Copy(in.getLong(), Checkpoint.read(in.limit(HEADER + length), version));
    } catch (RuntimeException malformed) {
      throw new JournalException(path + " is malformed; nothing was changed", malformed);
    }
  }
}
