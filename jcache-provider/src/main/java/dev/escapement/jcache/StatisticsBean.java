package dev.escapement.jcache;

import dev.escapement.internal.engine.CacheCounters;
import javax.cache.management.CacheStatisticsMXBean;

/** A cache's counters as JCache shows them. */
final class StatisticsBean implements CacheStatisticsMXBean {
  private final CacheCounters counters;
  private final SampledTimers timings;

  StatisticsBean(CacheCounters counters, SampledTimers timings) {
    this.counters = counters;
    this.timings = timings;
  }

  @Override
  public void clear() {
    counters.reset();
    timings.restart();
  }

  @Override
  public long getCacheHits() {
    return counters.hits.sum() + counters.tierHits.sum();
  }

  @Override
  public long getCacheMisses() {
    return counters.misses.sum();
  }

  @Override
  public long getCacheGets() {
    return getCacheHits() + getCacheMisses();
  }

  @Override
  public float getCacheHitPercentage() {
    return percentage(getCacheHits(), getCacheMisses());
  }

  @Override
  public float getCacheMissPercentage() {
    return percentage(getCacheMisses(), getCacheHits());
  }

  private static float percentage(long part, long rest) {
    return part == 0 ? 0 : (float) part / (part + rest) * 100;
  }

  @Override
  public long getCachePuts() {
    return counters.puts.sum();
  }

  @Override
  public long getCacheRemovals() {
    return counters.removals.sum();
  }

  @Override
  public long getCacheEvictions() {
    return counters.evictions.sum();
  }

  @Override
  public float getAverageGetTime() {
    return timings.gets.read();
  }

  @Override
  public float getAveragePutTime() {
    return timings.puts.read();
  }

  @Override
  public float getAverageRemoveTime() {
    return timings.removals.read();
  }
}
