package dev.escapement.hibernate.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import javax.cache.expiry.EternalExpiryPolicy;
import org.hibernate.SessionFactory;
import org.hibernate.SessionFactoryObserver;
import org.hibernate.StatelessSession;
import org.hibernate.boot.spi.SessionFactoryOptions;
import org.hibernate.cache.CacheException;
import org.hibernate.cache.cfg.spi.DomainDataRegionConfig;
import org.hibernate.cache.spi.CacheTransactionSynchronization;
import org.hibernate.cache.spi.DomainDataRegion;
import org.hibernate.cache.spi.QueryResultsRegion;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.cache.spi.TimestampsRegion;
import org.hibernate.cache.spi.support.RegionNameQualifier;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/** Builds the regions of a running factory, and gives each the caches that it needs. */
public final class Regions {
  private static final String LOCKS = "hibernate-locks";
  private static final String CLAIMS = "hibernate-claims";
  private static final Duration FOREVER = Duration.ofSeconds(Long.MAX_VALUE);
  private static final Duration REMOTE_LIFETIME = Duration.ofHours(1);
  private static final int LARGEST_RECORD = 1 << 20;

  private final RegionFactory factory;
  private final @Nullable String prefix;
  private final FactorySettings settings;
  private final ManagerUse use;
  private final EscapementCacheManager manager;

  /** The options of the first region that is remote, or would be. */
  private volatile @Nullable RemoteOptions shared;

  private volatile @Nullable EscapementCache<String, long[]> tables;
  private volatile @Nullable WriteEvents events;

  // Only the thread that builds the session factory uses these.
  private final List<DomainRegion> domains = new ArrayList<>();
  private @Nullable TableRegion tableRegion;
  private boolean observing;

  public Regions(
      RegionFactory factory, SessionFactoryOptions options, Map<String, Object> properties) {
    this.factory = factory;
    prefix = options.getCacheRegionPrefix();
    settings = FactorySettings.of(properties);
    use = new ManagerUse(properties);
    manager = use.manager;
  }

  public String qualify(String name) {
    return prefix == null ? name : RegionNameQualifier.INSTANCE.qualify(prefix, name);
  }

  public long lockTimeoutMillis() {
    return settings.lockTimeoutMillis();
  }

  public CacheTransactionSynchronization stateOf(SharedSessionContractImplementor session) {
    WriteEvents watcher = session instanceof StatelessSession ? events : null;
    if (watcher != null) {
      watcher.opened(session);
    }
    return new SessionState(session, settings.lockTimeoutMillis(), watcher);
  }

  public DomainDataRegion domain(
      DomainDataRegionConfig config, SessionFactoryImplementor sessions) {
    EscapementCache<Object, Object> cache =
        withoutDependents(manager.getOrCreateCache(qualify(config.getRegionName())));
    RemoteOptions remote = remoteOf(cache);
    note(remote);
    if (remote != null && !hasLifetime(optionsOf(cache))) {
      cache.setExpireAfterWrite(REMOTE_LIFETIME);
    }
    // A loader must see the record as it is now, so no node keeps a copy.
    EscapementCache<String, long[]> locks =
        remote == null
            ? records(LOCKS, null)
            : records(
                LOCKS + ":" + cache.getName(),
                remote.withLocalSize(0).withLocalExpiry(Duration.ZERO));
    DomainRegion made = new DomainRegion(factory, config, cache, locks, settings);
    domains.add(made);
    observe(sessions);
    return made;
  }

  /** A load that uses Hibernate depends on rows, and not on the entries that hold them. */
  private static <K, V> EscapementCache<K, V> withoutDependents(EscapementCache<K, V> cache) {
    cache.setDependencies(false);
    return cache;
  }

  private static boolean hasLifetime(EscapementConfiguration<?, ?> options) {
    return options.getExpireAfterWrite().isPresent()
        || options.getExpireAfterAccess().isPresent()
        || options.getEntryDefaults().flatMap(EntryOptions::expiry).isPresent()
        || !options.getExpiryPolicyFactory().equals(EternalExpiryPolicy.factoryOf());
  }

  public QueryResultsRegion queries(String region) {
    String name = qualify(region);
    note(configuredRemote(name));
    EscapementCache<Object, Object> cache =
        open(name, new EscapementConfiguration<>().setLocalOnly(true));
    if (remoteOf(cache) != null) {
      note(remoteOf(cache));
      // The name is also that of an entity's region, or the application has made the cache.
      cache = open(name + ".queries", new EscapementConfiguration<>().setLocalOnly(true));
    }
    return new QueryRegion(factory, region, cache);
  }

  public TimestampsRegion tables(String region, SessionFactoryImplementor sessions) {
    TableRegion made = new TableRegion(factory, region, () -> tableRecords(region), settings);
    tableRegion = made;
    observe(sessions);
    return made;
  }

  private void observe(SessionFactoryImplementor sessions) {
    if (!observing) {
      observing = true;
      sessions.addObserver(new Preparation(this));
    }
  }

  @SuppressWarnings("serial") // Hibernate serializes a session factory by its name alone.
  private record Preparation(Regions regions) implements SessionFactoryObserver {
    @Override
    public void sessionFactoryCreated(SessionFactory sessions) {
      regions.prepare((SessionFactoryImplementor) sessions);
    }
  }

  private void prepare(SessionFactoryImplementor sessions) {
    BaseRegion any = domains.isEmpty() ? requireNonNull(tableRegion) : domains.get(0);
    RemoteOptions remote = shared;
    Claims claims = null;
    if (remote != null) {
      EscapementCache<String, long[]> records = records(qualify(CLAIMS), withCopies(remote));
      claims = new Claims(records, lagOf(records), any);
    }
    if (!domains.isEmpty()) {
      String database =
          settings.database().isEmpty()
              ? DatabaseName.of(sessions, remote != null)
              : settings.database();
      for (DomainRegion region : domains) {
        region.prepare(sessions, database, claims);
      }
    }
    if (tableRegion != null) {
      tableRegion.prepare(sessions, claims);
    }
    domains.forEach(DomainRegion::stakeClaims);
    WriteEvents made = new WriteEvents(new SilentWrites(sessions, tableRegion, claims));
    made.register(sessions.getEventEngine().getListenerRegistry(), remote != null);
    events = made;
  }

  private static RemoteOptions withCopies(RemoteOptions remote) {
    return remote.withLocalSize(Long.MAX_VALUE);
  }

  /** Returns how far a cache's local copies can be behind while its tier answers. */
  static long lagOf(EscapementCache<?, ?> cache) {
    RemoteOptions remote = remoteOf(cache);
    return remote == null || remote.localExpiry().isZero()
        ? 0
        : Math.min(TimeUnit.NANOSECONDS.convert(remote.maxStaleness()), SessionState.UNBOUNDED_LAG);
  }

  /** Where any region is remote there are other nodes, whose writes must end query results. */
  private EscapementCache<String, long[]> tableRecords(String region) {
    EscapementCache<String, long[]> known = tables;
    if (known != null) {
      return known;
    }
    String name = qualify(region);
    RemoteOptions own = configuredRemote(name);
    RemoteOptions remote = own == null ? shared : own;
    EscapementCache<String, long[]> cache =
        records(name, remote == null ? null : withCopies(remote));
    if (remote != null && remoteOf(cache) == null) {
      throw new CacheException(
          "Cache "
              + name
              + " exists already and is local, while other regions are remote."
              + " Make it remote too, or leave it out of the configuration");
    }
    tables = cache;
    return cache;
  }

  private void note(@Nullable RemoteOptions remote) {
    if (shared == null) {
      shared = remote;
    }
  }

  private @Nullable RemoteOptions configuredRemote(String name) {
    return manager
        .resolveConfiguration(name, new EscapementConfiguration<>())
        .getRemote()
        .orElse(null);
  }

  /** Returns a cache of lock records. It is unbounded explicitly, so that no default bounds it. */
  private EscapementCache<String, long[]> records(String name, @Nullable RemoteOptions remote) {
    EscapementConfiguration<String, long[]> options =
        new EscapementConfiguration<String, long[]>()
            .setTypes(String.class, long[].class)
            .setMaximumSize(Long.MAX_VALUE)
            .setExpireAfterWrite(FOREVER)
            .setExpireAfterAccess(FOREVER);
    return open(
        name,
        remote == null
            ? options.setStoreByValue(false).setLocalOnly(true)
            : options.setRemote(
                remote.withServeThroughOutage(false).withMaximumPayloadBytes(LARGEST_RECORD)));
  }

  /** Creation comes first, since asking for a declared cache would settle its options. */
  @SuppressWarnings("unchecked") // unwrap knows only the raw class.
  private <K, V> EscapementCache<K, V> open(String name, EscapementConfiguration<K, V> options) {
    try {
      return manager
          .createCache(name, options.setDependencies(false))
          .unwrap(EscapementCache.class);
    } catch (javax.cache.CacheException failure) {
      for (String present : manager.getCacheNames()) {
        if (present.equals(name)) {
          return withoutDependents(manager.getOrCreateCache(name));
        }
      }
      throw failure;
    }
  }

  @SuppressWarnings("unchecked") // getConfiguration knows only the raw class.
  private static <K, V> EscapementConfiguration<K, V> optionsOf(EscapementCache<K, V> cache) {
    return cache.getConfiguration(EscapementConfiguration.class);
  }

  static @Nullable RemoteOptions remoteOf(EscapementCache<?, ?> cache) {
    return optionsOf(cache).getRemote().orElse(null);
  }

  public void close() {
    use.close();
  }
}
