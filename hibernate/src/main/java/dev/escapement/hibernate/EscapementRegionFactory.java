package dev.escapement.hibernate;

import dev.escapement.hibernate.internal.PropertyNames;
import dev.escapement.hibernate.internal.Regions;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.hibernate.boot.spi.SessionFactoryOptions;
import org.hibernate.cache.CacheException;
import org.hibernate.cache.cfg.spi.DomainDataRegionBuildingContext;
import org.hibernate.cache.cfg.spi.DomainDataRegionConfig;
import org.hibernate.cache.spi.CacheTransactionSynchronization;
import org.hibernate.cache.spi.DomainDataRegion;
import org.hibernate.cache.spi.QueryResultsRegion;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.cache.spi.TimestampsRegion;
import org.hibernate.cache.spi.access.AccessType;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/**
 * Keeps Hibernate's second-level cache in Escapement, in one JVM or across nodes. Choose it with
 * {@code hibernate.cache.region.factory_class=escapement}. An instance serves one session factory.
 */
public final class EscapementRegionFactory implements RegionFactory {
  /** The property that names the configuration file, as for {@code hibernate-jcache}. */
  public static final String URI = PropertyNames.URI;

  /** The property that holds a manager of Escapement's, which stays its owner's to close. */
  public static final String CACHE_MANAGER = PropertyNames.CACHE_MANAGER;

  /**
   * The property for how many milliseconds a transaction may keep others from caching what it
   * writes, before it is taken for dead. The default is 60,000.
   */
  public static final String LOCK_TIMEOUT = PropertyNames.LOCK_TIMEOUT;

  /**
   * The property that lets transactions write while the remote tier is out of reach. Other nodes
   * that do reach it then serve the old rows until this one is back. The default is false.
   */
  public static final String WRITE_THROUGH_OUTAGE = PropertyNames.WRITE_THROUGH_OUTAGE;

  /**
   * The property that names the database. Only nodes with the same name read each other's entries,
   * while all hear of each other's writes. The default is made of the JDBC URL, user and schema.
   */
  public static final String DATABASE = PropertyNames.DATABASE;

  private static final long serialVersionUID = 1;

  private transient volatile @Nullable Regions regions;

  /** Creates a factory, which Hibernate then starts. */
  public EscapementRegionFactory() {}

  @Override
  public synchronized void start(SessionFactoryOptions options, Map<String, Object> properties) {
    if (regions == null) {
      regions = new Regions(this, options, properties);
    }
  }

  @Override
  public synchronized void stop() {
    Regions started = regions;
    regions = null;
    if (started != null) {
      started.close();
    }
  }

  private Regions regions() {
    Regions started = regions;
    if (started == null) {
      throw new CacheException("Escapement's region factory is not running");
    }
    return started;
  }

  @Override
  public boolean isMinimalPutsEnabledByDefault() {
    return false;
  }

  @Override
  public AccessType getDefaultAccessType() {
    return AccessType.READ_WRITE;
  }

  @Override
  public String qualify(String regionName) {
    return regions().qualify(regionName);
  }

  @Override
  public CacheTransactionSynchronization createTransactionContext(
      SharedSessionContractImplementor session) {
    return regions().stateOf(session);
  }

  /** Returns nanoseconds that mean something only in this JVM. No other node ever sees them. */
  @Override
  public long nextTimestamp() {
    return System.nanoTime();
  }

  @Override
  public long getTimeout() {
    return TimeUnit.MILLISECONDS.toNanos(regions().lockTimeoutMillis());
  }

  @Override
  public DomainDataRegion buildDomainDataRegion(
      DomainDataRegionConfig config, DomainDataRegionBuildingContext context) {
    return regions().domain(config, context.getSessionFactory());
  }

  @Override
  public QueryResultsRegion buildQueryResultsRegion(
      String regionName, SessionFactoryImplementor sessionFactory) {
    return regions().queries(regionName);
  }

  @Override
  public TimestampsRegion buildTimestampsRegion(
      String regionName, SessionFactoryImplementor sessionFactory) {
    return regions().tables(regionName, sessionFactory);
  }
}
