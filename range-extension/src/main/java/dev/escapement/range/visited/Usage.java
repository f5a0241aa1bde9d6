package dev.escapement.range.visited;

/** How much a {@link VisitedPlacesCache} holds at one moment. */
public final class Usage {
  private final int segments;
  private final long span;
  private final long items;
  private final long weight;

  Usage(int segments, long span, long items, long weight) {
    this.segments = segments;
    this.span = span;
    this.items = items;
    this.weight = weight;
  }

  /** Returns the number of segments. */
  public int segments() {
    return segments;
  }

  /** Returns the number of points in all segments, or {@link Long#MAX_VALUE} if there are more. */
  public long span() {
    return span;
  }

  /** Returns the number of items. */
  public long items() {
    return items;
  }

  /** Returns the sum of the segments' {@linkplain Segment#weight weights}. */
  public long weight() {
    return weight;
  }

  @Override
  public String toString() {
    return "Usage[%s segments, span %s, %s items, weight %s]"
        .formatted(segments, span, items, weight);
  }
}
