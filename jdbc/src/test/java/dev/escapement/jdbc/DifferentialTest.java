package dev.escapement.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Generated writes and queries: after each commit, no cached result differs from the database. */
class DifferentialTest extends OnShop {
  private record Sql(String text, List<Object> values) {}

  private Random random;
  private final List<Object> values = new ArrayList<>();

  static LongStream seeds() {
    return LongStream.rangeClosed(1, Long.getLong("seeds", 4));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void noCachedResultIsOld(long seed) throws SQLException {
    random = new Random(seed);
    node.run(
        "create table part (id int primary key, product_id bigint references product on delete set null on update set null, parent_id int references part)");
    List<Sql> queries = new ArrayList<>();
    for (int i = 0; i < 120; i++) {
      queries.add(sql(select()));
    }
    int kept = 0;
    int changed = 0;
    List<String> last = new ArrayList<>();
    queries.forEach(query -> last.add(node.cached(query.text, query.values.toArray())));
    try (Connection truth = node.pool.getConnection()) {
      for (int step = 0; step < 150; step++) {
        List<String> writes = transaction();
        for (int i = 0; i < queries.size(); i++) {
          Sql query = queries.get(i);
          String key = Node.key(query.text, query.values.toArray());
          kept += node.holds(key) ? 1 : 0;
          String actual = Node.query(truth, query.text, query.values.toArray());
          assertThat(node.cached(query.text, query.values.toArray()))
              .as("%s after %s", key, writes)
              .isEqualTo(actual);
          changed += last.set(i, actual).equals(actual) ? 0 : 1;
        }
      }
    }
    assertThat(changed).as("results that have changed").isGreaterThan(100);
    assertThat(kept).as("results that were kept").isGreaterThan(150 * 120 / 2);
    assertThat(warnings()).isEmpty();
  }

  private List<String> transaction() throws SQLException {
    List<String> writes = new ArrayList<>();
    try (Connection connection = node.tracked.getConnection()) {
      boolean auto = random.nextInt(4) > 0;
      connection.setAutoCommit(auto);
      for (int left = auto ? 1 : 3; left > 0; left--) {
        Sql write = sql(write());
        writes.add(Node.key(write.text, write.values.toArray()));
        try {
          Node.run(connection, write.text, write.values.toArray());
        } catch (SQLException failure) {
          assertThat(failure.getSQLState()).as(failure.toString()).matches("23...|25P02");
        }
      }
      if (!auto && random.nextInt(4) == 0) {
        connection.rollback();
      } else if (!auto) {
        connection.commit();
      }
    }
    return writes;
  }

  /** Fills in each # with a small number in one of its forms, and each ~ with a word. */
  private Sql sql(String template) {
    values.clear();
    StringBuilder text = new StringBuilder();
    for (int i = 0; i < template.length(); i++) {
      char c = template.charAt(i);
      text.append(c == '#' ? number() : c == '~' ? pick("'red'", "'blue'", "'red '", "'Red'") : c);
    }
    return new Sql(text.toString(), List.copyOf(values));
  }

  private String number() {
    int number = random.nextInt(12) == 0 ? 100 + random.nextInt(2) : 1 + random.nextInt(4);
    return switch (random.nextInt(16)) {
      case 0 -> number + ".0";
      case 1 -> "(" + (number - 1) + " + 1)";
      case 2 -> "'0" + number + "'";
      case 3, 4, 5, 6, 7, 8 -> {
        values.add(random.nextBoolean() ? (Object) (long) number : (Object) number);
        yield "?";
      }
      default -> Integer.toString(number);
    };
  }

  private String pick(String... choices) {
    return choices[random.nextInt(choices.length)];
  }

  private String where(String key, String other) {
    String condition =
        pick(
            "K = #",
            "K = #",
            "K = #",
            "# = K",
            "K in (#, #)",
            "O = #",
            "O = #",
            "O in (#, #)",
            "K = # and O = #",
            "(K = # or K = #)",
            "K = # or O = #",
            "not K = #",
            "O is null",
            "K between # and #",
            "K = # and O > #",
            "O = # and K <> #",
            "K >= #",
            "K in (#, null)",
            "case when O = # and K = # and 1 = 1 then 1 = 0 else 1 = 1 end");
    return " where " + condition.replace("K", key).replace("O", other);
  }

  private String join() {
    return pick(" left join ", " left join ", " join ");
  }

  private String select() {
    String product = where("p.id", "p.brand_id");
    String review = where("r.id", "r.product_id");
    String brand = join() + "brand b on b.id = p.brand_id" + pick("", "", " and b.name = ~");
    return pick(
        "select "
            + pick("*", "p.name", "id, price", "count(*)", "1", "distinct price")
            + " from product p"
            + product,
        "select " + pick("*", "r.stars", "r.id, r.stars", "max(stars)") + " from review r" + review,
        "select r.id, stars from review r"
            + review
            + pick(" and stars > 2", " order by stars, id limit 1"),
        "select p.id, "
            + pick("b.id, ", "b.id, ", "")
            + "b.name from product p"
            + brand
            + product
            + pick("", "", " and b.name = ~"),
        "select p.id, p.price, b.name from product p" + brand + where("b.id", "p.brand_id"),
        "select r.id, p.id, p.price, b.id, b.name from review r"
            + join()
            + "product p on p.id = r.product_id"
            + brand
            + review,
        "select p.id, r.id, r.stars from product p"
            + join()
            + "review r on p.id = r.product_id"
            + pick("", " and r.stars > 2")
            + product,
        "select p.id, b.id, b.name, r.id, r.stars from product p"
            + brand
            + join()
            + "review r on r.product_id = p.id"
            + product,
        "select b.name, p.id, r.id, r.stars from brand b"
            + join()
            + "product p on p.brand_id = b.id"
            + join()
            + "review r on r.product_id = p.id where b.id = #",
        "select l.word, p.id, p.price from label l"
            + join()
            + "product p on p.id = l.product_id where l.product_id = #",
        "select * from label where "
            + pick(
                "product_id = #",
                "product_id = # and word = ~",
                // H2 mistakes the types in a list of rows.
                Databases.POSTGRES
                    ? "(product_id, word) in ((#, ~), (#, ~))"
                    : "(product_id, word) = (#, ~) or product_id = # and word = ~",
                "word = ~"),
        "select a.id, c.id, c.product_id from part a"
            + join()
            + "part c on "
            + pick("c.id = a.parent_id", "c.parent_id = a.id", "c.product_id = a.product_id")
            + where("a.id", pick("a.parent_id", "a.product_id")),
        "select * from part" + where("id", pick("parent_id", "product_id")),
        pick(
            "select * from cheap_brand",
            "select name from cheap where id = #",
            "select name from brand where id = #",
            "select (select max(stars) from review r where r.product_id = p.id) from product p"
                + product,
            "select p.id from brand b, product p where b.id = p.brand_id and b.name = ~",
            "select b.name, p.price from product p right join brand b on b.id = p.brand_id"
                + product,
            "with x as (select * from review) select stars from x union select price from product"));
  }

  private String write() {
    String product = where("id", "brand_id");
    String review = where("id", "product_id");
    String part = where("id", pick("parent_id", "product_id"));
    String label = " where " + pick("product_id = #", "product_id = # and word = ~", "word = ~");
    String some = Integer.toString(random.nextInt(30));
    return pick(
        "insert into brand values (#, ~)",
        pick("update brand set name = ~", "update brand set id = #", "delete from brand")
            + " where id = #",
        "insert into product (id, name, price, brand_id) values (#, ~, "
            + some
            + ", "
            + pick("#", "null")
            + ")",
        "insert into product (price, brand_id) "
            + pick("values (7, #)", "select 8, id from brand where id = #"),
        "update product set "
            + pick("price = " + some, "brand_id = #", "brand_id = null", "id = #", "name = ~")
            + product,
        "update product set price = " + some + " where id = #",
        "delete from product where id = #",
        "insert into review "
            + pick(
                "values (#, #, 3)", "(product_id, stars) values (#, 4), (#, 1)", "(id) values (#)"),
        "insert into review values (#, #, " + some + ")",
        "update review set "
            + pick("stars = " + some, "product_id = #", "id = #", "stars = 1, product_id = null")
            + review,
        "update review set stars = " + some + " where id = #",
        "delete from review" + review,
        "insert into label values (#, ~)",
        pick("delete from label", "update label set word = ~", "update label set product_id = #")
            + label,
        "insert into part values (#, " + pick("#", "null") + ", " + pick("#", "null") + ")",
        pick("delete from part", "update part set parent_id = #", "update part set product_id = #")
            + part,
        "merge into brand b using (select 3 as id) s on b.id = s.id when matched then update set name = ~ when not matched then insert values (3, ~)");
  }
}
