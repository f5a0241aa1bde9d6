package dev.escapement.hibernate.internal;

import java.util.Collection;
import java.util.List;
import org.hibernate.cache.internal.TimestampsCacheEnabledImpl;
import org.hibernate.engine.spi.SharedSessionContractImplementor;

/** Hibernate's check of query results, by which one that names no table depends on all. */
final class QueryTimestamps extends TimestampsCacheEnabledImpl {
  private final TableRegion tables;

  QueryTimestamps(TableRegion tables) {
    super(tables);
    this.tables = tables;
  }

  @Override
  public boolean isUpToDate(String[] spaces, Long time, SharedSessionContractImplementor session) {
    return isUpToDate(List.of(spaces), time, session);
  }

  @Override
  public boolean isUpToDate(
      Collection<String> spaces, Long time, SharedSessionContractImplementor session) {
    return super.isUpToDate(spaces.isEmpty() ? tables.names() : spaces, time, session);
  }
}
