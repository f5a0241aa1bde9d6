package dev.escapement.hibernate.internal;

import dev.escapement.hibernate.EscapementRegionFactory;
import java.util.List;
import org.hibernate.boot.registry.StandardServiceRegistryBuilder;
import org.hibernate.boot.registry.selector.SimpleStrategyRegistrationImpl;
import org.hibernate.boot.registry.selector.StrategyRegistration;
import org.hibernate.boot.registry.selector.StrategyRegistrationProvider;
import org.hibernate.cache.internal.StandardTimestampsCacheFactory;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.cache.spi.TimestampsCacheFactory;
import org.hibernate.cfg.CacheSettings;
import org.hibernate.service.spi.ServiceContributor;

/** Gives the region factory its short name, and its check of query results. */
public final class FactoryRegistration implements StrategyRegistrationProvider, ServiceContributor {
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

  @Override
  public Iterable<StrategyRegistration<?>> getStrategyRegistrations() {
    return List.of(
        new SimpleStrategyRegistrationImpl<>(
            RegionFactory.class, EscapementRegionFactory.class, "escapement"));
  }
}
