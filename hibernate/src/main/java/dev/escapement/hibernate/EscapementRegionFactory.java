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
 *
 * <p>Hibernate also makes collections and natural ids from cached query results and entities. Such
 * a copy may be behind, so what is made from it is stored only if its stripe had not been written
 * for {@code maxStaleness}.
 *
 * <p>A {@code StatelessSession} tells less about its writes, so they end more:
 *
 * <ul>
 *   <li>Any row - The regions of the inverse collections that hold its entity
 *   <li>A delete, or an update with a mutable natural id - The region of the entity's natural ids
 *   <li>A batch, in 6.6 - The regions of the entity and of its collections
 *   <li>A bulk statement - All query results
 *   <li>Any, on a connection of yours - Caching of its stripes and tables for {@code
 *       lock_timeout_millis}. Commit within half that time. A bulk statement for an uncached entity
 *       is noticed there only after another write
 * </ul>
 *
 * <p>Escapement listens to Hibernate's events for that, so {@code remove} loads a proxy's row
 * first, as it does with Bean Validation.
 *
 * <h2>Deploys and databases</h2>
 *
 * <p>An entry is read only by nodes with the mapping and the database that it was made for, and is
 * a miss for others. The mapping includes Hibernate's version, the columns and types, and the class
 * files of the entity, its embeddables, enums and converters. So any change to those classes
 * reloads its rows. A restriction or order that changes only in XML is not noticed: evict its
 * region after that deploy. Entries of release 0.2.0 are loaded again.
 *
 * <p>Writes reach all nodes, whatever their mapping and database:
 *
 * <ul>
 *   <li>Other columns, types or subclasses, or another database - Ends this node's entry for that
 *       id. Both cache side by side
 *   <li>Another id type, natural id, class name, collection name or region, or does not cache the
 *       entity or queries - Ends all that this node has cached of that kind from the table. Caching
 *       resumes after {@code maxStaleness}
 * </ul>
 *
 * <p>The second row needs a writer that has a remote region, and for its bulk statements also that
 * it caches the entity or queries. Otherwise evict after the deploy, as after the one that first
 * switches the tier on. It also applies to unrelated tables of one name, so give each application a
 * {@code namespace} or a {@code hibernate.cache.region_prefix}.
 *
 * <p>The database is told by its JDBC URL, user, catalog and schema, from one connection at the
 * start. A URL of a file or of {@code localhost} counts as another database on each machine, and
 * one in memory in each JVM. If Hibernate may not connect at the start, or cannot, each node counts
 * as having its own. Set {@code hibernate.cache.escapement.database} to one name on nodes that
 * reach one database in different ways, so that they share entries. Set different names where one
 * URL leads to different databases.
 *
 * <h2>Locks</h2>
 *
 * <p>The ids of each entity, collection role and natural id fall into 64 <i>stripes</i>, and a
 * table is one. A transaction locks the stripes that it writes, from its flush until its end.
 * Nobody waits for such a lock: it only keeps loads of the stripe out of the cache. A load is
 * stored only if its node knew of the stripe's last write before its transaction began. So after a
 * write on another node, an entry or query can miss twice.
 *
 * <ul>
 *   <li>{@code hibernate-locks} - The locks of local regions
 *   <li>{@code hibernate-locks:<region>} - Those of a remote region. No node keeps copies
 *   <li>{@code hibernate-claims} - With remote regions, which mappings cache each table. Nodes read
 *       their own copies
 *   <li>{@code default-update-timestamps-region} - The locks of the tables. It is remote if any
 *       entity's region or the default query region is set to be
 * </ul>
 *
 * <p>These are never bounded and never expire, whatever the file says. To lose a record costs only
 * misses.
 *
 * <p>Query results always stay with their session factory, so native queries need no region of
 * their own. A result counts only while the tier confirms that its tables are unchanged.
 *
 * <p>A write to a remote region costs a compare-and-set for each new stripe, a removal for each
 * row, and one more compare-and-set at the end. With the query cache on, each table that a
 * transaction writes costs two more, cached or not. All nodes share one record for each entity or
 * table, and a node's concurrent transactions share their calls.
 *
 * <h2>A writer that fails</h2>
 *
 * <ul>
 *   <li>A writer dies, or loses the tier, after its flush - Its entries are gone already. Its
 *       stripes are not cached until it is back, or {@code lock_timeout_millis} has passed
 *   <li>A writer loses its locks by that timeout or with the tier's data - It removes its entries
 *       again at its end. If it also dies or is cut off just then, an old row can stay until it
 *       expires
 * </ul>
 *
 * <h2>Through hibernate-jcache</h2>
 *
 * <p><b>Use it in one JVM only,</b> or for {@code READ_ONLY} and {@code NONSTRICT_READ_WRITE} data.
 * Its soft locks are guarded within one JVM, so with {@code READ_WRITE} two nodes overwrite each
 * other's. It takes a table with no timestamp to be unchanged, which in an outage is every table.
 * For the same reason, defaults, wildcard templates and {@code memory} never bound or expire a
 * cache whose name ends in {@code default-update-timestamps-region}, {@code
 * org.hibernate.cache.spi.TimestampsRegion} or {@code
 * org.hibernate.cache.spi.UpdateTimestampsCache}; do not bound it by its exact name. Its remote
 * regions refuse the results of native queries. Its entries do not know their mapping or database,
 * so each release and database needs a {@code namespace} of its own.
 *
 * <p>Nodes with the two factories cannot share regions. To switch, stop all nodes of the old kind
 * first. What they have left in the tier is replaced as it is met.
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
