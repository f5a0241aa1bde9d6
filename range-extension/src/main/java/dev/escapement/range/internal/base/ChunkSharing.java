package dev.escapement.range.internal.base;

import java.io.Serializable;
import java.time.InstantSource;
import javax.cache.Cache;

/**
 * Puts a JCache cache in front of a source. It is a service, so that the public types need not know
 * the code that builds on them.
 */
public interface ChunkSharing {
  /** Where chunks are kept, and the clock of their deadlines. */
  record Place(
      Cache<String, ? super Serializable> cache,
      String name,
      long chunkSize,
      InstantSource clock) {}

  /** Takes a {@code RangeSource} with the options of its builder, and returns another. */
  <S> S share(S source, RangeOptions<?, ?, ?> options, Place place);
}
