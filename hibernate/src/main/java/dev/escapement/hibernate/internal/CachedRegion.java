package dev.escapement.hibernate.internal;

import dev.escapement.jcache.EscapementCache;
import org.hibernate.cache.spi.ExtendedStatisticsSupport;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.stat.CacheRegionStatistics;

/** A region whose entries are those of one cache. */
abstract class CachedRegion extends BaseRegion implements ExtendedStatisticsSupport {
  final EscapementCache<Object, Object> cache;

  CachedRegion(RegionFactory factory, String name, EscapementCache<Object, Object> cache) {
    super(factory, name);
    this.cache = cache;
  }

  @Override
  public final long getElementCountInMemory() {
    return cache.size();
  }

  @Override
  public final long getElementCountOnDisk() {
    return 0;
  }

  @Override
  public final long getSizeInMemory() {
    return CacheRegionStatistics.NO_EXTENDED_STAT_SUPPORT_RETURN;
  }
}
