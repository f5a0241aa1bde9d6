package dev.escapement.internal.spill;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.invoke.VarHandle;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel.MapMode;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Says what the file of records holds. It is mapped, so a change is one store, which a kill cannot
 * lose or tear. The log's lock guards it.
 */
final class StateFile {
  /**
   * What changes only when the cache opens.
   *
   * @param id of this log, which is new whenever the cache starts empty
   * @param shape a hash of the size, the format of values and the clock's unit
   * @param boot a hash of the start of the system, whose memory holds what is not forced
   * @param epoch when the log's time was zero
   */
  record Header(long id, long shape, long boot, long opening, Instant epoch) {}

  static final int TAIL = 64;
  static final int HEAD = 72;

  /** Nothing before this position is restored from the log. */
  static final int FLOOR = 80;

  /** All before this position is on the disk, and nothing has been removed since; or else -1. */
  static final int SETTLED = 88;

  private static final int CHUNKS = 96;
  static final int LENGTH = CHUNKS + Chunks.MOST * Long.BYTES;
  private static final int MAGIC = 0x45534344;
  private static final int VERSION = 1;

  /** A number is stored times this, so that any damage puts it far out of range. */
  private static final long FACTOR = 0x9E3779B97F4A7C15L;

  private static final long INVERSE =
      BigInteger.valueOf(FACTOR).modInverse(BigInteger.ONE.shiftLeft(Long.SIZE)).longValue();

  /** Let a test play a loss of power: it hears what is safe, and then changes the boot. */
  static volatile @Nullable Consumer<MappedByteBuffer> afterForce;

  static volatile long reboots;

  private final MappedFile file;
  private final MappedByteBuffer bytes;
  private long id;
  private long settled = -1;

  StateFile(MappedFile file) throws IOException {
    this.file = file;
    file.extendTo(LENGTH);
    bytes = file.map(MapMode.READ_WRITE, 0, LENGTH);
  }

  /** Where the system does not name its boot, the time of that has to do. */
  static long boot() {
    try {
      Path name = Path.of("/proc/sys/kernel/random/boot_id");
      return Frames.hash(Files.readString(name, US_ASCII), reboots);
    } catch (IOException | SecurityException notLinux) {
      return Frames.mix((System.currentTimeMillis() - System.nanoTime() / 1_000_000) / 10_000)
          + reboots;
    }
  }

  /** Returns null if the file is new, damaged or of another version. */
  @Nullable Header readHeader() {
    byte[] raw = new byte[TAIL];
    bytes.get(0, raw);
    ByteBuffer in = ByteBuffer.wrap(raw);
    if (in.getInt() != MAGIC
        || in.getInt() != VERSION
        || in.getInt(TAIL - Frames.CHECKSUM) != Frames.crcOf(raw)) {
      return null;
    }
    id = in.getLong();
    return new Header(
        id,
        in.getLong(),
        in.getLong(),
        in.getLong(),
        Instant.ofEpochSecond(in.getLong(), in.getInt()));
  }

  /** Makes the file that of an open cache, for good. */
  void open(Header header, long tail, long head, long floor) {
    if (id != header.id) {
      bytes.put(0, new byte[LENGTH]);
      id = header.id;
    }
    set(TAIL, tail);
    set(HEAD, head);
    set(FLOOR, floor);
    set(SETTLED, -1);
    ByteBuffer out = ByteBuffer.allocate(TAIL).putInt(MAGIC).putInt(VERSION);
    out.putLong(id).putLong(header.shape).putLong(header.boot).putLong(header.opening);
    out.putLong(header.epoch.getEpochSecond()).putInt(header.epoch.getNano());
    bytes.put(0, out.putInt(TAIL - Frames.CHECKSUM, Frames.crcOf(out.array())).array());
    force();
  }

  long get(int field) {
    return (bytes.getLong(field) ^ id) * INVERSE;
  }

  void set(int field, long value) {
    VarHandle.storeStoreFence();
    bytes.putLong(field, (value * FACTOR) ^ id);
    VarHandle.storeStoreFence();
  }

  /** Returns the position of the first byte of a chunk of the file. */
  long positionOf(int place) {
    return get(CHUNKS + place * Long.BYTES);
  }

  void setPositionOf(int place, long position) {
    set(CHUNKS + place * Long.BYTES, position);
  }

  boolean isSettledAt(long position) {
    return settled == position;
  }

  void settleAt(long position) {
    settled = position;
    set(SETTLED, position);
  }

  void unsettle() {
    if (settled >= 0) {
      set(SETTLED, -1);
      force();
      settled = -1;
    }
  }

  /** Forces some records, and then this file. */
  void forceWith(List<MappedByteBuffer> chunks) {
    chunks.forEach(StateFile::force);
    force();
  }

  void force() {
    force(bytes);
  }

  private static void force(MappedByteBuffer mapping) {
    mapping.force();
    Consumer<MappedByteBuffer> listener = afterForce;
    if (listener != null) {
      listener.accept(mapping);
    }
  }

  /** Leaves nothing for the next start, in each way that a failing disk may still allow. */
  void abandon() {
    try {
      bytes.put(0, new byte[TAIL]);
      MappedFile.raisePendingFault();
      force();
    } catch (InternalError | UncheckedIOException fault) {
      file.delete();
    }
  }
}
