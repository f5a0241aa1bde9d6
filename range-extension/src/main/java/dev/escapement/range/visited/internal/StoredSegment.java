package dev.escapement.range.visited.internal;

import dev.escapement.range.Domain;
import dev.escapement.range.internal.Piece;
import dev.escapement.range.internal.PieceTable;

/** A piece, with what eviction knows about it. */
final class StoredSegment<P extends Comparable<? super P>, T> {
  final Object key;
  final Piece<T> piece;

  /** The latest deadline that a part had before merging gave it the piece's. */
  final long latestDeadline;

  /** False at a live edge, whose segments come and go too quickly for the table of hits. */
  final boolean lasting;

  private final Domain<P> domain;
  private final long weight;
  private final long stored;

  /** Written by hits without a fence. A lost or late write only misleads one eviction. */
  long lastUsed;

  /** The place in the list that samples are drawn from. Guarded by the cache's lock. */
  int slot;

  /** The row in the table of hits. Guarded by the cache's lock. */
  int row = PieceTable.NO_ROW;

  StoredSegment(
      Domain<P> domain,
      Object key,
      Piece<T> piece,
      long latestDeadline,
      boolean lasting,
      long stored) {
    this.lasting = lasting;
    this.domain = domain;
    this.key = key;
    this.piece = piece;
    this.latestDeadline = latestDeadline;
    this.weight = Math.max(1, piece.weight());
    this.stored = stored;
    this.lastUsed = stored;
  }

  /** Returns a segment with a part of this one's items, and its history. */
  StoredSegment<P, T> reducedTo(Piece<T> part) {
    StoredSegment<P, T> rest =
        new StoredSegment<>(domain, key, part.compact(), latestDeadline, lasting, stored);
    rest.lastUsed = lastUsed;
    return rest;
  }

  long span() {
    return piece.span().count();
  }

  int items() {
    return piece.size();
  }

  long weight() {
    return weight;
  }

  long stored() {
    return stored;
  }

  <S> S show(SegmentView<P, S> view) {
    return view.of(piece.span().toRange(domain), span(), items(), weight, stored, lastUsed);
  }
}
