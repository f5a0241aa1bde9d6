package dev.escapement.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.hazelcast.HazelcastTier;
import dev.escapement.hibernate.Model.Account;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.support.Member;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierStore;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;

/** A session factory with a manager of its own, and a link to the tier that a test can disturb. */
final class Node implements AutoCloseable {
  static final Duration MAX_STALENESS = Duration.ofSeconds(1);

  private static final class Cluster {
    static final Member MEMBER = new Member();
  }

  final EscapementCacheManager manager = EscapementCacheManager.builder().build();
  final SessionFactory sessions;
  volatile boolean cutOff;

  /** Whether each call but a plain read takes 60 ms longer. */
  volatile boolean slow;

  /** The cache whose log the node does not hear until it closes, so that it keeps its copies. */
  volatile String deafTo = "";

  private final CompletableFuture<Void> closing = new CompletableFuture<>();

  /**
   * Starts a node on Hazelcast.
   *
   * @param name of the database, and of the namespace in the tier
   * @param remote the regions to keep there
   */
  Node(String name, List<String> remote, Map<String, String> properties) {
    this(
        name,
        remote,
        properties,
        remote.isEmpty()
            ? RemoteOptions.defaults()
            : on(HazelcastTier.of(Cluster.MEMBER.instance).withNamespace(name)));
  }

  static RemoteOptions on(RemoteTier tier) {
    return RemoteOptions.defaults()
        .withTier(tier)
        .withMaxStaleness(MAX_STALENESS)
        .withTimeout(Duration.ofSeconds(30))
        .withConnectWait(Duration.ofSeconds(60));
  }

  Node(String name, List<String> remote, Map<String, String> properties, RemoteOptions options) {
    for (String region : remote) {
      RemoteTier tier = disturbed(RemoteTier.class, options.tier().orElseThrow(), "");
      manager.createCache(
          region, new EscapementConfiguration<>().setRemote(options.withTier(tier)));
    }
    Configuration configuration = configuration(name);
    configuration.getProperties().put(EscapementRegionFactory.CACHE_MANAGER, manager);
    configuration.getProperties().putAll(properties);
    sessions = configuration.buildSessionFactory();
  }

  /** Every transaction reads from a snapshot, which is the harder case. */
  static Configuration configuration(String database) {
    Configuration configuration = new Configuration();
    Model.ENTITIES.forEach(configuration::addAnnotatedClass);
    configuration
        .getProperties()
        .putAll(
            Map.of(
                "hibernate.connection.url", "jdbc:h2:mem:" + database + ";LOCK_TIMEOUT=30000",
                "hibernate.connection.isolation", "REPEATABLE_READ",
                "hibernate.hbm2ddl.auto", "update",
                "hibernate.generate_statistics", "true",
                "hibernate.session.events.log", "false",
                "hibernate.cache.region.factory_class", "escapement",
                "hibernate.cache.use_query_cache", "true"));
    return configuration;
  }

  private <T> T disturbed(Class<T> type, T target, String cache) {
    return type.cast(
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) -> {
              if (CompletionStage.class.isAssignableFrom(method.getReturnType())) {
                if (cutOff) {
                  return CompletableFuture.failedFuture(new TierException("cut off", null));
                }
                if (slow && !method.getName().matches("get.*|read.*|await.*")) {
                  LockSupport.parkNanos(60_000_000);
                }
              }
              try {
                Object result = method.invoke(target, arguments);
                if (method.getName().matches("read.*|await.*")) {
                  return ((CompletableFuture<?>) result)
                      .thenCompose(
                          records ->
                              cache.equals(deafTo)
                                  ? closing.thenApply(now -> records)
                                  : CompletableFuture.completedFuture(records));
                }
                return result instanceof TierStore store
                    ? disturbed(TierStore.class, store, (String) arguments[0])
                    : result;
              } catch (InvocationTargetException thrown) {
                throw thrown.getCause();
              }
            }));
  }

  /** Frees every slot of a namespace, and tells no node. */
  static void loseData(String name) {
    Cluster.MEMBER.instance.getDistributedObjects().stream()
        .filter(structure -> structure.getName().contains(name))
        .filter(Map.class::isInstance)
        .forEach(map -> ((Map<?, ?>) map).clear());
  }

  void write(Consumer<Session> work) {
    sessions.inTransaction(work);
  }

  <T> T read(Function<Session, T> work) {
    return sessions.fromTransaction(work);
  }

  /** Returns a session whose transaction has done some work, and is still open. */
  Session begin(Consumer<Session> work) {
    Session session = sessions.openSession();
    session.beginTransaction();
    work.accept(session);
    session.flush();
    return session;
  }

  int balance(long id) {
    return read(session -> session.find(Account.class, id).balance);
  }

  int queriedBalance(long id) {
    return read(session -> queriedBalance(session, id));
  }

  static int queriedBalance(Session session, long id) {
    return session
        .createSelectionQuery("select balance from Account where id = :id", Integer.class)
        .setParameter("id", id)
        .setCacheable(true)
        .getSingleResult();
  }

  Set<Integer> marks(long id) {
    return read(session -> Set.copyOf(session.find(Account.class, id).marks));
  }

  @SuppressWarnings({"deprecation", "removal"}) // Hibernate 6 has no other way.
  Optional<Long> idOf(String code) {
    return read(
        session ->
            session.bySimpleNaturalId(Account.class).loadOptional(code).map(found -> found.id));
  }

  long statementsOf(Runnable work) {
    long before = sessions.getStatistics().getPrepareStatementCount();
    work.run();
    return sessions.getStatistics().getPrepareStatementCount() - before;
  }

  /** Repeats a read until it needs no SQL, so that the caller's assertions were about the cache. */
  void awaitCached(Runnable read) {
    await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(5))
        .atMost(Duration.ofSeconds(Integer.getInteger("patience", 30)))
        .untilAsserted(() -> assertThat(statementsOf(read)).isZero());
  }

  @Override
  public void close() {
    closing.complete(null);
    sessions.close();
    manager.close();
  }
}
