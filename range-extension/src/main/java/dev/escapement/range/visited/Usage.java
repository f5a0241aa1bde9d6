package dev.escapement.range.visited;

/**
 * How much a {@link VisitedPlacesCache} holds at one moment.
 *
 * @param segments the number of segments
 * @param span the number of points in all segments, or {@link Long#MAX_VALUE} if there are more
 * @param items the number of items
 * @param weight the sum of the segments' {@linkplain Segment#weight weights}
 */
public record Usage(int segments, long span, long items, long weight) {}
