package dev.escapement.events;

import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.regex.Pattern;
import java.util.zip.CRC32C;

/**
 * The name and bytes of a window's file. Every later release must read them.
 *
 * <pre>
 * header   | 'E' 'S' 'W' | version: 1 | file number: 8 | window start: 12 | window length: 8 |
 *
 * record   | length: 4 | nanoseconds from the window's start: 8 | the event | CRC-32C: 4 |
 * </pre>
 *
 * The record of a retraction has the complement of the nanoseconds.
 */
final class JournalFormat {
  /** That of checkpoints. The header of a window's file is as in version 1. */
  static final byte VERSION = 2;

  static final int HEADER = 32;
  static final int RECORD_HEAD = Integer.BYTES + Long.BYTES;
  static final int RECORD_OVERHEAD = RECORD_HEAD + Integer.BYTES;

  /** Its group is the file's number. */
  static final Pattern FILE_NAME = Pattern.compile("window-([1-9][0-9]{0,17})\\.events");

  private JournalFormat() {}

  static byte[] header(long number, Instant start, long windowNanos) {
    ByteBuffer out = ByteBuffer.allocate(HEADER).put(new byte[] {'E', 'S', 'W', 1});
    return putTime(out.putLong(number), start).putLong(windowNanos).array();
  }

  static ByteBuffer putTime(ByteBuffer out, Instant time) {
    return out.putLong(time.getEpochSecond()).putInt(time.getNano());
  }

  static void putRecord(byte[] bytes, int at, long nanos, byte[] payload) {
    ByteBuffer out = ByteBuffer.wrap(bytes).position(at);
    out.putInt(payload.length).putLong(nanos).put(payload);
    out.putInt(checksum(bytes, at, RECORD_HEAD + payload.length));
  }

  static int checksum(byte[] bytes, int offset, int length) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, offset, length);
    return (int) crc.getValue();
  }
}
