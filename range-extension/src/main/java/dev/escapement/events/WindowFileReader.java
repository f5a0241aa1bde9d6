package dev.escapement.events;

import static dev.escapement.events.JournalFormat.RECORD_HEAD;
import static dev.escapement.events.JournalFormat.RECORD_OVERHEAD;

import dev.escapement.events.Checkpoint.FileExtent;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Arrays;

/** Reads the records of a window's file that a checkpoint counts, up to the first bad one. */
final class WindowFileReader {
  interface Visitor {
    void visit(Instant time, byte[] payload, boolean isRetraction);
  }

  private WindowFileReader() {}

  /** Returns the part that is whole, which has no bytes if the header is not. */
  static FileExtent read(Path path, FileExtent extent, long windowNanos, Visitor visitor)
      throws IOException {
    long end = Math.min(extent.bytes(), Files.size(path));
    byte[] header = JournalFormat.header(extent.number(), extent.start(), windowNanos);
    try (var in =
        new DataInputStream(new BufferedInputStream(new FileInputStream(path.toFile()), 1 << 16))) {
      long offset = Arrays.equals(in.readNBytes(header.length), header) ? header.length : 0;
      long records = 0;
      ByteBuffer record = ByteBuffer.allocate(RECORD_OVERHEAD);
      for (; offset > 0 && end - offset >= RECORD_OVERHEAD; records++) {
        in.readFully(record.array(), 0, RECORD_OVERHEAD);
        int length = record.getInt(0);
        if (length < 0 || length > Math.min(ByteList.MAX_LENGTH, end - offset - RECORD_OVERHEAD)) {
          break;
        }
        if (RECORD_OVERHEAD + length > record.capacity()) {
          record = ByteBuffer.wrap(Arrays.copyOf(record.array(), RECORD_OVERHEAD + length));
        }
        in.readFully(record.array(), RECORD_OVERHEAD, length);
        long stored = record.getLong(Integer.BYTES);
        long nanos = stored < 0 ? ~stored : stored;
        int checked = RECORD_HEAD + length;
        if (record.getInt(checked) != JournalFormat.checksum(record.array(), 0, checked)
            || nanos >= windowNanos) {
          break;
        }
        byte[] payload = Arrays.copyOfRange(record.array(), RECORD_HEAD, checked);
        visitor.visit(extent.start().plusNanos(nanos), payload, stored < 0);
        offset += RECORD_OVERHEAD + length;
      }
      return new FileExtent(extent.number(), extent.start(), records, offset, extent.keepNanos());
    }
  }
}
