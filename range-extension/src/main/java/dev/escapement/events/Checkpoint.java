package dev.escapement.events;

import static dev.escapement.events.JournalFormat.putTime;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.escapement.events.Coverage.Cause;
import dev.escapement.events.Gaps.Gap;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeMap;

/**
 * All that a journal held at one force. What its files have beyond that does not count. Every later
 * release must read versions 1 and 2.
 *
 * <p>Numbers are big-endian, sizes are in bytes, and durations in nanoseconds. A time is 8 bytes of
 * seconds since 1970 and 4 of nanoseconds. A position is 1 byte, 0 for none, and 8 of value. A
 * CRC-32C covers all before it.
 *
 * <p>{@code checkpoint-a} and {@code checkpoint-b} say how much of each file counts. They are
 * overwritten one after the other, once the files are synced. The whole one with the higher
 * generation holds. An unknown version is refused.
 *
 * <pre>
 * all      'E' 'S' 'C', version: 1, length of the body: 4, generation: 8, body, CRC-32C: 4
 * body     window length: 8, written at: time, settled: 1, partitions*: 4, List.hashCode of the index names*: 4,
 *          last, next n: 8, a feed for each partition or just one, count: 4, file ...
 * last     n of the file with the last record, or 0: 8, its partition*: 4, position before it
 * feed     position*, complete since: time, count: 4, gap ..., count*: 4, key* ...
 * gap      cause: 1, from: time, until: time
 * key      index number: 4, CRC-32C of a key that was too far ahead: 4, from: time, until: time
 * file     n: 8, window start: time, records: 8, bytes with the header: 8, running time to keep it*: 8
 * </pre>
 *
 * <p>Version 1 lacks what has a star. It has its position after {@code settled}, and an unused time
 * after {@code complete since}. Settled is 1 if no add can have returned without a later
 * checkpoint. A gap may lack events, because of the cap ({@code C}), downtime ({@code D}), events
 * too far ahead ({@code A}) or too old ({@code O}), or a file set aside ({@code S}). Where a key's
 * first 8 bytes are negative, they are the complement of an index number for all of its keys, or
 * the least {@code long} for any key.
 *
 * @param settled whether no add can have returned after this without a later checkpoint
 * @param nextFile the number that the next new file gets
 * @param feeds one for each partition, or the only one
 * @param files oldest window first
 */
record Checkpoint(
    Shape shape,
    Instant time,
    boolean settled,
    LastRecord lastRecord,
    long nextFile,
    List<FeedState> feeds,
    List<FileExtent> files) {

  /** No part has more bytes: the fixed fields, a feed without its lists, a gap, a key or a file. */
  private static final int LARGEST_PART = 64;

  /** The options that stored numbers depend on. */
  record Shape(long windowNanos, int partitions, int hashOfIndexes) {
    static Shape of(Settings settings) {
      return new Shape(
          settings.length().toNanos(), settings.partitions(), settings.indexes().hashCode());
    }
  }

  /** What a checkpoint says of a store. {@code changes} rises with each thing that it must say. */
  record State(long changes, Instant time, List<FeedState> feeds) {}

  /** How far a feed has been read, and what is missing of it. */
  record FeedState(OptionalLong position, Coverage coverage) {}

  /** How much of a window's file counts, and for how much running time it is kept at least. */
  record FileExtent(long number, Instant start, long events, long bytes, long keepNanos) {}

  /** The file that got the journal's last record, and its feed's position before that. */
  record LastRecord(long file, int partition, OptionalLong positionBefore) {
    static final LastRecord UNKNOWN = new LastRecord(0, 0, OptionalLong.empty());
  }

  /** Returns this checkpoint without some files, whose windows are then known to be lacking. */
  Checkpoint without(Collection<Long> numbers) {
    List<FeedState> rest = new ArrayList<>(feeds);
    List<FileExtent> kept = new ArrayList<>();
    for (FileExtent file : files) {
      if (numbers.contains(file.number)) {
        Gap window = new Gap(file.start, file.start.plusNanos(shape.windowNanos));
        rest.replaceAll(
            feed -> new FeedState(feed.position, feed.coverage.lacking(Cause.CAP, window)));
      } else {
        kept.add(file);
      }
    }
    return new Checkpoint(shape, time, settled, lastRecord, nextFile, rest, kept);
  }

  byte[] toBytes() {
    int parts = 1 + feeds.size() + files.size();
    for (FeedState feed : feeds) {
      parts += feed.coverage.ahead().times().size();
      parts += feed.coverage.gaps().values().stream().mapToInt(each -> each.list().size()).sum();
    }
    ByteBuffer out = ByteBuffer.allocate(parts * LARGEST_PART);
    putTime(out.putLong(shape.windowNanos), time).put((byte) (settled ? 1 : 0));
    out.putInt(shape.partitions).putInt(shape.hashOfIndexes);
    putPosition(
        out.putLong(lastRecord.file).putInt(lastRecord.partition), lastRecord.positionBefore);
    out.putLong(nextFile);
    feeds.forEach(feed -> putCoverage(putPosition(out, feed.position), feed.coverage));
    out.putInt(files.size());
    for (FileExtent file : files) {
      putTime(out.putLong(file.number), file.start);
      out.putLong(file.events).putLong(file.bytes).putLong(file.keepNanos);
    }
    return Arrays.copyOf(out.array(), out.position());
  }

  static Checkpoint read(ByteBuffer in, int version) {
    long windowNanos = in.getLong();
    Instant time = getTime(in);
    boolean settled = in.get() != 0;
    boolean old = version == 1;
    OptionalLong only = old ? getPosition(in) : OptionalLong.empty();
    Shape shape = new Shape(windowNanos, old ? 0 : in.getInt(), old ? 0 : in.getInt());
    LastRecord last = new LastRecord(in.getLong(), old ? 0 : in.getInt(), getPosition(in));
    long nextFile = in.getLong();
    List<FeedState> feeds = new ArrayList<>();
    while (feeds.size() < Math.max(1, shape.partitions)) {
      feeds.add(new FeedState(old ? only : getPosition(in), getCoverage(in, old)));
    }
    return new Checkpoint(shape, time, settled, last, nextFile, feeds, getFiles(in, old, shape));
  }

  private static ByteBuffer putPosition(ByteBuffer out, OptionalLong position) {
    return out.put((byte) (position.isPresent() ? 1 : 0)).putLong(position.orElse(0));
  }

  private static void putCoverage(ByteBuffer out, Coverage coverage) {
    Map<Cause, Gaps> stored = new TreeMap<>(coverage.gaps());
    stored.keySet().removeIf(cause -> cause.code == 0);
    putTime(out, coverage.since())
        .putInt(stored.values().stream().mapToInt(each -> each.list().size()).sum());
    stored.forEach((cause, gaps) -> gaps.list().forEach(gap -> putGap(out.put(cause.code), gap)));
    out.putInt(coverage.ahead().times().size());
    coverage.ahead().times().forEach((id, gap) -> putGap(out.putLong(id), gap));
  }

  private static void putGap(ByteBuffer out, Gap gap) {
    putTime(putTime(out, gap.from()), gap.until());
  }

  private static Instant getTime(ByteBuffer in) {
    return Instant.ofEpochSecond(in.getLong(), in.getInt());
  }

  private static OptionalLong getPosition(ByteBuffer in) {
    boolean present = in.get() != 0;
    long position = in.getLong();
    return present ? OptionalLong.of(position) : OptionalLong.empty();
  }

  private static Coverage getCoverage(ByteBuffer in, boolean old) {
    Coverage coverage = Coverage.startingAt(getTime(in));
    in.position(in.position() + (old ? Long.BYTES + Integer.BYTES : 0)); // A time of no more use.
    for (int left = in.getInt(); left > 0; left--) {
      byte code = in.get();
      Cause cause =
          Arrays.stream(Cause.values()).filter(each -> each.code == code).findAny().orElseThrow();
      coverage = coverage.lacking(cause, new Gap(getTime(in), getTime(in)));
    }
    Map<Long, Gap> keys = new TreeMap<>();
    for (int left = old ? 0 : in.getInt(); left > 0; left--) {
      keys.put(in.getLong(), new Gap(getTime(in), getTime(in)));
    }
    return coverage.with(old ? KeysAhead.UNKNOWN : new KeysAhead(keys));
  }

  /** Version 1 does not say how long a file was to be kept, but its oldest had not expired. */
  private static List<FileExtent> getFiles(ByteBuffer in, boolean old, Shape shape) {
    List<FileExtent> files = new ArrayList<>();
    for (int left = in.getInt(); left > 0; left--) {
      long number = in.getLong();
      Instant start = getTime(in);
      Instant oldest = files.isEmpty() ? start : files.get(0).start;
      long least =
          NANOSECONDS.convert(Duration.between(oldest, start).plusNanos(shape.windowNanos));
      files.add(
          new FileExtent(number, start, in.getLong(), in.getLong(), old ? least : in.getLong()));
    }
    return files;
  }
}
