package dev.escapement.range.internal;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.range.CacheInteraction;
import dev.escapement.range.Domain;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeResult;
import dev.escapement.range.internal.base.FlooredPoints;
import java.time.Duration;
import java.util.AbstractList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/** A result, with what the layer above needs to know of how long it may be kept. */
final class Answer<P extends Comparable<? super P>, T> implements RangeResult<P, T> {
  private final Domain<P> domain;
  private final @Nullable Piece<T> piece;
  private final @Nullable Long provisionalFrom;
  private final CacheInteraction interaction;

  /** What was joined into the piece, each with its own deadline. */
  private @Nullable List<Piece<T>> parts;

  Answer(
      Domain<P> domain,
      @Nullable Piece<T> piece,
      @Nullable Long provisionalFrom,
      CacheInteraction interaction) {
    this.domain = domain;
    this.piece = piece;
    this.provisionalFrom = provisionalFrom;
    this.interaction = interaction;
  }

  /** Assembles contiguous pieces. */
  static <P extends Comparable<? super P>, T> Answer<P, T> of(
      Domain<P> domain, List<Piece<T>> pieces, CacheInteraction interaction) {
    Long provisionalFrom = null;
    for (Piece<T> piece : pieces) {
      if (piece.isProvisional()) {
        provisionalFrom = piece.first();
        break;
      }
    }
    Piece<T> whole = pieces.isEmpty() ? null : Piece.join(pieces);
    Answer<P, T> answer = new Answer<>(domain, whole, provisionalFrom, interaction);
    answer.parts = pieces;
    return answer;
  }

  List<Piece<T>> parts() {
    return parts != null ? parts : piece != null ? List.of(piece) : List.of();
  }

  /** Returns this answer with just the items within a range, if they have a resolution. */
  Answer<P, T> trimmed(@Nullable Resolution<P, T> resolution, Range<P> range) {
    return resolution == null || piece == null
        ? this
        : new Answer<>(domain, resolution.trim(piece, range), provisionalFrom, interaction);
  }

  @Override
  public Optional<Range<P>> range() {
    return piece == null ? Optional.empty() : Optional.of(piece.span().toRange(domain));
  }

  @Override
  public List<T> items() {
    return piece == null ? List.of() : piece.items();
  }

  @Override
  public List<P> positions() {
    Piece<T> present = piece;
    if (present == null) {
      return List.of();
    }
    return new AbstractList<>() {
      @Override
      public P get(int index) {
        return domain.pointAt(present.positionOf(Objects.checkIndex(index, size())));
      }

      @Override
      public int size() {
        return present.size();
      }
    };
  }

  @Override
  public CacheInteraction interaction() {
    return interaction;
  }

  long points() {
    return piece == null ? 0 : piece.points();
  }

  /**
   * Returns this answer as a source gives it, to be kept until its deadline or an earlier limit.
   */
  RangeChunk<P, T> toChunk(long limit, LongFunction<Duration> timeUntil, boolean floors) {
    if (piece == null) {
      return RangeChunk.none();
    }
    Range<P> range = piece.span().toRange(domain);
    RangeChunk<P, T> chunk =
        piece.isDense()
            ? RangeChunk.of(range, items())
            : RangeChunk.sparse(
                range, items(), floors ? new FlooredPoints<>(positions().toArray()) : positions());
    long deadline = Math.min(limit, piece.deadline());
    if (deadline != QuantizedClock.NEVER) {
      Duration left = timeUntil.apply(deadline);
      chunk = chunk.expiringAfter(left.isNegative() ? Duration.ZERO : left);
    }
    return provisionalFrom == null ? chunk : chunk.doNotStoreFrom(domain.pointAt(provisionalFrom));
  }

  @Override
  public String toString() {
    return "RangeResult[%s, %s items, %s]"
        .formatted(range().map(Range::toString).orElse("none"), items().size(), interaction);
  }
}
