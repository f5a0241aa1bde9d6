package dev.escapement.hibernate.internal.spi;

import dev.escapement.hibernate.EscapementRegionFactory;
import java.util.List;
import org.hibernate.boot.registry.selector.SimpleStrategyRegistrationImpl;
import org.hibernate.boot.registry.selector.StrategyRegistration;
import org.hibernate.boot.registry.selector.StrategyRegistrationProvider;
import org.hibernate.cache.spi.RegionFactory;

/** Gives the region factory its short name. */
public final class FactoryRegistration implements StrategyRegistrationProvider {
  @Override
  public Iterable<StrategyRegistration<?>> getStrategyRegistrations() {
    return List.of(
        new SimpleStrategyRegistrationImpl<>(
            RegionFactory.class, EscapementRegionFactory.class, "escapement"));
  }
}
