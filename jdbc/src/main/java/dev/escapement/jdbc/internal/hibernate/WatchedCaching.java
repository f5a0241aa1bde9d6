package dev.escapement.jdbc.internal.hibernate;

import dev.escapement.internal.core.DatabaseTracker.Load;
import java.lang.reflect.Field;
import java.util.List;
import java.util.Set;
import org.hibernate.cache.internal.EnabledCaching;
import org.hibernate.cache.spi.QueryKey;
import org.hibernate.cache.spi.QueryResultsCache;
import org.hibernate.cache.spi.QueryResultsRegion;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/** Makes a load depend on what a query reads whose result comes from the query cache. */
@SuppressWarnings("serial") // Hibernate serializes a session factory by its name alone.
final class WatchedCaching extends EnabledCaching {
  /** The tables that Hibernate lists for a query lack those of native SQL and of formulas. */
  private static final @Nullable Field SQL = sqlOfKey();

  /** Null unless the pool is tracked. */
  volatile @Nullable Sessions sessions;

  WatchedCaching(SessionFactoryImplementor factory) {
    super(factory);
  }

  private static @Nullable Field sqlOfKey() {
    try {
      Field field = QueryKey.class.getDeclaredField("sqlQueryString");
      return field.getType() == String.class && field.trySetAccessible() ? field : null;
    } catch (NoSuchFieldException renamed) {
      return null;
    }
  }

  @Override
  public @Nullable QueryResultsCache getQueryResultsCache(String region) {
    QueryResultsCache cache = super.getQueryResultsCache(region);
    Sessions tracked = sessions;
    return cache == null || tracked == null ? cache : new Results(cache, tracked);
  }

  private record Results(QueryResultsCache cache, Sessions sessions) implements QueryResultsCache {
    @Override
    public QueryResultsRegion getRegion() {
      return cache.getRegion();
    }

    @Override
    public boolean put(QueryKey key, List<?> result, SharedSessionContractImplementor session) {
      return cache.put(key, result, session);
    }

    @Override
    public @Nullable List<?> get(
        QueryKey key, Set<String> spaces, SharedSessionContractImplementor session) {
      sessions.watchIfChild(session);
      return note(key, cache.get(key, spaces, session));
    }

    @Override
    public @Nullable List<?> get(
        QueryKey key, String[] spaces, SharedSessionContractImplementor session) {
      sessions.watchIfChild(session);
      return note(key, cache.get(key, spaces, session));
    }

    private @Nullable List<?> note(QueryKey key, @Nullable List<?> result) {
      Load load = result == null ? null : sessions.currentLoad();
      if (load != null) {
        try {
          sessions.mappings.readQuery(load, SQL == null ? null : (String) SQL.get(key));
        } catch (IllegalAccessException closed) {
          load.readAnything();
        }
      }
      return result;
    }
  }
}
