package dev.escapement.jdbc;

import static dev.escapement.jdbc.Databases.POSTGRES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.jcache.EscapementConfiguration;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import org.h2.api.Trigger;
import org.junit.jupiter.api.Test;

/** What statements are taken to read and write. */
public class StatementsTest extends OnShop {
  @Test
  void findsTablesInEveryPlace() throws SQLException {
    for (String query :
        List.of(
            "select sum(p.price) from brand b, product p",
            "select (select sum(price) from public.product) from brand",
            "with x as (select price from product) select * from x",
            "with recursive x(n) as (select price from product) select * from x",
            "select 1 union all select price from PRODUCT",
            "select sum(price) from (brand b join product on true)",
            "select * from (table product) t",
            "select price from -- brand\n/* review /* nested */ */ product",
            "select '--', price from product",
            "select $$'$$, price from product where name <> ''''",
            "select extract(year from current_date) + sum(price) from "
                + (POSTGRES ? "\"product\"" : "\"PRODUCT\""),
            "select sum(price) from cheap where name is distinct from 'x'")) {
      node.run("update product set price = 1");
      assertOutdates(RAISE_PEN, query);
      assertSpares("update review set stars = 1", query);
    }
    assertThat(warnings()).isEmpty();
  }

  @Test
  void namesInLiteralsCommentsAndColumnsAreNoTables() throws SQLException {
    node.run("create table offer (id int primary key, brand varchar(9))");
    assertSpares(
        "update brand set name = 'x'",
        "select 'brand', price from product -- brand",
        "select brand from offer",
        "select o.brand from offer o where exists (select 1 from product)");
    assertSpares("update product set name = 'update brand' /* delete from brand */", BRANDS);
    assertSpares("insert into note select name from brand", BRANDS);
    assertSpares("select name from brand for update", BRANDS);
  }

  @Test
  void builtInsAndSequencesAreUnderstood() throws SQLException {
    node.run("create sequence numbers");
    for (String query :
        List.of(
            "select 1",
            "values (1)",
            "select nextval('numbers')",
            POSTGRES
                ? "select jsonb_typeof('1'::jsonb), 1::numeric(5, 1)"
                : "call next value for numbers",
            "select lower(name), cast(price as decimal(9, 2)), sin(price), row_number() over (order by id) from product",
            "select * from (values (1, 2)) t(a, b)",
            "select substring(name from 2), trim(both 'p' from name) from product order by name, price")) {
      assertSpares(query, PEN, BRANDS);
      assertSpares("delete from review", query);
    }
    assertThat(warnings()).isEmpty();
  }

  @Test
  void followsViewsBothWays() throws SQLException {
    assertOutdates("update product set price = 5 where id = 2", "select * from cheap_brand");
    assertSpares("delete from review", "select * from cheap_brand");
    if (POSTGRES) {
      assertOutdates("update cheap set price = 3 where id = 1", PEN);
    } else {
      node.run("create synonym goods for product");
      assertOutdates("update goods set price = 3 where id = 1", PEN);
      assertOutdates(RAISE_PEN, "select price from goods where id = 1");
    }
  }

  @Test
  void followsCascadesOnlyWhereTheyCanHappen() throws SQLException {
    assertSpares(RAISE_PEN, REVIEWS);
    assertSpares("insert into brand values (7, 'new')", PRODUCTS);
    assertOutdates(
        "update brand set id = 9 where id = 1", "select brand_id from product where id = 1");
    assertOutdates("delete from brand where id = 9", "select brand_id from product where id = 1");
    assertOutdates("delete from product where id = 1", "select stars from review where id = 1");
  }

  @Test
  void seesEveryKindOfWrite() throws SQLException {
    assertOutdates("select 1; " + RAISE_PEN + "; delete from note", PEN);
    assertOutdates(
        "merge into product p using brand b on p.id = b.id when matched then update set price = 0",
        PEN);
    assertOutdates("truncate table review", REVIEWS);
    for (String write :
        POSTGRES
            ? List.of(
                "with w as (" + RAISE_PEN + " returning id) select * from w",
                RAISE_PEN + " returning *",
                "update product p set price = 77 from brand b where b.id = 1",
                "insert into product (id) values (1) on conflict (id) do update set price = 78",
                "explain analyze " + RAISE_PEN,
                "do $$ begin " + RAISE_PEN + "; end $$",
                "truncate brand cascade")
            : List.of(
                "select * from final table (" + RAISE_PEN + ")",
                "merge into product (id, price) key (id) values (1, 78)",
                "explain analyze " + RAISE_PEN,
                "execute immediate '" + RAISE_PEN + "'",
                "select * from old table (delete from product where id = 1)")) {
      assertOutdates(write, PEN);
    }
  }

  /** A function of H2's. */
  public static int raise(Connection connection, String ignored) throws SQLException {
    Node.run(connection, RAISE_PEN);
    return 1;
  }

  private static String createRaise() {
    return POSTGRES
        ? "create function raise(text) returns int language sql as '" + RAISE_PEN + "; select 1'"
        : "create alias raise for '" + StatementsTest.class.getName() + ".raise'";
  }

  @Test
  void usersFunctionMayWriteAnythingAndIsNamedOnceWithoutValues() throws SQLException {
    node.run(createRaise());
    assertOutdates("select raise('secret')", PEN);
    assertOutdates("select raise('another secret')", PEN);
    assertThat(warnings())
        .singleElement()
        .asString()
        .contains("it calls raise")
        .doesNotContain("secret");
    node.run("create view raising as select raise('') as n");
    assertOutdates("select * from raising", PEN);
  }

  /** A trigger of H2's. */
  public static final class Noting implements Trigger {
    @Override
    public void fire(Connection connection, Object[] before, Object[] after) throws SQLException {
      Node.run(connection, "insert into note values ('changed')");
    }
  }

  private static String createTrigger() {
    return POSTGRES
        ? """
          create function noting() returns trigger language plpgsql as
            $$ begin insert into note values ('changed'); return new; end $$;
          create trigger noting after update on product for each row execute function noting()
          """
        : "create trigger noting after update on product for each row call '"
            + Noting.class.getName()
            + "'";
  }

  @Test
  void followsATriggerOnItsEvents() throws SQLException {
    node.fill(PEN);
    node.run(createTrigger());
    assertOutdates(RAISE_PEN, "select * from note");
    assertSpares("insert into product (price) values (1)", "select * from note");
  }

  @Test
  void writeThatDdlOvertakesInvalidatesEverything() throws SQLException {
    try (Connection writer = node.begin()) {
      Node.run(writer, RAISE_PEN);
      Node.elsewhere(
          () -> {
            node.run("create table other (n int)");
            node.fill(BRANDS);
            return null;
          });
      writer.commit();
    }
    assertThat(held(BRANDS)).isEmpty();
    assertSpares(RAISE_PEN, BRANDS);
  }

  @Test
  void triggerThatNobodyToldOfIsFoundWithinAMinute() throws SQLException {
    node.fill("select * from note");
    node.nanos.addAndGet(Duration.ofSeconds(61).toNanos());
    assertSpares(RAISE_PEN, "select * from note");
    node.runOutside(createTrigger());
    node.run(RAISE_PEN);
    node.nanos.addAndGet(Duration.ofSeconds(61).toNanos());
    node.run("select 1");
    assertThat(node.cached("select * from note")).isEqualTo("changed");
    assertOutdates(RAISE_PEN, "select * from note");
  }

  @Test
  void tablesViewsAndFunctionsThatOthersHaveCreatedAreNotMissed() throws SQLException {
    node.fill(PEN);
    assertThatThrownBy(() -> node.cached("select * from later"))
        .hasCauseInstanceOf(SQLException.class);
    node.runOutside(
        "create table later (n int); create table next_one (n int); create view dear as select price from product");
    assertOutdates("insert into later values (1)", "select * from later");
    assertOutdates("insert into next_one values (1)", "select n from brand, public.next_one");
    assertOutdates(RAISE_PEN, "select * from dear");
    node.runOutside(createRaise());
    assertOutdates("select raise('')", PEN);
    assertSpares("delete from later", PEN);
  }

  @Test
  void catalogueIsReadWithinATransactionOfAPoolOfOne() throws SQLException {
    try (Node small = new Node(url, 1, new EscapementConfiguration<>())) {
      try (Connection only = small.begin()) {
        Node.run(only, RAISE_PEN);
        node.runOutside("create table later (n int)");
        Node.run(only, "insert into later values (1)");
        only.commit();
      }
      assertThat(small.cached("select price, n from product, later where id = 1"))
          .isEqualTo("11 1");
    }
  }

  @Test
  void ddlInvalidatesEverythingAndIsLearned() throws SQLException {
    assertOutdates("alter table brand add column country int", "select * from brand where id = 1");
    node.run("create or replace view cheap_brand as select line as name from note");
    assertOutdates("insert into note values ('x')", "select * from cheap_brand");
    assertThat(warnings()).isEmpty();
  }

  @Test
  void tablesOfOneNameInSeveralSchemasCountAsOne() throws SQLException {
    node.run(
        "create schema tenant; create table tenant.product (code int primary key, id int, price int); insert into tenant.product values (5, 1, 1)");
    assertOutdates(
        "update tenant.product set price = 2 where code = 5",
        "select price from tenant.product where id = 1");
    try (Connection tenant = node.tracked.getConnection()) {
      tenant.setSchema(POSTGRES ? "tenant" : "TENANT");
      assertThat(node.load("key", () -> Node.query(tenant, PEN))).isEqualTo("2");
      Node.run(tenant, "update product set price = 3 where code = 5");
      assertThat(node.load("key", () -> Node.query(tenant, PEN))).isEqualTo("3");
    }
  }

  @Test
  void readOfTheCatalogueDependsOnEveryWrite() throws SQLException {
    String query = "select count(*) from information_schema.tables";
    assertSpares(query, PEN);
    assertThat(warnings()).isEmpty();
    node.fill(query);
    node.run("delete from note");
    assertThat(held(query)).isEmpty();
    assertThat(warnings()).singleElement().asString().contains("depends on every write");
  }
}
