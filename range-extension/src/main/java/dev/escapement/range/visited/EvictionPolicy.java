package dev.escapement.range.visited;

/**
 * Says when a {@link VisitedPlacesCache} holds too much. After each store, segments are evicted
 * until no policy objects.
 *
 * <p>A policy runs under the cache's lock, so it must be quick and must not use the cache. If it
 * throws, that is reported as a background failure and the new segment is not kept.
 */
@FunctionalInterface
public interface EvictionPolicy {
  /** Says whether a usage is too much. It is also asked about each new segment by itself. */
  boolean isExceeded(Usage usage);
}
