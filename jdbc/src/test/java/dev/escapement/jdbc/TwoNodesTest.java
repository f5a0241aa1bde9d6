package dev.escapement.jdbc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.MemoryTier;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.time.Duration;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class TwoNodesTest extends OnShop {
  private final MemoryTier writersTier = new MemoryTier(true);
  private final MemoryTier readersTier = writersTier.node();
  private final Node writer = on(writersTier);
  private final Node reader = on(readersTier);

  private static EscapementConfiguration<String, String> options(MemoryTier tier) {
    return new EscapementConfiguration<String, String>()
        .setRemote(
            RemoteOptions.defaults()
                .withTier(tier)
                .withTimeout(Duration.ofSeconds(20))
                .withConnectWait(Duration.ofSeconds(20)));
  }

  private Node on(MemoryTier tier) {
    return new Node(url, 2, options(tier));
  }

  @AfterEach
  void closeNodes() throws SQLException {
    writersTier.heal();
    readersTier.heal();
    writer.close();
    reader.close();
  }

  private void awaitOnReader(String query, String result) {
    await().pollInterval(Duration.ofMillis(10)).until(() -> reader.cached(query), result::equals);
  }

  @Test
  void commitReachesTheOtherNodeAndLeavesOtherRows() throws SQLException {
    reader.fill(PEN, INK);
    writer.run(RAISE_PEN);
    assertThat(writer.cached(PEN)).isEqualTo("11");
    awaitOnReader(PEN, "11");
    assertThat(reader.holds(INK)).isTrue();
  }

  @Test
  void commitCostsTwoCallsAndARollbackOrAQueryNone() throws SQLException {
    for (int i = 0; i < 3; i++) {
      writer.manager.createCache("more " + i, options(writersTier));
    }
    writer.run(RAISE_PEN);
    try (Connection connection = writer.begin()) {
      int before = writersTier.calls();
      Node.query(connection, PEN);
      connection.commit();
      Node.run(connection, RAISE_PEN);
      connection.rollback();
      Node.run(connection, RAISE_PEN);
      Node.run(connection, "delete from review; insert into brand values (5, 'x')");
      assertThat(writersTier.calls() - before).isZero();
      connection.commit();
      assertThat(writersTier.calls() - before).isEqualTo(2);
    }
  }

  @Test
  void writerThatDiesAfterItsCommitLeavesNothingOld() throws SQLException {
    reader.fill(PEN);
    Connection real = writer.pool.getConnection();
    Object dying =
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {Connection.class},
            (proxy, method, arguments) -> {
              if (method.getName().equals("commit")) {
                assertThat(Node.elsewhere(() -> reader.cached(PEN))).isEqualTo("10");
                writersTier.cut();
              }
              return method.invoke(real, arguments);
            });
    DataSource source =
        (DataSource)
            Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {DataSource.class},
                (proxy, method, none) -> dying);
    try (Connection connection = TrackedDataSource.of(source, writer.manager).getConnection()) {
      connection.setAutoCommit(false);
      Node.run(connection, RAISE_PEN);
      connection.commit();
    }
    awaitOnReader(PEN, "11");
  }

  @Test
  void writesGoOnInAnOutageAndAreToldAfterIt() throws SQLException {
    reader.fill(PEN);
    writersTier.cut();
    writer.run(RAISE_PEN);
    assertThat(writer.cached(PEN)).isEqualTo("11");
    writersTier.heal();
    awaitOnReader(PEN, "11");
  }

  @Test
  void writesThatCannotBeToldAreRefusedOnRequest() throws SQLException {
    writer.tracked.setRefuseWritesInOutage(true);
    writersTier.cut();
    assertThatThrownBy(() -> writer.run(RAISE_PEN))
        .isInstanceOfSatisfying(
            SQLTransientConnectionException.class,
            refusal -> assertThat(refusal.getSQLState()).isEqualTo("58000"))
        .hasMessageContaining("refused");
    try (Connection connection = writer.begin()) {
      Node.run(connection, RAISE_PEN);
      assertThatThrownBy(connection::commit).isInstanceOf(SQLException.class);
      assertThat(Node.query(connection, PEN)).isEqualTo("10");
      connection.commit();
    }
    writersTier.heal();
    await().ignoreExceptions().untilAsserted(() -> writer.run(RAISE_PEN));
    assertThat(reader.cached(PEN)).isEqualTo("11");
  }

  @Test
  void ddlOfTheOtherNodeIsLearned() throws SQLException {
    String view = "select * from cheap_brand";
    reader.fill(view);
    writer.run("create or replace view cheap_brand as select line as name from note");
    awaitOnReader(view, "");
    writer.run("insert into note values ('new')");
    awaitOnReader(view, "new");
  }
}
