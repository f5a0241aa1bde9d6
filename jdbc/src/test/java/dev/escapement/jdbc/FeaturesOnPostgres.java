package dev.escapement.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.StringReader;
import java.sql.Connection;
import java.sql.SQLException;
import org.junit.jupiter.api.Test;
import org.postgresql.PGConnection;

/** What only PostgreSQL has. The profile {@code postgres} runs it. */
class FeaturesOnPostgres extends OnShop {
  @Test
  void partitions() throws SQLException {
    node.run(
        """
        create table sale (id int primary key, n int) partition by range (id);
        create table early partition of sale for values from (0) to (10);
        create table late partition of sale for values from (10) to (20);
        insert into sale values (1, 0), (2, 0), (11, 0)
        """);
    assertOutdates("update sale set n = 1 where id = 1", "select n from early where id = 1");
    assertOutdates("update early set n = 2 where id = 1", "select n from sale where id = 1");
    assertSpares("update sale set n = 1 where id = 2", "select n from sale where id = 1");
    assertOutdates("update sale set id = 12 where id = 2", "select count(*) from late");
    assertOutdates("truncate late", "select count(*) from sale");
  }

  @Test
  void inheritance() throws SQLException {
    node.run(
        "create table a (id int primary key); create table b (n int); create table c () inherits (a, b)");
    assertOutdates("insert into c values (1, 1)", "select * from a where id = 1");
    assertOutdates("update a set id = 2 where id = 1", "select * from c");
    assertOutdates("delete from a where id = 2", "select * from b");
  }

  private void trigger(String body) throws SQLException {
    node.run(
        "create or replace function f() returns trigger language plpgsql as $$ begin %s; return new; end $$;"
                .formatted(body)
            + "create or replace trigger t before update on product for each row execute function f()");
  }

  @Test
  void triggersWriteWhatTheirSourceNames() throws SQLException {
    trigger("new.name := now()::date");
    assertSpares(RAISE_PEN, INK, BRANDS, REVIEWS);
    trigger("insert into note values (new.id)");
    assertSpares(RAISE_PEN, INK, BRANDS);
    trigger("execute 'update br' || 'and set name = ' || new.price");
    assertOutdates(RAISE_PEN, BRANDS);
    trigger("new.id = 50");
    assertOutdates(RAISE_PEN, "select product_id from review where id = 1");
    trigger("select 60 into new.id");
    assertOutdates(
        "update product set price = 1 where id = 50", "select 1 from product where id = 60");
  }

  @Test
  void rulesAndPolicies() throws SQLException {
    node.run("create rule r as on insert to note do also " + RAISE_PEN);
    assertOutdates("insert into note values ('x')", PEN);
    node.run("create policy p on review using (product_id in (select id from product))");
    node.fill(REVIEWS);
    node.run(RAISE_PEN);
    assertThat(held(REVIEWS)).isEmpty();
  }

  @Test
  void functionsReachAsFarAsTheyDeclare() throws SQLException {
    node.run(
        """
        create function twice(int) returns int immutable language sql as 'select 2 * $1';
        create function total() returns bigint stable language sql as 'select sum(price) from product';
        create function plain() returns bigint language sql as 'select sum(price) from product';
        create procedure raise() language sql as '%s';
        create materialized view kept as select sum(price) from product
        """
            .formatted(RAISE_PEN));
    assertSpares(RAISE_PEN, "select twice(1)");
    assertSpares("select total()", PEN);
    assertOutdates(RAISE_PEN, "select total()");
    assertOutdates("call raise()", PEN);
    assertOutdates("refresh materialized view kept", "select * from kept");
    assertSpares("refresh materialized view kept with data", PEN);
    node.fill(PEN);
    try (Connection reader = node.begin()) {
      reader.setReadOnly(true);
      Node.query(reader, "select plain()");
      reader.commit();
    }
    assertThat(held(PEN)).containsExactly(PEN);
  }

  @Test
  void copyInvalidatesAndHarmlessCallsOfTheDriverDoNot() throws Exception {
    node.fill(BRANDS);
    try (Connection connection = node.tracked.getConnection()) {
      assertThat(connection.unwrap(PGConnection.class).getBackendPID()).isPositive();
      assertThat(connection.unwrap(PGConnection.class).createArrayOf("int4", new int[] {1}))
          .isNotNull();
    }
    assertThat(held(BRANDS)).containsExactly(BRANDS);
    try (Connection connection = node.tracked.getConnection()) {
      connection
          .unwrap(PGConnection.class)
          .getCopyAPI()
          .copyIn("copy brand from stdin", new StringReader("3\tcopied\n"));
      assertThat(node.cached(BRANDS)).contains("copied");
    }
    assertThat(Node.elsewhere(() -> node.cached(BRANDS))).contains("copied");
  }

  @Test
  void catalogueThatCannotBeReadSpoilsNoTransaction() throws SQLException {
    node.runOutside(
        "create role guest; grant all on product, note to guest; revoke select on pg_trigger from public");
    try (Connection guest = node.begin()) {
      Node.run(guest, "set local role guest");
      Node.run(guest, RAISE_PEN);
      guest.commit();
    }
    assertThat(warnings()).singleElement().asString().contains("catalogue cannot be read");
    assertOutdates(RAISE_PEN, PEN);
  }

  @Test
  void isolationThatIsSetInSqlCounts() throws SQLException {
    try (Connection reader = node.begin()) {
      Node.run(reader, "set transaction isolation level repeatable read");
      Node.query(reader, BRANDS);
      node.run(RAISE_PEN);
      assertThat(node.load(PEN, () -> Node.query(reader, PEN))).isEqualTo("10");
      reader.commit();
    }
    assertThat(held(PEN)).isEmpty();
  }

  @Test
  void ddlThatIsRolledBackInvalidatesNothing() throws SQLException {
    node.fill(PEN);
    try (Connection writer = node.begin()) {
      Node.run(writer, "drop view cheap_brand");
      Node.run(writer, RAISE_PEN);
      writer.rollback();
    }
    assertThat(held(PEN)).containsExactly(PEN);
  }
}
