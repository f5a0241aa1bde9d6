package dev.escapement.range.internal;

import java.io.Serializable;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A chunk as a cache value, made of JDK types and the items. Later releases must read it:
 *
 * <pre>
 * Object[] {
 *   Integer   version, 1
 *   String    generation
 *   long[]    first index, last index, deadline in epoch milliseconds or Long.MAX_VALUE
 *   long[]    the index of each item, or null if dense
 *   Object[]  the items
 * }
 * </pre>
 */
final class ChunkFormat {
  private static final Integer VERSION = 1;
  private static final int FIELDS = 5;

  private ChunkFormat() {}

  static Serializable write(Piece<?> piece, String generation) {
    return new Object[] {
      VERSION,
      generation,
      new long[] {piece.first(), piece.last(), piece.deadline()},
      piece.isDense()
          ? null
          : IntStream.range(0, piece.size()).mapToLong(piece::positionOf).toArray(),
      piece.items().toArray()
    };
  }

  /** Returns null for anything but a well-formed chunk of this version and that generation. */
  static <T> @Nullable Piece<T> read(@Nullable Object value, String generation) {
    if (!(value instanceof Object[] fields
        && fields.length == FIELDS
        && VERSION.equals(fields[0])
        && generation.equals(fields[1])
        && fields[2] instanceof long[] header
        && header.length == 3
        && header[0] <= header[1]
        && fields[4] instanceof Object[] items)) {
      return null;
    }
    Span span = new Span(header[0], header[1]);
    if (fields[3] instanceof long[] positions) {
      return positions.length == items.length
          ? new Piece<>(span, header[2], items, positions)
          : null;
    }
    return fields[3] == null && span.count() == items.length
        ? new Piece<>(span, header[2], items, null)
        : null;
  }
}
