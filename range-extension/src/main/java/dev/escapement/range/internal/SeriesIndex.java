package dev.escapement.range.internal;

import dev.escapement.internal.tiering.StoredFrame;
import dev.escapement.internal.tiering.StoredFrame.FormatException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What the tier knows of one series: where its parts are, and who is loading others. Later releases
 * must read it.
 *
 * <pre>
 * | 'E' 'S' | version: 1 | 'I' | domain: 8 | stamp: 8 | serial: 8 | entries ... | CRC-32C: 4 |
 * entry: | resolution: 8 | first: 8 | last: 8 | id: 8 | written: 8 | deadline: 8 | items: 4 |
 * </pre>
 *
 * A cache's <i>head</i> has this form too. Its stamp is random, and its entries are the latest
 * invalidations of all series, each with a serial for its id.
 *
 * <p>In the store {@code ranges:<name>}, {@code series:<key>} is an index of kind {@code I}, and
 * {@code part:<id>} is an array of items as a {@code HybridCache}'s payload. With a {@code
 * serializer}, each item follows its length of 4 bytes, and the resolution's name ends with that
 * class.
 *
 * <p>A lease has -1 items. Domain and resolution are hashes of their names, and times are epoch
 * milliseconds. {@code head} is an index with a random stamp. A series counts while its stamp is
 * the sum of that and of its tags' tokens in the namespace. The head's entries are invalidations of
 * all series, and apply to an index whose serial is below their id.
 *
 * @param stamp the sum of the head's stamp and of the tokens of the series' tags
 * @param serial that of the last entry of the head which has been applied
 */
record SeriesIndex(long domain, long stamp, long serial, List<Entry> entries) {
  static final String HEAD = "head";
  static final int LEASE = -1;
  private static final byte KIND = 'I';
  private static final int MOST_ENTRIES = 1_024;
  private static final int MOST_CUTS = 64;

  /** How far another node's clock may be ahead, in milliseconds. */
  private static final long SKEW = 1_000;

  /** A part or a {@link #LEASE}. Times are epoch milliseconds. */
  record Entry(long resolution, Span span, long id, long written, long deadline, int items) {
    Entry over(Span other) {
      return new Entry(resolution, other, id, written, deadline, items);
    }

    boolean isAlive(long now) {
      return deadline == Long.MAX_VALUE || (written - SKEW <= now && now < deadline);
    }
  }

  SeriesIndex with(List<Entry> others) {
    int size = others.size();
    return new SeriesIndex(
        domain, stamp, serial, others.subList(Math.max(0, size - MOST_ENTRIES), size));
  }

  /** Cuts a span out of some entries. Readers use only the whole steps that are left. */
  SeriesIndex without(Span span, Predicate<Entry> which) {
    List<Entry> left = new ArrayList<>();
    for (Entry entry : entries) {
      (which.test(entry) ? entry.span.minus(span) : List.of(entry.span))
          .forEach(rest -> left.add(entry.over(rest)));
    }
    return with(left);
  }

  /** Returns this index after the invalidations of a head. */
  SeriesIndex after(SeriesIndex head) {
    SeriesIndex index = this;
    for (Entry cut : head.entries) {
      index = cut.id > serial ? index.without(cut.span, any -> true) : index;
    }
    return new SeriesIndex(domain, stamp, Math.max(serial, head.serial), index.entries);
  }

  /**
   * Returns this head with one more invalidation. The two oldest become one if there is no room.
   */
  SeriesIndex invalidating(Span span) {
    List<Entry> cuts = new ArrayList<>(entries);
    cuts.add(new Entry(0, span, serial + 1, 0, 0, 0));
    if (cuts.size() > MOST_CUTS) {
      Span oldest = cuts.remove(0).span;
      cuts.set(0, cuts.get(0).over(oldest.hull(cuts.get(0).span)));
    }
    return new SeriesIndex(domain, stamp, serial + 1, cuts);
  }

  ByteBuffer encode() {
    ByteBuffer out =
        StoredFrame.begin(KIND, 3 * Long.BYTES + entries.size() * (6 * Long.BYTES + Integer.BYTES));
    out.putLong(domain).putLong(stamp).putLong(serial);
    for (Entry entry : entries) {
      out.putLong(entry.resolution).putLong(entry.span.first()).putLong(entry.span.last());
      out.putLong(entry.id).putLong(entry.written).putLong(entry.deadline).putInt(entry.items);
    }
    return StoredFrame.finish(out);
  }

  /** Returns null for anything but a well-formed index. */
  static @Nullable SeriesIndex decode(@Nullable ByteBuffer bytes) {
    try {
      return bytes == null ? null : StoredFrame.read(bytes, SeriesIndex::read);
    } catch (FormatException malformed) {
      return null;
    }
  }

  private static SeriesIndex read(byte kind, ByteBuffer in) throws FormatException {
    StoredFrame.require(kind == KIND, "it is no index of a series");
    SeriesIndex index =
        new SeriesIndex(in.getLong(), in.getLong(), in.getLong(), new ArrayList<>());
    while (in.hasRemaining()) {
      index.entries.add(
          new Entry(
              in.getLong(),
              new Span(in.getLong(), in.getLong()),
              in.getLong(),
              in.getLong(),
              in.getLong(),
              in.getInt()));
    }
    return index;
  }
}
