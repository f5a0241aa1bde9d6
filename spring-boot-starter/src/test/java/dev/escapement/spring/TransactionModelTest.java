package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.spring.tenant.CurrentTenant;
import dev.escapement.support.RedisServer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.context.ApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.TransactionTemplate;

/**
 * Runs transactions of several tenants at once, over H2 and two instances that share a Redis. Each
 * write gives its row a value of its own, so a read shows which write it has seen.
 */
class TransactionModelTest {
  private static final List<String> TENANTS = List.of("acme", "bolt", "core");
  private static final int ROWS = 3;
  private static final int THREADS = 4;
  private static final int ROUNDS = 6;
  private static final int STEPS = 25;
  private static final Duration MAX_STALENESS = Duration.ofMillis(300);
  private static final ThreadLocal<String> TENANT = new ThreadLocal<>();

  @AutoClose private static final RedisServer REDIS = new RedisServer();

  /** A value is its tenant, its row and the number of its write. */
  static class Prices {
    private static final String TAG = "'price:' + #result.split('/')[1]";
    private final JdbcTemplate sql;

    Prices(JdbcTemplate sql) {
      this.sql = sql;
    }

    public String row(long id) {
      return sql.queryForObject(
          "select v from price where tenant = ? and id = ?", String.class, TENANT.get(), id);
    }

    public String write(long id, String value) {
      sql.update("update price set v = ? where tenant = ? and id = ?", value, TENANT.get(), id);
      return value;
    }

    @Cacheable("prices")
    @CachePolicy(tags = TAG)
    public String plain(long id) {
      return row(id);
    }

    @Cacheable(cacheNames = "prices", sync = true)
    @CachePolicy(tags = TAG)
    public String shared(long id) {
      return row(id);
    }

    @CacheableEach("prices")
    @CachePolicy(tags = TAG)
    public Map<Long, String> each(List<Long> ids) {
      return ids.stream().collect(Collectors.toMap(id -> id, this::row));
    }

    @CachePut(cacheNames = "prices", key = "#id")
    @CachePolicy(tags = TAG)
    public String put(long id, String value) {
      return write(id, value);
    }

    @CacheEvict(cacheNames = "prices", key = "#id")
    public void evict(long id, String value) {
      write(id, value);
    }

    @CacheEvict(cacheNames = "prices", allEntries = true, beforeInvocation = true)
    public void clear(long id, String value) {
      write(id, value);
    }

    @EvictTags("'price:' + #id")
    public void untag(long id, String value) {
      write(id, value);
    }
  }

  private final DriverManagerDataSource database =
      new DriverManagerDataSource(
          "jdbc:h2:mem:" + UUID.randomUUID() + ";DB_CLOSE_DELAY=-1;LOCK_TIMEOUT=30000");
  private final JdbcTemplate sql = new JdbcTemplate(database);
  private final DataSourceTransactionManager transactions =
      new DataSourceTransactionManager(database);

  /** The values whose commit has begun. No other may be read outside its own transaction. */
  private final Set<String> committed = ConcurrentHashMap.newKeySet();

  private final AtomicLong writes = new AtomicLong();

  private ApplicationContextRunner instance(long seed) {
    return Apps.with(Prices.class)
        .withBean(JdbcTemplate.class, () -> sql)
        .withBean(CurrentTenant.class, () -> TENANT::get)
        .withPropertyValues(
            "escapement.defaults.remote=true",
            "escapement.remote.uri=" + REDIS.uri(),
            "escapement.remote.namespace=seed" + seed,
            "escapement.remote.timeout=20s",
            "escapement.remote.lease-time=200ms",
            "escapement.remote.max-staleness=" + MAX_STALENESS.toMillis() + "ms");
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2})
  void noReadIsUncommittedOrAnothersOrOld(long seed) {
    sql.execute(
        "create table price (tenant varchar, id bigint, v varchar, primary key (tenant, id))");
    for (String tenant : TENANTS) {
      for (long id = 0; id < ROWS; id++) {
        committed.add(tenant + "/" + id + "/0");
        sql.update("insert into price values (?, ?, ?)", tenant, id, tenant + "/" + id + "/0");
      }
    }
    instance(seed)
        .run(one -> instance(seed).run(other -> run(List.of(one, other), new Random(seed))));
    sql.execute("shutdown");
  }

  private void run(List<ApplicationContext> instances, Random seeds) throws InterruptedException {
    for (int round = 0; round < ROUNDS; round++) {
      List<CompletableFuture<?>> threads = new ArrayList<>();
      for (int thread = 0; thread < THREADS; thread++) {
        User user = new User(instances.get(thread % 2), new Random(seeds.nextLong()));
        threads.add(Apps.onAnotherThread(user::work));
      }
      threads.forEach(CompletableFuture::join);
      Thread.sleep(MAX_STALENESS.toMillis());
      for (ApplicationContext instance : instances) {
        Prices prices = instance.getBean(Prices.class);
        for (String tenant : TENANTS) {
          TENANT.set(tenant);
          for (long id = 0; id < ROWS; id++) {
            assertThat(prices.plain(id)).as("after maxStaleness").isEqualTo(prices.row(id));
          }
        }
        TENANT.remove();
        assertThat(Apps.cache(instance, "prices").size()).as("entries").isPositive();
      }
    }
  }

  private final class User {
    private final ApplicationContext instance;
    private final Prices prices;
    private final Random random;

    User(ApplicationContext instance, Random random) {
      this.instance = instance;
      this.random = random;
      prices = instance.getBean(Prices.class);
    }

    boolean work() {
      for (int step = 0; step < STEPS; step++) {
        TENANT.set(TENANTS.get(random.nextInt(TENANTS.size())));
        if (random.nextBoolean()) {
          read(random.nextInt(ROWS), Map.of());
        } else {
          transact(
              TransactionDefinition.PROPAGATION_REQUIRED, random.nextInt(ROWS), new HashMap<>());
        }
      }
      return true;
    }

    /** A transaction writes one row, so that none waits for another in a circle. */
    private void transact(int propagation, long row, Map<Long, String> outer) {
      TransactionTemplate template = new TransactionTemplate(transactions);
      template.setPropagationBehavior(propagation);
      boolean nested = propagation == TransactionDefinition.PROPAGATION_NESTED;
      Map<Long, String> own = new HashMap<>(outer);
      template.executeWithoutResult(
          status -> {
            for (int step = random.nextInt(5); step >= 0; step--) {
              switch (random.nextInt(nested ? 5 : 7)) {
                case 0, 1 -> own.put(row, write(row));
                case 2, 3 -> read(row, own);
                case 4 -> read(random.nextInt(ROWS), own);
                case 5 -> transact(TransactionDefinition.PROPAGATION_NESTED, row, own);
                default -> readInNewTransaction(row);
              }
            }
            end(status, nested ? outer::putAll : all -> committed.addAll(all.values()), own);
          });
    }

    private void end(
        TransactionStatus status, Consumer<Map<Long, String>> commit, Map<Long, String> own) {
      if (random.nextInt(3) == 0) {
        status.setRollbackOnly();
      } else {
        commit.accept(own);
      }
    }

    private void readInNewTransaction(long id) {
      TransactionTemplate template = new TransactionTemplate(transactions);
      template.setPropagationBehavior(TransactionDefinition.PROPAGATION_REQUIRES_NEW);
      template.setReadOnly(random.nextBoolean());
      template.executeWithoutResult(status -> read(id, Map.of()));
    }

    private String write(long id) {
      String value = TENANT.get() + "/" + id + "/" + writes.incrementAndGet();
      switch (random.nextInt(7)) {
        case 0 -> prices.evict(id, value);
        case 1 -> prices.clear(id, value);
        case 2 -> prices.untag(id, value);
        case 3 -> {
          prices.write(id, value);
          instance.getBean(EscapementCacheManager.class).removeTag("price:" + id);
        }
        default -> prices.put(id, value);
      }
      return value;
    }

    private void read(long id, Map<Long, String> own) {
      String value =
          switch (random.nextInt(3)) {
            case 0 -> prices.plain(id);
            case 1 -> prices.shared(id);
            default -> prices.each(List.of(id)).get(id);
          };
      assertThat(value).as("its tenant's").startsWith(TENANT.get() + "/" + id + "/");
      if (own.containsKey(id)) {
        assertThat(value).as("its transaction's own").isEqualTo(own.get(id));
      } else {
        assertThat(committed.contains(value)).as("%s is committed", value).isTrue();
      }
    }
  }
}
