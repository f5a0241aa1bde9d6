package dev.escapement.internal.spill;

import dev.escapement.internal.concurrent.Background;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of the log, in pieces of one size. Positions only grow. A chunk gets the next of them
 * when the head needs it, and is free again when the tail has passed it.
 *
 * <p>With both memory and a disk, every chunk is in the file, and the newest also have a copy in
 * memory, which the system cannot drop as it can the file's pages.
 */
final class Chunks {
  /*
   * The log's lock guards all changes, except that a background thread adds new chunks to
   * `free`. Readers take no lock of the log. One whose chunk or copy is reused meanwhile reads bytes
   * that fail their checksum.
   */

  private static final int FEWEST = 64;
  static final int MOST = 4096;
  private static final int USUAL_BITS = 20;
  private static final int SPARE = 4;
  private static final int LINE = 64;
  private static final long RETRY_NANOS = 1_000_000_000L;

  private static final class Chunk {
    final int place;
    final ByteBuffer bytes;
    @Nullable ByteBuffer copy;

    Chunk(int place, ByteBuffer bytes) {
      this.place = place;
      this.bytes = bytes;
    }
  }

  final int bits;
  final int size;
  private final long capacity;
  private final @Nullable Chunk[] ring;
  private final OffHeapMemory memory;
  private final PagePool index;
  private final @Nullable DiskFiles disk;
  private final Consumer<Throwable> onFailure;
  private final Deque<Chunk> free = new ConcurrentLinkedDeque<>();
  private final Deque<Chunk> copied = new ArrayDeque<>();
  private long copiesLeft;

  /** No compiler can know that two bytes never add up to this, and so none drops their reads. */
  private int neverASum = Short.MAX_VALUE;

  /** The positions from the first to the second have chunks. */
  private long start;

  private long end;

  private CompletableFuture<?> growth = CompletableFuture.completedFuture(true);
  private volatile int count;
  private volatile boolean stunted;
  private volatile long stuntedAt;
  private volatile boolean closed;

  Chunks(
      long capacity,
      long bytesToCopy,
      OffHeapMemory memory,
      PagePool index,
      @Nullable DiskFiles disk,
      Consumer<Throwable> onFailure) {
    this.capacity = capacity;
    this.memory = memory;
    this.index = index;
    this.disk = disk;
    this.onFailure = onFailure;
    int addressBits = addressBits(capacity);
    bits =
        Math.max(
            addressBits - Integer.numberOfTrailingZeros(MOST),
            Math.min(USUAL_BITS, addressBits - Integer.numberOfTrailingZeros(FEWEST)));
    size = 1 << bits;
    ring = new Chunk[1 << (addressBits - bits)];
    copiesLeft = bytesToCopy >> bits;
  }

  /** Returns how many bits tell apart the positions of a full log. */
  static int addressBits(long capacity) {
    return Long.SIZE - Long.numberOfLeadingZeros(capacity - 1);
  }

  /** Returns how many bytes the log may hold. */
  long limit() {
    return (long) (stunted ? count : Math.max(count, wanted())) << bits;
  }

  /** The index counts against the capacity, apart from the few pages that each slice needs. */
  private int wanted() {
    long forIndex = Math.max(0, index.bytes() - 2L * Spill.SLICES * PagePool.PAGE_BYTES);
    return (int) (Math.max(capacity / 2, capacity - forIndex) >> bits);
  }

  /** Returns the bytes that are taken from memory or the disk. */
  long bytes() {
    return (long) count << bits;
  }

  List<String> placesOf(long position) {
    Chunk chunk = ring[slotOf(position)];
    return disk == null
        ? List.of("off-heap")
        : chunk == null || chunk.copy == null ? List.of("disk") : List.of("off-heap", "disk");
  }

  private int slotOf(long position) {
    return (int) (position >>> bits) & (ring.length - 1);
  }

  /** Takes over the chunks of a file, and says whether all from tail to head are there. */
  boolean reopen(DiskFiles files, long tail, long head) throws IOException {
    start = tail & -size;
    end = (head + size - 1) & -size;
    count = (int) Math.min(files.dataLength() >> bits, capacity >> bits);
    long found = 0;
    for (int place = 0; place < count; place++) {
      Chunk chunk = new Chunk(place, files.map(place, size));
      long position = files.state.positionOf(place);
      if (position >= start
          && position < end
          && position % size == 0
          && ring[slotOf(position)] == null) {
        ring[slotOf(position)] = chunk;
        found += size;
      } else {
        files.state.setPositionOf(place, -1);
        free.add(chunk);
      }
    }
    return found == end - start;
  }

  /** Sees to it that all positions before one have chunks, and says whether that has worked. */
  boolean reach(long position) {
    while (end < position) {
      if (end - start == (long) ring.length << bits) {
        return false;
      }
      // Each step can be repeated, since an Error may cut this short.
      int slot = slotOf(end);
      Chunk chunk = ring[slot] != null ? ring[slot] : nextFree();
      if (chunk == null) {
        return false;
      }
      ring[slot] = chunk;
      if (free.peek() == chunk) {
        free.remove();
      }
      if (disk != null) {
        disk.state.setPositionOf(chunk.place, end);
        giveCopy(chunk);
      }
      end += size;
    }
    return true;
  }

  private @Nullable Chunk nextFree() {
    while (free.isEmpty() && !stunted && !closed && count < wanted()) {
      growSoon();
      growth.join(); // The writers have outrun the disk.
    }
    growSoon();
    return free.peek();
  }

  /** No caller's thread adds a chunk. After a failure, it is tried again now and then. */
  private void growSoon() {
    if (growth.isDone()
        && count < wanted()
        && (stunted ? System.nanoTime() - stuntedAt > RETRY_NANOS : free.size() < SPARE)) {
      CompletableFuture<Boolean> done = new CompletableFuture<>();
      Runnable task =
          () -> {
            try {
              grow();
            } finally {
              done.complete(true);
            }
          };
      if (!Background.tryExecute(task)) {
        task.run();
      }
      growth = done;
    }
  }

  /** Has the first chunks ready before the first write. */
  void growFirst() {
    growSoon();
    growth.join();
  }

  /** Tries again to grow, if that has failed and some time has passed. */
  void retry() {
    if (stunted) {
      growSoon();
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // The monitor is held.
  private synchronized void grow() {
    try {
      while (count < wanted() && !closed) {
        free.add(
            new Chunk(
                count, touched(disk == null ? memory.allocate(size) : disk.grow(count, size))));
        count++;
        stunted = false;
        if (free.size() >= SPARE) {
          return;
        }
      }
    } catch (IOException | RuntimeException | VirtualMachineError failure) {
      stuntedAt = System.nanoTime();
      stunted = true;
      onFailure.accept(failure);
    }
  }

  /** The first write to a page costs microseconds, which a writer would spend under the lock. */
  private static ByteBuffer touched(ByteBuffer chunk) {
    for (int at = 0; at < chunk.capacity(); at += PagePool.PAGE_BYTES) {
      chunk.put(at, (byte) 0);
    }
    MappedFile.raisePendingFault();
    return chunk;
  }

  private void giveCopy(Chunk chunk) {
    if (chunk.copy != null) {
      copied.remove(chunk);
    } else if (copiesLeft > 0) {
      try {
        chunk.copy = memory.allocate(size);
        copiesLeft--;
      } catch (IOException full) {
        copiesLeft = 0;
        onFailure.accept(full);
      }
    } else if (!copied.isEmpty()) {
      Chunk oldest = copied.remove();
      chunk.copy = oldest.copy;
      oldest.copy = null;
    }
    if (chunk.copy != null) {
      copied.add(chunk);
    }
  }

  /** Frees the chunks that lie wholly before a position. */
  void release(long tail) {
    for (; start + size <= tail; start += size) {
      int slot = slotOf(start);
      if (free.peekLast() != ring[slot]) {
        free.add(ring[slot]);
      }
      ring[slot] = null;
    }
  }

  /** Writes to positions that have been {@linkplain #reach reached}. */
  @SuppressWarnings("NullAway") // They have chunks.
  void write(long position, byte[] source) {
    for (int done = 0, part; done < source.length; done += part) {
      Chunk chunk = ring[slotOf(position + done)];
      int offset = (int) (position + done) & (size - 1);
      part = Math.min(source.length - done, size - offset);
      chunk.bytes.put(offset, source, done, part);
      if (chunk.bytes.get(offset + part - 1) != source[done + part - 1]) {
        MappedFile.raisePendingFault();
      }
      if (chunk.copy != null) {
        chunk.copy.put(offset, source, done, part);
      }
    }
  }

  /** Fills an array, and leaves the parts as they are that no chunk has. */
  void read(long position, byte[] target, int length, boolean fromCopy) {
    for (int done = 0, part; done < length; done += part) {
      Chunk chunk = ring[slotOf(position + done)];
      int offset = (int) (position + done) & (size - 1);
      part = Math.min(length - done, size - offset);
      if (chunk != null) {
        ByteBuffer copy = fromCopy ? chunk.copy : null;
        (copy == null ? chunk.bytes : copy).get(offset, target, done, part);
      }
    }
  }

  /** Has the waits for a record's first lines of memory overlap, before its length is known. */
  void prefetch(long position) {
    Chunk chunk = ring[slotOf(position)];
    int offset = (int) position & (size - 1);
    if (chunk != null && offset < size - 3 * LINE) {
      ByteBuffer copy = chunk.copy;
      ByteBuffer bytes = copy == null ? chunk.bytes : copy;
      if (bytes.get(offset + LINE) + bytes.get(offset + 2 * LINE) == neverASum) {
        neverASum++;
      }
    }
  }

  byte byteAt(long position, boolean fromCopy) {
    Chunk chunk = ring[slotOf(position)];
    if (chunk == null) {
      return 0;
    }
    ByteBuffer copy = fromCopy ? chunk.copy : null;
    return (copy == null ? chunk.bytes : copy).get((int) position & (size - 1));
  }

  /** Returns the mappings that hold some positions. */
  List<MappedByteBuffer> mappingsOf(long from, long to) {
    List<MappedByteBuffer> mappings = new ArrayList<>();
    for (long position = Math.max(start, from & -size); position < to; position += size) {
      Chunk chunk = ring[slotOf(position)];
      if (chunk != null) {
        mappings.add((MappedByteBuffer) chunk.bytes);
      }
    }
    return mappings;
  }

  /** Waits for the log to stop growing. */
  void close() {
    closed = true;
    growth.join();
  }
}
