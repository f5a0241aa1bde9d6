package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jdbc.TrackedDataSource;
import dev.escapement.spring.database.DatabaseInvalidator;
import dev.escapement.support.RedisServer;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.h2.jdbc.JdbcConnection;
import org.h2.jdbcx.JdbcDataSource;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.LazyInitializationBeanFactoryPostProcessor;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.context.ApplicationContext;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.ConnectionProxy;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabase;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabaseBuilder;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabaseType;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.test.util.ReflectionTestUtils;
import org.springframework.transaction.support.TransactionTemplate;

/** The application's data sources are tracked, and otherwise stay as they were. */
class DataSourcesTest {
  private static final String TABLE =
      "create table price (id int primary key, cents int); insert into price values (1, 10), (2, 20)";

  private final String url = newUrl();
  private final JdbcTemplate outside = new JdbcTemplate(plain());

  static class Prices {
    private int loads;

    @Cacheable(cacheNames = "prices", key = "#id")
    public Integer cents(DataSource source, int id) {
      loads++;
      return new JdbcTemplate(source)
          .queryForObject("select cents from price where id = ?", Integer.class, id);
    }

    public int loads() {
      return loads;
    }
  }

  /** Boot has gauges only for a pool that has started. */
  static class FirstUser {
    FirstUser(HikariDataSource pool) throws SQLException {
      pool.getConnection().close();
    }
  }

  static class Router extends AbstractRoutingDataSource {
    Router(Map<Object, Object> targets) {
      setTargetDataSources(targets);
      initialize();
    }

    @Override
    protected Object determineCurrentLookupKey() {
      return "current";
    }
  }

  private static String newUrl() {
    return "jdbc:h2:mem:" + UUID.randomUUID() + ";DB_CLOSE_DELAY=-1";
  }

  @BeforeEach
  void createTable() {
    outside.execute(TABLE);
  }

  @AfterEach
  void dropDatabase() {
    outside.execute("shutdown");
  }

  private static ApplicationContextRunner app() {
    return Apps.with(Prices.class);
  }

  private ApplicationContextRunner withBootsPool() {
    return app()
        .withConfiguration(
            AutoConfigurations.of(
                Apps.boot(
                    "autoconfigure.jdbc", "jdbc.autoconfigure", "DataSourceAutoConfiguration")))
        .withPropertyValues("spring.datasource.url=" + url);
  }

  private DataSource plain() {
    return new DriverManagerDataSource(url, "sa", "");
  }

  /** A read is cached, and a commit removes that row's entry alone. */
  private static void assertTracked(ApplicationContext context, DataSource source) {
    Prices prices = context.getBean(Prices.class);
    int first = prices.cents(source, 1);
    prices.cents(source, 2);
    int loads = prices.loads();
    new TransactionTemplate(new DataSourceTransactionManager(source))
        .executeWithoutResult(
            status ->
                new JdbcTemplate(source).update("update price set cents = cents + 1 where id = 1"));
    assertThat(prices.cents(source, 1)).isEqualTo(first + 1);
    assertThat(prices.cents(source, 2)).isEqualTo(20);
    assertThat(prices.loads()).isEqualTo(loads + 1);
  }

  /** Counts the wrappers of ours around a connection of the driver. */
  private static int layersOf(DataSource source) throws SQLException {
    try (Connection connection = source.getConnection()) {
      int layers = 0;
      for (Object layer = connection; !(layer instanceof JdbcConnection); ) {
        if (layer instanceof ConnectionProxy lazy) {
          layer = lazy.getTargetConnection();
        } else {
          layer = ReflectionTestUtils.getField(layer, "target");
          layers++;
        }
      }
      return layers;
    }
  }

  @Test
  void bootsPoolKeepsItsClassPropertiesMetricsAndHealthAndIsClosed() {
    AtomicReference<HikariDataSource> closed = new AtomicReference<>();
    withBootsPool()
        .withConfiguration(
            AutoConfigurations.of(
                Apps.boot(
                    "actuate.autoconfigure.metrics.jdbc",
                    "jdbc.autoconfigure.metrics",
                    "DataSourcePoolMetricsAutoConfiguration"),
                Apps.boot(
                    "actuate.autoconfigure.metrics",
                    "micrometer.metrics.autoconfigure",
                    "MetricsAutoConfiguration"),
                Apps.boot(
                    "actuate.autoconfigure.jdbc",
                    "jdbc.autoconfigure.health",
                    "DataSourceHealthContributorAutoConfiguration")))
        .withBean(SimpleMeterRegistry.class)
        .withBean(FirstUser.class)
        .withPropertyValues("spring.datasource.hikari.maximum-pool-size=3")
        .run(
            context -> {
              HikariDataSource pool = context.getBean(HikariDataSource.class);
              closed.set(pool);
              assertThat(pool.getMaximumPoolSize()).isEqualTo(3);
              assertTracked(context, pool);
              assertTracked(context, pool.unwrap(HikariDataSource.class));
              assertTracked(context, pool.unwrap(TrackedDataSource.class));
              assertThat(pool.isWrapperFor(String.class)).isFalse();
              MeterRegistry meters = context.getBean(MeterRegistry.class);
              try (Connection held = pool.getConnection()) {
                assertThat(held.unwrap(JdbcConnection.class)).isNotNull();
                assertThat(meters.get("jdbc.connections.active").gauge().value()).isOne();
                assertThat(meters.get("hikaricp.connections.active").gauge().value()).isOne();
              }
              Object health =
                  ReflectionTestUtils.invokeMethod(
                      context.getBean("dbHealthContributor"), "health");
              assertThat(health).asString().startsWith("UP").contains("H2");
            });
    assertThat(closed.get().isClosed()).isTrue();
  }

  static Stream<Named<Function<DataSource, DataSource>>> proxies() {
    return Stream.of(
        Named.of("lazy", LazyConnectionDataSourceProxy::new),
        Named.of("aware of transactions", TransactionAwareDataSourceProxy::new),
        Named.of("routing", pool -> new Router(Map.of("current", pool))),
        Named.of(
            "lazy over routing",
            pool -> new LazyConnectionDataSourceProxy(new Router(Map.of("current", pool)))),
        Named.of(
            "routing over lazy",
            pool -> new Router(Map.of("current", new LazyConnectionDataSourceProxy(pool)))));
  }

  @ParameterizedTest
  @MethodSource("proxies")
  void proxyIsTrackedOnceWhetherOrNotItsPoolIsABean(Function<DataSource, DataSource> proxy) {
    app()
        .withBean("pool", DataSource.class, this::plain)
        .withBean("overInline", DataSource.class, () -> proxy.apply(plain()))
        .withInitializer(
            context ->
                ((GenericApplicationContext) context)
                    .registerBean(
                        "overBean",
                        DataSource.class,
                        () -> proxy.apply(context.getBean("pool", DataSource.class))))
        .run(
            context -> {
              for (String name : new String[] {"overBean", "overInline"}) {
                DataSource source = context.getBean(name, DataSource.class);
                assertTracked(context, source);
                assertThat(layersOf(source)).as(name).isOne();
              }
            });
  }

  @Test
  void readOnlyTargetOfALazyProxyIsTracked() {
    LazyConnectionDataSourceProxy lazy = new LazyConnectionDataSourceProxy(plain());
    lazy.setReadOnlyDataSource(plain());
    app()
        .withBean(DataSource.class, () -> lazy)
        .run(
            context -> {
              Prices prices = context.getBean(Prices.class);
              TransactionTemplate reading =
                  new TransactionTemplate(new DataSourceTransactionManager(lazy));
              reading.setReadOnly(true);
              assertThat(reading.<Integer>execute(status -> prices.cents(lazy, 1))).isEqualTo(10);
              new JdbcTemplate(lazy).update("update price set cents = 11");
              assertThat(prices.cents(lazy, 1)).isEqualTo(11);
            });
  }

  @Test
  void targetThatARouterGetsLaterIsTracked() {
    Map<Object, Object> targets = new HashMap<>();
    app()
        .withBean(Router.class, () -> new Router(targets))
        .run(
            context -> {
              Router router = context.getBean(Router.class);
              targets.put("current", plain());
              router.initialize();
              assertTracked(context, router);
            });
  }

  @Test
  void poolThatCannotBeExtendedKeepsItsInterfaces() {
    JdbcDataSource ofFinalClass = new JdbcDataSource();
    ofFinalClass.setURL(url);
    ofFinalClass.setUser("sa");
    app()
        .withBean("final", DataSource.class, () -> ofFinalClass)
        .run(
            context -> {
              DataSource source = context.getBean(DataSource.class);
              assertTracked(context, source);
              assertThat(source.unwrap(JdbcDataSource.class)).isSameAs(ofFinalClass);
            });
  }

  @Test
  void singleConnectionStaysOpen() {
    app()
        .withBean(DataSource.class, () -> new SingleConnectionDataSource(url, "sa", "", false))
        .run(context -> assertTracked(context, context.getBean(DataSource.class)));
  }

  @Test
  void invalidatorReachesTheDataSourceThatHasTheTable() {
    app()
        .withBean("prices", DataSource.class, this::plain)
        .withBean(
            EmbeddedDatabase.class,
            () ->
                new EmbeddedDatabaseBuilder()
                    .setType(EmbeddedDatabaseType.H2)
                    .generateUniqueName(true)
                    .build(),
            bean -> bean.setDestroyMethodName("shutdown"))
        .run(
            context -> {
              DataSource source = context.getBean("prices", DataSource.class);
              DatabaseInvalidator invalidator = context.getBean(DatabaseInvalidator.class);
              Prices prices = context.getBean(Prices.class);
              prices.cents(source, 1);
              prices.cents(source, 2);
              outside.update("update price set cents = 0");
              invalidator.invalidateRow("price", 1);
              assertThat(prices.cents(source, 1)).isZero();
              assertThat(prices.cents(source, 2)).isEqualTo(20);
              invalidator.invalidateTable("price");
              assertThat(prices.cents(source, 2)).isZero();
              assertThatThrownBy(() -> invalidator.invalidateTable("prize"))
                  .isInstanceOf(IllegalArgumentException.class)
                  .hasMessageContaining("prize");

              DataSource other = context.getBean(EmbeddedDatabase.class);
              new JdbcTemplate(other).execute(TABLE);
              assertTracked(context, other);
            });
  }

  @Test
  void schemaScriptAndFlywayRunAtTheStart(@TempDir Path folder) throws Exception {
    outside.execute("drop table price");
    Path script = Files.writeString(folder.resolve("V1__prices.sql"), TABLE);
    withBootsPool()
        .withConfiguration(
            AutoConfigurations.of(
                Apps.BOOT_3
                    ? Apps.boot("autoconfigure.sql.init", "", "SqlInitializationAutoConfiguration")
                    : Apps.boot(
                        "", "jdbc.autoconfigure", "DataSourceInitializationAutoConfiguration")))
        .withPropertyValues(
            "spring.sql.init.mode=always", "spring.sql.init.schema-locations=" + script.toUri())
        .run(context -> assertTracked(context, context.getBean(DataSource.class)));
    outside.execute("drop table price");
    withBootsPool()
        .withConfiguration(
            AutoConfigurations.of(
                Apps.boot(
                    "autoconfigure.flyway", "flyway.autoconfigure", "FlywayAutoConfiguration")))
        .withPropertyValues("spring.flyway.locations=filesystem:" + folder)
        .run(context -> assertTracked(context, context.getBean(DataSource.class)));
  }

  @Test
  void managerMayUseTheDataSourceAsItStarts() {
    AtomicReference<ApplicationContext> starting = new AtomicReference<>();
    Apps.<EscapementCacheManager>customized(
            withBootsPool().withInitializer(starting::set),
            "JCacheManagerCustomizer",
            manager -> {
              JdbcTemplate jdbc = new JdbcTemplate(starting.get().getBean(DataSource.class));
              manager
                  .<Integer, Integer>getOrCreateCache("warm")
                  .get(1, id -> jdbc.queryForObject("select max(cents) from price", Integer.class));
            })
        .run(
            context -> {
              assertThat(Apps.cache(context, "warm").get(1)).isEqualTo(20);
              assertTracked(context, context.getBean(DataSource.class));
              assertThat(Apps.cache(context, "warm").get(1)).isNull();
            });
  }

  @ParameterizedTest
  @ValueSource(strings = {"spring.cache.type=none", "escapement.jdbc.enabled=false"})
  void switchedOffNothingIsWrappedAndTheInvalidatorIsStillThere(String property) {
    withBootsPool()
        .withPropertyValues(property)
        .run(
            context -> {
              assertThat(context.getBean(DataSource.class))
                  .isExactlyInstanceOf(HikariDataSource.class);
              context.getBean(DatabaseInvalidator.class).invalidateTable("anything");
            });
  }

  @Test
  void propertyThatWouldHaveNoEffectFailsTheStart() {
    app()
        .withPropertyValues("escapement.jdbc.refuse-writes=true")
        .run(
            context ->
                assertThat(context)
                    .getFailure()
                    .hasMessageContaining("escapement.jdbc.refuse-writes-in-outage"));
    Apps.with()
        .withClassLoader(new FilteredClassLoader(TrackedDataSource.class))
        .withPropertyValues("escapement.jdbc.refuse-writes-in-outage=true")
        .run(context -> assertThat(context).getFailure().hasMessageContaining("escapement-jdbc"));
  }

  @Test
  void instanceThatOnlyWritesTellsTheTierOrRefuses() {
    try (RedisServer redis = new RedisServer()) {
      ApplicationContextRunner node =
          withBootsPool()
              .withPropertyValues(
                  "escapement.remote.uri=" + redis.uri(),
                  "escapement.defaults.remote=true",
                  "escapement.jdbc.refuse-writes-in-outage=true");
      node.run(
          reader -> {
            DataSource source = reader.getBean(DataSource.class);
            Prices prices = reader.getBean(Prices.class);
            assertThat(prices.cents(source, 1)).isEqualTo(10);
            node.withInitializer(
                    context ->
                        context.addBeanFactoryPostProcessor(
                            new LazyInitializationBeanFactoryPostProcessor()))
                .run(
                    writer ->
                        new JdbcTemplate(writer.getBean(DataSource.class))
                            .update("update price set cents = 11"));
            RedisServer.await("the new price", () -> prices.cents(source, 1) == 11);

            redis.kill();
            assertThatThrownBy(() -> new JdbcTemplate(source).update("update price set cents = 12"))
                .hasMessageContaining("tier");
            assertThat(outside.queryForObject("select max(cents) from price", Integer.class))
                .isEqualTo(11);
          });
    }
  }
}
