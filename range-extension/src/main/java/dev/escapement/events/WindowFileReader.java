package dev.escapement.events;

import static dev.escapement.events.JournalFormat.RECORD_HEAD;
import static dev.escapement.events.JournalFormat.RECORD_OVERHEAD;

import dev.escapement.events.Checkpoint.FileExtent;
import java.io.Closeable;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Reads the records of a window's file that a checkpoint counts, up to the first bad one. */
final class WindowFileReader implements Closeable {
  private static final int BUFFER = 1 << 16;

  /** One event as it was stored. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  record Stored(Instant time, byte[] payload) {}

  private final FileExtent extent;
  private final long windowNanos;
  private final long end;
  private final InputStream in;
  private ByteBuffer buffer = ByteBuffer.allocate(BUFFER).limit(0);
  private long offset;
  private long events;

  WindowFileReader(Path path, FileExtent extent, long windowNanos) throws IOException {
    this.extent = extent;
    this.windowNanos = windowNanos;
    this.end = Math.min(extent.bytes(), Files.size(path));
    this.in = new FileInputStream(path.toFile());
  }

  /** Says whether the file starts as the checkpoint expects. To be called first. */
  boolean readHeader() throws IOException {
    byte[] expected = JournalFormat.header(extent.number(), extent.start(), windowNanos);
    if (!fill(expected.length)
        || !Arrays.equals(buffer.array(), 0, expected.length, expected, 0, expected.length)) {
      return false;
    }
    skip(expected.length);
    return true;
  }

  /** Returns the next event, or null at the end or at a record that is not whole. */
  @Nullable Stored next() throws IOException {
    if (!fill(RECORD_OVERHEAD)) {
      return null;
    }
    int length = buffer.getInt(buffer.position());
    if (length < 0 || length > ByteList.MAX_LENGTH || !fill(RECORD_OVERHEAD + length)) {
      return null;
    }
    int at = buffer.position();
    int checked = RECORD_HEAD + length;
    long nanos = buffer.getLong(at + Integer.BYTES);
    if (buffer.getInt(at + checked) != JournalFormat.checksum(buffer.array(), at, checked)
        || nanos < 0
        || nanos >= windowNanos) {
      return null;
    }
    skip(RECORD_OVERHEAD + length);
    events++;
    return new Stored(
        extent.start().plusNanos(nanos),
        Arrays.copyOfRange(buffer.array(), at + RECORD_HEAD, at + checked));
  }

  /** Returns the part of the file that has been read and found whole. */
  FileExtent sound() {
    return new FileExtent(extent.number(), extent.start(), events, offset);
  }

  @Override
  public void close() throws IOException {
    in.close();
  }

  private void skip(int bytes) {
    buffer.position(buffer.position() + bytes);
    offset += bytes;
  }

  /** Brings the next bytes into the buffer, or says that the file does not have as many. */
  private boolean fill(int bytes) throws IOException {
    if (bytes > end - offset) {
      return false;
    }
    if (buffer.remaining() < bytes) {
      buffer =
          bytes > buffer.capacity() ? ByteBuffer.allocate(bytes).put(buffer) : buffer.compact();
      int read = in.readNBytes(buffer.array(), buffer.position(), buffer.remaining());
      buffer.position(buffer.position() + read).flip();
    }
    return buffer.remaining() >= bytes;
  }
}
