package dev.escapement.internal.spill;

import dev.escapement.clock.QuantizedClock;
import java.nio.file.Path;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Where and how a cache keeps entries below its heap.
 *
 * @param offHeap in bytes, or 0
 * @param folder the cache's own, or null for no disk
 * @param disk in bytes, and no less than {@code offHeap} if there is a folder
 * @param format names that of the values; files with another are not reused
 * @param inLoad says whether the calling thread may be making a value from those that it reads
 */
public record SpillSettings(
    String cacheName,
    long offHeap,
    @Nullable Path folder,
    long disk,
    boolean persistent,
    String format,
    ObjectBytes objects,
    ValueBytes values,
    QuantizedClock clock,
    BooleanSupplier inLoad) {
  public static final long FEWEST_BYTES = 64 << 10;
  public static final long MOST_BYTES = 1L << 40;
}
