package dev.escapement.jdbc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import javax.cache.CacheManager;
import javax.sql.DataSource;
import org.h2.jdbc.JdbcConnection;
import org.junit.jupiter.api.Test;
import org.postgresql.jdbc.PgConnection;

class WrapperTest extends OnShop {
  @Test
  void nothingHandsOutThePoolsConnection() throws SQLException {
    try (Connection connection = node.tracked.getConnection();
        Statement statement = connection.createStatement();
        CallableStatement call = connection.prepareCall("select 1");
        ResultSet rows = statement.executeQuery(PEN);
        ResultSet tables = connection.getMetaData().getTables(null, null, "none", null)) {
      assertThat(rows.getStatement()).isSameAs(statement);

      assertThat(
              List.of(
                  statement.getConnection(),
                  call.getConnection(),
                  call.executeQuery().getStatement().getConnection(),
                  connection.getMetaData().getConnection(),
                  connection.unwrap(Connection.class),
                  tables.getStatement() == null
                      ? connection
                      : tables.getStatement().getConnection()))
          .containsOnly(connection);
      statement.executeUpdate(
          "insert into product (price) values (1)", Statement.RETURN_GENERATED_KEYS);
      assertThat(statement.getGeneratedKeys().getStatement()).isSameAs(statement);
    }
    assertThat(warnings()).isEmpty();
  }

  @Test
  void unwrapsToThePool() throws SQLException {
    assertThat(node.tracked.isWrapperFor(HikariDataSource.class)).isTrue();
    assertThat(node.tracked.unwrap(HikariDataSource.class)).isSameAs(node.pool);
    assertThat(node.tracked.unwrap(DataSource.class)).isSameAs(node.tracked);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> TrackedDataSource.of(node.tracked, node.manager));
  }

  @Test
  void refusesADataSourceWhoseCommitsItWouldNotSee() {
    assertThatIllegalArgumentException()
        .isThrownBy(
            () -> TrackedDataSource.of(new TransactionAwareDataSourceProxy() {}, node.manager))
        .withMessageContaining("transaction manager");
    assertThatThrownBy(
            () ->
                OnHibernate.factory(
                    node,
                    Map.of(
                        "hibernate.transaction.coordinator_class",
                        "jta",
                        "hibernate.dialect",
                        "org.hibernate.dialect.H2Dialect")))
        .hasStackTraceContaining("cannot be used with JTA");
  }

  @Test
  void driversOwnConnectionMayWriteAnything() throws SQLException {
    Class<? extends Connection> driver =
        Databases.POSTGRES ? PgConnection.class : JdbcConnection.class;
    node.fill(PEN);
    try (Connection connection = node.begin()) {
      assertThat(connection.isWrapperFor(driver)).isTrue();
      Connection raw = connection.unwrap(driver);
      for (String price : List.of("11", "12")) {
        Node.run(raw, RAISE_PEN);
        connection.commit();
        assertThat(Node.elsewhere(() -> node.cached(PEN))).isEqualTo(price);
      }
      Node.run(raw, RAISE_PEN);
      raw.commit();
    }
    assertThat(node.cached(PEN)).isEqualTo("13");
    assertThat(warnings()).singleElement().asString().contains(driver.getName());
    node.fill(PEN);
  }

  @Test
  void statementsWorkBeforeThereIsAManager() throws SQLException {
    AtomicReference<CacheManager> manager = new AtomicReference<>();
    AtomicReference<DataSource> self = new AtomicReference<>();
    TrackedDataSource early =
        TrackedDataSource.of(
            node.pool,
            () -> {
              assertThat(Node.call(() -> Node.query(self.get(), INK))).isEqualTo("20");
              return manager.get();
            });
    self.set(early);
    node.fill(PEN, BRANDS);
    try (Connection done = early.getConnection();
        Connection open = early.getConnection()) {
      Node.run(done, "update brand set name = 'new'");
      open.setAutoCommit(false);
      Node.run(open, RAISE_PEN);
      manager.set(node.manager);
      early.start();
      assertThat(node.cached(BRANDS)).isEqualTo("new, new");
      assertThat(node.cached(PEN)).isEqualTo("10");
      open.commit();
      assertThat(node.cached(PEN)).isEqualTo("11");
    }
  }

  @Test
  void onAnUnknownDatabaseEveryWriteInvalidatesEverything() throws SQLException {
    DataSource other = TrackedDataSource.of(renamed(DataSource.class, node.pool), node.manager);
    node.load(PEN, () -> Node.query(other, PEN));
    Node.query(other, "select count(*) from brand");
    assertThat(held(PEN)).containsExactly(PEN);
    try (Connection connection = other.getConnection()) {
      Node.run(connection, "delete from note");
    }
    assertThat(held(PEN)).isEmpty();
    assertThat(warnings()).singleElement().asString().contains("Other SQL");
    Node.query(other, "select sin(1)");
    assertThat(warnings()).last().asString().contains("it calls sin");
  }

  private static <T> T renamed(Class<T> type, Object target) {
    return type.cast(
        Proxy.newProxyInstance(
            WrapperTest.class.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) ->
                switch (method.getName()) {
                  case "getDatabaseProductName" -> "Other SQL";
                  case "getConnection", "getMetaData" ->
                      renamed(method.getReturnType(), method.invoke(target, arguments));
                  default -> method.invoke(target, arguments);
                }));
  }

  private static final Map<Class<?>, Object> SAMPLES =
      Map.of(
          int.class,
          3,
          long.class,
          1L << 40,
          double.class,
          0.25,
          float.class,
          0.5f,
          short.class,
          (short) 7,
          byte.class,
          (byte) 9,
          boolean.class,
          true,
          String.class,
          "select 1");

  @Test
  void everyMethodReachesTheDriverWithItsArguments() throws Exception {
    List<String> calls = new ArrayList<>();
    Connection connection =
        TrackedDataSource.of(recording(DataSource.class, calls), () -> null).getConnection();
    CallableStatement call = connection.prepareCall("select 1");
    Map<Class<?>, Object> wrappers =
        Map.of(
            Connection.class,
            connection,
            CallableStatement.class,
            call,
            ResultSet.class,
            call.executeQuery());
    for (var wrapper : wrappers.entrySet()) {
      for (Method method : wrapper.getKey().getMethods()) {
        if (Modifier.isStatic(method.getModifiers())
            || method.getDeclaringClass() == java.sql.Wrapper.class) {
          continue;
        }
        Object[] arguments = Stream.of(method.getParameterTypes()).map(SAMPLES::get).toArray();
        calls.clear();
        Object result = method.invoke(wrapper.getValue(), arguments);
        assertThat(calls).contains(describe(method, arguments));
        if (SAMPLES.containsKey(method.getReturnType())) {
          assertThat(result).as("%s", method).isEqualTo(SAMPLES.get(method.getReturnType()));
        }
      }
    }
  }

  private static String describe(Method method, Object[] arguments) {
    return method.getName()
        + List.of(method.getParameterTypes())
        + Arrays.toString(arguments == null ? new Object[0] : arguments);
  }

  private static <T> T recording(Class<T> type, List<String> calls) {
    return type.cast(
        Proxy.newProxyInstance(
            WrapperTest.class.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) -> {
              calls.add(describe(method, arguments));
              Class<?> result = method.getReturnType();
              return java.sql.Wrapper.class.isAssignableFrom(result)
                  ? recording(result, calls)
                  : SAMPLES.get(result);
            }));
  }
}
