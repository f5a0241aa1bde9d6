package dev.escapement.events;

import dev.escapement.events.Coverage.Cause;
import dev.escapement.events.Gaps.Gap;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;

/**
 * All that a journal held at one force. What its files have beyond that does not count. The bytes
 * are described in docs/event-journal.md, and every later release must read them.
 *
 * @param settled whether no add can have returned after this without a later checkpoint
 * @param nextFile the number that the next new file gets
 * @param files oldest window first
 */
record Checkpoint(
    long windowNanos,
    Instant time,
    boolean settled,
    OptionalLong position,
    LastRecord lastRecord,
    long nextFile,
    Coverage coverage,
    List<FileExtent> files) {

  private static final int TIME = Long.BYTES + Integer.BYTES;
  private static final int POSITION = 1 + Long.BYTES;
  private static final int FIXED = 3 * Long.BYTES + 3 * TIME + 1 + 2 * POSITION + 2 * Integer.BYTES;
  private static final int GAP = 1 + 2 * TIME;
  private static final int FILE = 3 * Long.BYTES + TIME;

  /** How much of a window's file counts. */
  record FileExtent(long number, Instant start, long events, long bytes) {}

  /** The file that got the journal's last record, and the feed's position before that. */
  record LastRecord(long file, OptionalLong positionBefore) {
    static final LastRecord UNKNOWN = new LastRecord(0, OptionalLong.empty());
  }

  /** Returns the checkpoint of a journal that has never been written. */
  static Checkpoint empty(long windowNanos, Instant now) {
    return new Checkpoint(
        windowNanos,
        now,
        true,
        OptionalLong.empty(),
        LastRecord.UNKNOWN,
        1,
        Coverage.startingAt(now),
        List.of());
  }

  /** Returns this checkpoint without some files, whose windows are then known to be lacking. */
  Checkpoint without(Collection<Long> numbers) {
    Coverage rest = coverage;
    List<FileExtent> kept = new ArrayList<>();
    for (FileExtent file : files) {
      if (numbers.contains(file.number)) {
        rest = rest.lacking(Cause.CAP, new Gap(file.start, file.start.plusNanos(windowNanos)));
      } else {
        kept.add(file);
      }
    }
    return new Checkpoint(windowNanos, time, settled, position, lastRecord, nextFile, rest, kept);
  }

  byte[] toBytes() {
    int gaps = coverage.gaps().values().stream().mapToInt(each -> each.list().size()).sum();
    ByteBuffer out = ByteBuffer.allocate(FIXED + gaps * GAP + files.size() * FILE);
    putTime(out.putLong(windowNanos), time).put((byte) (settled ? 1 : 0));
    putPosition(out, position).putLong(lastRecord.file);
    putPosition(out, lastRecord.positionBefore).putLong(nextFile);
    putTime(putTime(out, coverage.since()), coverage.evictedUntil()).putInt(gaps);
    for (Map.Entry<Cause, Gaps> each : coverage.gaps().entrySet()) {
      for (Gap gap : each.getValue().list()) {
        putTime(putTime(out.put(each.getKey().code), gap.from()), gap.until());
      }
    }
    out.putInt(files.size());
    for (FileExtent file : files) {
      putTime(out.putLong(file.number), file.start).putLong(file.events).putLong(file.bytes);
    }
    return out.array();
  }

  static Checkpoint read(ByteBuffer in) {
    return new Checkpoint(
        in.getLong(),
        getTime(in),
        in.get() != 0,
        getPosition(in),
        new LastRecord(in.getLong(), getPosition(in)),
        in.getLong(),
        getCoverage(in),
        getFiles(in));
  }

  static ByteBuffer putTime(ByteBuffer out, Instant time) {
    return out.putLong(time.getEpochSecond()).putInt(time.getNano());
  }

  private static ByteBuffer putPosition(ByteBuffer out, OptionalLong position) {
    return out.put((byte) (position.isPresent() ? 1 : 0)).putLong(position.orElse(0));
  }

  private static Instant getTime(ByteBuffer in) {
    return Instant.ofEpochSecond(in.getLong(), in.getInt());
  }

  private static OptionalLong getPosition(ByteBuffer in) {
    boolean present = in.get() != 0;
    long position = in.getLong();
    return present ? OptionalLong.of(position) : OptionalLong.empty();
  }

  private static Coverage getCoverage(ByteBuffer in) {
    Coverage coverage = new Coverage(getTime(in), getTime(in), Map.of());
    for (int left = in.getInt(); left > 0; left--) {
      byte code = in.get();
      Cause cause =
          Arrays.stream(Cause.values()).filter(each -> each.code == code).findAny().orElseThrow();
      coverage = coverage.lacking(cause, new Gap(getTime(in), getTime(in)));
    }
    return coverage;
  }

  private static List<FileExtent> getFiles(ByteBuffer in) {
    List<FileExtent> files = new ArrayList<>();
    for (int left = in.getInt(); left > 0; left--) {
      files.add(new FileExtent(in.getLong(), getTime(in), in.getLong(), in.getLong()));
    }
    return files;
  }
}
