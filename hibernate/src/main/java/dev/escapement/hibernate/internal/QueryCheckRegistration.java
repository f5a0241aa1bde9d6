package dev.escapement.hibernate.internal;

import org.hibernate.boot.registry.StandardServiceRegistryBuilder;
import org.hibernate.cache.internal.StandardTimestampsCacheFactory;
import org.hibernate.cache.spi.TimestampsCacheFactory;
import org.hibernate.cfg.CacheSettings;
import org.hibernate.service.spi.ServiceContributor;

/** Gives Hibernate the region factory's check of query results. */
public final class QueryCheckRegistration implements ServiceContributor {
  /** Other region factories get the check that they would have had. */
  @Override
  @SuppressWarnings("deprecation") // Nothing else tells whether the application has a setting.
  public void contribute(StandardServiceRegistryBuilder registry) {
    TimestampsCacheFactory checks =
        (cache, region) ->
            region instanceof TableRegion tables
                ? new QueryTimestamps(tables)
                : StandardTimestampsCacheFactory.INSTANCE.buildTimestampsCache(cache, region);
    if (registry.getSettings().get(CacheSettings.QUERY_CACHE_FACTORY) == null) {
      registry.applySetting(CacheSettings.QUERY_CACHE_FACTORY, checks);
    }
  }
}
