package dev.escapement.range.internal;

import dev.escapement.range.Domain;
import java.io.Serializable;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A chunk as a cache value, made of JDK types and the items. Later releases must read it:
 *
 * <pre>
 * Object[] {
 *   Integer   version, 1
 *   String    generation; for a domain of the user's own, then "/" and a hash of the chunk's points
 *   long[]    first index, last index, deadline in epoch milliseconds or Long.MAX_VALUE
 *   long[]    the index of each item, or null if dense
 *   Object[]  the items
 * }
 * </pre>
 *
 * <h2>Stored format: Range chunks</h2>
 *
 * <p>A {@code JCacheRangeSource} stores under {@code <name>/<domain>/<chunk size>/<number>} either
 * a lease, which is a random string, or an {@code Object[]}: the version 1, the generation, a
 * {@code long[]} of first index, last index and deadline, a {@code long[]} of positions or null if
 * dense, and the items. The present generation is the string under {@code .../generation}. In a
 * chunk of a domain from {@code Domains.of}, the generation is followed by {@code /} and a hash of
 * the chunk's points, except in those of release 0.1.0.
 */
final class ChunkFormat {
  private static final Integer VERSION = 1;
  private static final int FIELDS = 5;
  private static final int HASHED_POINTS = 1_024;
  private static final long FNV_BASIS = 0xcbf29ce484222325L;
  private static final long FNV_PRIME = 0x100000001b3L;

  private ChunkFormat() {}

  static Serializable write(Piece<?> piece, String generation, Domain<?> domain) {
    return new Object[] {
      VERSION,
      label(generation, piece.span(), domain),
      new long[] {piece.first(), piece.last(), piece.deadline()},
      piece.isDense()
          ? null
          : IntStream.range(0, piece.size()).mapToLong(piece::positionOf).toArray(),
      piece.items().toArray()
    };
  }

  /** Returns null for anything but a well-formed chunk of this version, generation and domain. */
  static <T> @Nullable Piece<T> read(@Nullable Object value, String generation, Domain<?> domain) {
    if (!(value instanceof Object[] fields
        && fields.length == FIELDS
        && VERSION.equals(fields[0])
        && fields[2] instanceof long[] header
        && header.length == 3
        && header[0] <= header[1]
        && fields[4] instanceof Object[] items)) {
      return null;
    }
    Span span = new Span(header[0], header[1]);
    if (!Span.of(domain).encloses(span)
        || !(generation.equals(fields[1]) || label(generation, span, domain).equals(fields[1]))) {
      return null;
    }
    if (fields[3] instanceof long[] positions) {
      return positions.length == items.length
          ? new Piece<>(span, header[2], items, positions)
          : null;
    }
    return fields[3] == null && span.count() == items.length
        ? new Piece<>(span, header[2], items, null)
        : null;
  }

  /**
   * All domains of the user's own have one name, and so the same keys. The hash covers the point
   * after the chunk too, since that ends its last step. Chunks of release 0.1.0 have no hash.
   */
  private static String label(String generation, Span span, Domain<?> domain) {
    if (!domain.toString().equals("custom")) {
      return generation;
    }
    long hash = FNV_BASIS;
    long stride = 1 + (span.count() - 1) / HASHED_POINTS;
    for (long step = 0; step <= (span.count() - 1) / stride; step++) {
      hash = mix(hash, domain.pointAt(span.first() + step * stride));
    }
    if (span.last() < Span.of(domain).last()) {
      hash = mix(hash, domain.pointAt(span.last() + 1));
    }
    return generation + "/" + Long.toHexString(hash);
  }

  /** A point that prints only its identity would never match, so its class stands for it. */
  private static long mix(long before, Object point) {
    String type = point.getClass().getName();
    String text = point.toString();
    if (text.startsWith(type)
        && text.equals(type + "@" + Integer.toHexString(System.identityHashCode(point)))) {
      text = type;
    }
    long hash = (before ^ type.hashCode()) * FNV_PRIME;
    for (int i = 0; i < text.length(); i++) {
      hash = (hash ^ text.charAt(i)) * FNV_PRIME;
    }
    return hash;
  }
}
