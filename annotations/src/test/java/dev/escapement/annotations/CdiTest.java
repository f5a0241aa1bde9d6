package dev.escapement.annotations;

import static dev.escapement.testing.Threads.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.annotations.internal.cdi.CachingInterceptor;
import dev.escapement.annotations.internal.cdi.ContainerCaches;
import dev.escapement.annotations.internal.cdi.TransactionObserver;
import dev.escapement.clock.ManualClock;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import jakarta.annotation.Priority;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.context.RequestScoped;
import jakarta.enterprise.context.SessionScoped;
import jakarta.enterprise.context.control.ActivateRequestContext;
import jakarta.inject.Inject;
import jakarta.interceptor.AroundInvoke;
import jakarta.interceptor.Interceptor;
import jakarta.interceptor.InterceptorBinding;
import jakarta.interceptor.InvocationContext;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.Transactional;
import java.io.Serializable;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.time.Duration;
import java.util.Map;
import javax.cache.annotation.CachePut;
import javax.cache.annotation.CacheResult;
import javax.cache.annotation.CacheValue;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What only CDI has. */
class CdiTest {
  @InterceptorBinding
  @Retention(RetentionPolicy.RUNTIME)
  @interface Checked {}

  @Checked
  @Interceptor
  @Priority(Interceptor.Priority.APPLICATION)
  public static class Check {
    static volatile boolean denies;

    @AroundInvoke
    Object check(InvocationContext call) throws Exception {
      if (denies) {
        throw new SecurityException();
      }
      return call.proceed();
    }
  }

  @RequestScoped
  public static class Session {
    @Inject Database database;

    String read(long id) throws Exception {
      return database.read(id);
    }
  }

  @ApplicationScoped
  public static class Orders {
    @Inject Database database;
    @Inject Session session;

    @Checked
    @CacheResult(cacheName = "checked")
    public String secret() {
      return "secret";
    }

    @Transactional
    @CachePut(cacheName = "rows")
    public void save(long id, @CacheValue String row) throws Exception {
      database.write(id, row);
    }

    @ActivateRequestContext
    @CacheResult(cacheName = "refreshed")
    public String inRequest(long id) throws Exception {
      return session.read(id);
    }
  }

  /** Weld refuses such a bean unless its interceptors can be serialized. */
  @SessionScoped
  @SuppressWarnings("serial")
  public static class Basket implements Serializable {
    @CacheResult
    public String total() {
      return "";
    }
  }

  private static final ManualClock CLOCK = new ManualClock();
  private static final EscapementCacheManager MANAGER =
      EscapementCacheManager.builder()
          .clock(CLOCK)
          .overrides(Map.of("escapement.caches.refreshed.refresh-after-write", "1m"))
          .build();

  @AutoClose
  private static final Framework.Container CONTAINER =
      Framework.WELD.start(
          MANAGER,
          Database.class,
          Shop.class,
          Orders.class,
          Check.class,
          Session.class,
          Basket.class);

  private final Orders orders = CONTAINER.get(Orders.class);
  private final Shop shop = CONTAINER.get(Shop.class);
  private final Database database = CONTAINER.get(Database.class);
  private final TransactionManager transactions = CONTAINER.get(TransactionManager.class);
  private final EscapementCache<Long, String> rows = MANAGER.getOrCreateCache("rows");

  @BeforeEach
  void empty() {
    database.reset();
    rows.clear();
  }

  @Test
  void applicationsInterceptorsRunOnAHit() {
    orders.secret();
    Check.denies = true;
    assertThatThrownBy(orders::secret).isInstanceOf(SecurityException.class);
  }

  @Test
  void putIsPartOfItsMethodsTransaction() throws Exception {
    database.during(transactions::setRollbackOnly);
    orders.save(1, "lost");
    assertThat(rows.get(1L)).isNull();
    orders.save(1, "new");
    assertThat(rows.get(1L)).isEqualTo("new");
  }

  @Test
  void resultIsNotStoredIfATransactionInsideItsMethodIsRolledBack() throws Exception {
    database.during(
        () -> {
          transactions.begin();
          transactions.rollback();
        });
    assertThat(shop.find(1)).isEqualTo("old");
    assertThat(rows.get(1L)).isNull();
  }

  @Test
  void worksOnceIfItsOwnClassesAreDiscoveredToo() throws Exception {
    EscapementCacheManager manager =
        EscapementCacheManager.builder()
            .overrides(Map.of("escapement.defaults.statistics", "true"))
            .build();
    try (var merged =
        Framework.WELD.start(
            manager,
            Database.class,
            Shop.class,
            CachingInterceptor.class,
            ContainerCaches.class,
            TransactionObserver.class)) {
      merged.get(Shop.class).save(1, "new");
      assertThat(manager.getOrCreateCache("rows").statistics().puts()).isOne();
    }
  }

  @Test
  void refreshHasARequestOfItsOwn() throws Exception {
    orders.inRequest(1);
    database.rows.put(1L, "new");
    CLOCK.advance(Duration.ofMinutes(2));
    orders.inRequest(1);
    eventually(() -> assertThat(MANAGER.getOrCreateCache("refreshed").tryGet(1L)).isEqualTo("new"));
  }
}
