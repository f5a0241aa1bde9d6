package dev.escapement.jdbc;

import static dev.escapement.jdbc.Databases.POSTGRES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RowsTest extends OnShop {
  private static final String WITH_BRAND =
      "select p.price, b.id, b.name from product p left join brand b on b.id = p.brand_id where p.id = ";

  @Test
  void entryListsItsRowAndLivesAnHour() {
    node.fill(PEN, BRANDS);
    assertThat(node.cache.metadata(PEN).orElseThrow().dependencies())
        .containsExactlyInAnyOrder("table product: 1", "table product: any key");
    assertThat(node.cache.metadata(BRANDS).orElseThrow().dependencies())
        .containsExactly("table brand");
    assertThat(node.cache.remainingLifetime(PEN).orElseThrow())
        .isBetween(Duration.ofMinutes(59), Duration.ofHours(1));
  }

  @Test
  void writesByKeyLeaveOtherRows() throws SQLException {
    String both = "select * from product p where p.id in (2, 3) and price > 0";
    for (String write :
        List.of(
            RAISE_PEN,
            "update public.product as p set price = 1 where (p.id in (1, 4) and price > 0)",
            "insert into product values (4, 'new', 1, 1), (5, 'new', 1, null)",
            "insert into product (price) values (1)",
            "update product set id = 6 where id = 5",
            "delete from product where 4 = id or id = 1")) {
      assertSpares(write, INK, both, WITH_BRAND + 2);
    }
  }

  @Test
  void writesByOwnerLeaveRowsThatWereSeenToHaveAnother() throws SQLException {
    String pen = "select * from product where id = 1";
    String ink = "select price, brand_id from product where id = 2";
    String raise = "update product set price = price + 1 where brand_id = 1";
    assertSpares(raise, ink, "select * from product where id = 3");
    assertOutdates(raise, pen);
    assertOutdates(raise, PEN);
    assertOutdates(raise, "select * from product where id = 1 and price > 13");
  }

  @Test
  void cascadeLeavesTheCollectionsOfOtherRows() throws SQLException {
    node.fill(
        "select id, stars from review where product_id = 2", "select * from review where id = 2");
    assertOutdates("delete from product where id = 1", "select * from review where id = 1");
    assertThat(
            held(
                "select id, stars from review where product_id = 2",
                "select * from review where id = 2"))
        .hasSize(2);
  }

  @Test
  void absentRowsAreReachedByEveryWayToInsertThem() throws SQLException {
    assertSpares("insert into product (id) values (8)", "select id from product where id = 7");
    assertOutdates("insert into product (id) values (7)", "select id from product where id = 7");
    assertOutdates(
        "insert into product (price) values (1)", "select id from product where id = 100");
    assertOutdates(
        "insert into product (price) values (1)", "select count(*) from product where id = 101");
    assertOutdates(
        "insert into product (price) select 1", "select id from product where id in (1, 102)");
    assertOutdates("insert into product (id) values (8.6)", "select id from product where id = 9");
    assertOutdates(
        "update product set id = 10 where id = 9", "select id from product where id = 10");
    assertOutdates(
        "update product set id = id + 1 where id = 10", "select id from product where id = 11");
  }

  @Test
  void arrayOfKeysCountsAsAList() throws SQLException {
    try (Connection connection = node.tracked.getConnection()) {
      String query = "select price from product where id = any (?)";
      node.load(
          "found",
          () ->
              Node.query(
                  connection,
                  query,
                  connection.createArrayOf("bigint", new Long[] {2L, 3L, null})));
      node.load(
          "absent",
          () ->
              Node.query(
                  connection, query, connection.createArrayOf("bigint", new Long[] {2L, 100L})));
      node.run(RAISE_PEN + "; insert into product (price) values (1)");
      assertThat(held("found", "absent")).containsExactly("found");
      node.fill(PEN);
      Node.run(
          connection,
          "update product set price = 0 where id = any(?)",
          connection.createArrayOf("bigint", new Long[] {3L}));
      assertThat(held("found", PEN)).containsExactly(PEN);
    }
  }

  @Test
  void joinByKeyDependsOnTheRowThatItFound() throws SQLException {
    assertSpares("update brand set name = 'x' where id = 2", WITH_BRAND + 1, WITH_BRAND + 3);
    assertSpares("insert into brand values (3, 'x')", WITH_BRAND + 1);
    assertOutdates("update brand set name = 'y' where id = 1", WITH_BRAND + 1);
    assertOutdates("update brand set name = 'z' where id = 1", WITH_BRAND + "1 and b.name = 'z'");
  }

  @Test
  void collectionsDependOnTheirOwner() throws SQLException {
    String reviews = "select id, stars from review where product_id = 2";
    String labels = "select word from label where product_id = 2";
    for (String write :
        List.of(
            "update review set stars = 1, product_id = 1 where id = 1",
            "insert into review (product_id, stars) values (1, 1)",
            "delete from review where id = 1",
            POSTGRES
                ? "with w as (insert into review (product_id) values (1) returning id) select * from w"
                : "select id from final table (insert into review (product_id) values (1))",
            "insert into label values (1, 'blue')",
            "delete from label where product_id = 3")) {
      assertSpares(write, reviews, labels);
    }
    assertOutdates("update review set product_id = 2 where id = 100", reviews);
    assertOutdates("update review set product_id = 1 where id = 2", reviews);
    assertSpares(
        "delete from label where product_id = 2 and word = 'red'",
        "select 1 from label where word = 'blue' and product_id = 2");
  }

  @Test
  void conditionOnAJoinedKeyCountsAsOneOnTheForeignKey() throws SQLException {
    String byBrand =
        "select p.id, p.price from product p left join brand b on b.id = p.brand_id where b.id = 1";
    assertSpares("update product set price = 0, brand_id = 2 where id = 2", byBrand);
    assertSpares("insert into product (price, brand_id) values (1, 2)", byBrand);
    assertOutdates(RAISE_PEN, byBrand);
    assertOutdates("insert into product (price, brand_id) values (1, 1)", byBrand);
    assertOutdates("update product set brand_id = 1 where id = 3", byBrand);
    assertOutdates("update product set brand_id = 2 where id = 1", byBrand);
    assertOutdates("update product set price = 7 where id = 3", byBrand + " and p.price = 7");
    assertOutdates("update product set price = 8 where id = 2", byBrand + " or p.price = 8");
    assertOutdates("delete from brand where id = 1", byBrand);
  }

  @Test
  void resultThatIsNotReadToItsEndDependsOnMore() throws SQLException {
    try (Connection connection = node.tracked.getConnection();
        Statement left = connection.createStatement()) {
      node.load("open", () -> left.executeQuery("select id from product where id = 100").next());
      node.load(
          "first",
          () ->
              left.executeQuery("select id from review where product_id = 2 order by stars")
                  .next());
      node.load(
          "limited",
          () -> {
            left.setMaxRows(1);
            ResultSet rows =
                left.executeQuery("select id from review where product_id = 2 order by stars");
            return List.of(rows.next(), rows.next());
          });
      assertThat(held("open", "first", "limited")).hasSize(3);
      node.run("insert into product (price) values (1); update review set stars = 0 where id = 2");
      assertThat(held("open", "first", "limited")).isEmpty();
    }
  }

  @Test
  void equalKeysOfAnyFormAreOneRow() throws SQLException {
    for (Object one : List.of(1, 1L, (short) 1, new BigDecimal("1.00"), 1.0)) {
      node.fill(PEN);
      node.run("update product set price = price + 1 where id = ?", one);
      assertThat(held(PEN)).as("%s", one.getClass()).isEmpty();
    }
    assertOutdates("update product set price = 0 where id = '01'", PEN);
    UUID id = UUID.randomUUID();
    node.run(
        "create table padded (k char(5) primary key, n int); create table scaled (k numeric(5, 2) primary key, n int); create table ids (k uuid primary key, n int); create table days (k date primary key, n int)");
    node.run(
        "insert into padded values ('a', 0), ('b', 0); insert into scaled values (1.5, 0); insert into days values ('2020-01-02', 0)");
    node.run("insert into ids values (?, 0)", id);
    assertOutdates("update padded set n = 1 where k = 'a  '", "select n from padded where k = 'a'");
    assertSpares("update padded set n = 1 where k = 'b'", "select n from padded where k = 'a'");
    assertOutdates("update scaled set n = 1 where k = 1.50", "select n from scaled where k = 1.5");
    assertOutdates("insert into scaled values (1.999, 0)", "select n from scaled where k = 2");
    assertOutdates(
        "update days set n = 1 where k = '2020-1-2'", "select n from days where k = '2020-01-02'");
    String query = "select n from ids where k = '" + id + "'";
    assertOutdates(
        "update ids set n = 1 where k = '" + id.toString().toUpperCase(Locale.ROOT) + "'", query);
    assertOutdates(
        "update ids set n = 2 where k = '" + id.toString().replace("-", "") + "'", query);
    assertSpares("delete from ids where k = '" + UUID.randomUUID() + "'", query);
  }

  @Test
  void keyThatIgnoresCaseFallsBackToItsTable() throws SQLException {
    node.run(
        POSTGRES
            ? "create collation loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false); create table users (k text collate loose primary key, n int)"
            : "create table users (k varchar_ignorecase primary key, n int)");
    node.run("insert into users values ('Ann', 0)");
    assertOutdates("update users set n = 1 where k = 'ANN'", "select n from users where k = 'ann'");
  }

  @ParameterizedTest
  @CsvSource({
    "MODE=PostgreSQL;DATABASE_TO_LOWER=TRUE, true",
    "MODE=MySQL;DATABASE_TO_UPPER=FALSE, true",
    "IGNORECASE=TRUE, false",
    "COLLATION=ENGLISH STRENGTH PRIMARY, false"
  })
  void settingsOfH2DecideWhetherTextsAreKeys(String settings, boolean exact) throws SQLException {
    try (Node other = new Node("jdbc:h2:mem:" + UUID.randomUUID() + ";" + settings)) {
      other.run(
          "create table users (k varchar(9) primary key, n int); create table posts (k varchar(9) references users on delete cascade); create view all_posts as select * from posts");
      other.run(
          "insert into users values ('Ann', 0), ('Bob', 0); insert into posts values ('Bob')");
      String ann = "select n from users where k = 'Ann'";
      other.fill(ann, "select * from all_posts");
      other.run("delete from users where k = 'Bob'");
      assertThat(other.holds(ann)).isEqualTo(exact);
      assertThat(other.cached("select * from all_posts")).isEmpty();
    }
  }

  @Test
  void parameterThatIsSetAgainInAnotherWayIsNotTakenForItsOldValue() throws SQLException {
    try (Connection connection = node.tracked.getConnection();
        PreparedStatement update =
            connection.prepareStatement("update product set price = 0 where id = ?")) {
      node.fill(INK);
      update.setLong(1, 1);
      update.setDouble(1, 2);
      update.executeUpdate();
    }
    assertThat(node.cached(INK)).isEqualTo("0");
  }

  @Test
  void writersOutsideCanSayWhatTheyHaveWritten() throws SQLException {
    String label = "select 1 from label where product_id = 2 and word = 'blue'";
    String labels = "select word from label where product_id = 3";
    node.fill(PEN, INK, PRODUCTS, BRANDS, REVIEWS, label, labels);
    node.tracked.invalidateRow("PUBLIC.Product", 1);
    assertThat(held(PEN, INK, PRODUCTS, BRANDS, REVIEWS)).containsExactly(INK, BRANDS);
    node.tracked.invalidateRow("label", 3L, "new");
    assertThat(held(label, labels)).containsExactly(label);
    node.tracked.invalidateTable("cheap");
    assertThat(held(INK, BRANDS)).containsExactly(BRANDS);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> node.tracked.invalidateTable("produce"))
        .withMessageContaining("produce");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> node.tracked.invalidateRow("label", 1))
        .withMessageContaining("[product_id, word]");
  }
}
