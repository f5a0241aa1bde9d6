package dev.escapement.benchmarks.jcache;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** What every peer is asked to do. */
public record CacheSetup(long maximumSize, Duration lifetime, Feature feature) {
  /** The one thing in which a cache differs from the plainest. */
  public enum Feature {
    NONE,
    /** The lifetime is counted from any access, and not only from a write. */
    AFTER_ACCESS,
    STATISTICS,
    BY_VALUE,
    /** It can load without blocking. */
    ASYNC,
    /** A listener hears of evictions, on the thread that makes them. */
    LISTENER,
    /** Each entry has a tag for a tenth of the cache. The peers have no tags. */
    TAGS,
    /** The bound is in bytes. The peers need a weigher, and get one that counts characters. */
    BYTES
  }

  /** What an entry with a short string as its key and value takes, about. */
  private static final int ENTRY_BYTES = 200;

  private static final List<Set<String>> TAGS =
      IntStream.range(0, 10).mapToObj(number -> Set.of("group:" + number)).toList();

  /** Returns a bounded cache by reference, whose entries last 10 minutes from their write. */
  public static CacheSetup bounded(long maximumSize) {
    return new CacheSetup(maximumSize, Duration.ofMinutes(10), Feature.NONE);
  }

  CacheSetup lasting(Duration time) {
    return new CacheSetup(maximumSize, time, feature);
  }

  public CacheSetup with(Feature other) {
    return new CacheSetup(maximumSize, lifetime, other);
  }

  boolean has(Feature wanted) {
    return feature == wanted;
  }

  long maximumBytes() {
    return maximumSize * ENTRY_BYTES;
  }

  static int weigh(Object key, Object value) {
    return ENTRY_BYTES - 40 + key.toString().length() + value.toString().length();
  }

  static Set<String> tagsOf(Object key, @Nullable Object value) {
    return TAGS.get(Math.floorMod(key.hashCode(), TAGS.size()));
  }
}
