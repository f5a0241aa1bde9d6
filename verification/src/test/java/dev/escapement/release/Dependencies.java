package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jdbc.TrackedDataSource;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.Set;
import javax.sql.DataSource;
import org.h2.jdbcx.JdbcDataSource;

/** Pages that are made from entries, from rows and from a table. Two are outdated already. */
final class Dependencies implements StoredData {
  private static final String URL = "jdbc:h2:mem:dependencies";
  private static final Map<String, String> QUERIES =
      Map.of(
          "row 1", "select price from product where id = 1",
          "row 2", "select price from product where id = 2",
          "row 3", "select price from product where id = 3",
          "table", "select sum(price) from product");

  /** The database lasts until this is closed. */
  private static Connection createDatabase() throws SQLException {
    return DriverManager.getConnection(
        URL
            + ";INIT=create table product (id int primary key, price int)"
            + " as select x, 10 from system_range(1, 3)");
  }

  private static DataSource tracked(Tier tier) {
    JdbcDataSource pool = new JdbcDataSource();
    pool.setURL(URL);
    return TrackedDataSource.of(pool, tier.manager());
  }

  private static String run(DataSource database, String sql) {
    try (Connection connection = database.getConnection();
        Statement statement = connection.createStatement()) {
      statement.execute(sql);
      return sql;
    } catch (SQLException failure) {
      throw new IllegalStateException(failure);
    }
  }

  @Override
  @SuppressWarnings("try") // The connection only keeps the database.
  public List<String> write(Tier tier) throws SQLException {
    EscapementCache<String, String> products = tier.jcache("products");
    EscapementCache<String, String> pages = tier.jcache("pages");
    products.putAll(Map.of("tea", "a", "milk", "b"));
    products.put("jam", "c", EntryOptions.defaults().withTags("brand:é"));
    for (String key : List.of("tea", "milk", "jam", "absent")) {
      pages.get(key, same -> "<" + products.get(key) + ">");
    }
    products.put("milk", "new");
    try (Connection kept = createDatabase()) {
      DataSource database = tracked(tier);
      pages.get("row 3", key -> run(database, QUERIES.get(key)));
      run(database, "update product set price = 11 where id = 3");
      for (String page : List.of("row 1", "row 2", "table")) {
        pages.get(page, key -> run(database, QUERIES.get(key)));
      }
      return tier.contents();
    }
  }

  @Override
  @SuppressWarnings("try") // The connection only keeps the database.
  public void read(Tier tier, List<String> contents) throws SQLException {
    tier.restore(contents);
    EscapementCache<String, String> products = tier.jcache("products");
    EscapementCache<String, String> pages = tier.jcache("pages");
    assertThat(keysIn(pages)).containsOnly("tea", "jam", "absent", "row 1", "row 2", "table");
    assertThat(pages.get("tea")).isEqualTo("<a>");
    assertThat(pages.metadata("row 1").orElseThrow().dependencies()).contains("table product: 1");

    products.put("tea", "new");
    assertThat(keysIn(pages)).containsOnly("jam", "absent", "row 1", "row 2", "table");
    products.put("absent", "new");
    tier.manager().removeTag("brand:é");
    assertThat(keysIn(pages)).containsOnly("row 1", "row 2", "table");
    try (Connection kept = createDatabase()) {
      run(tracked(tier), "update product set price = 12 where id = 1");
      assertThat(keysIn(pages)).containsOnly("row 2");
    }
  }

  private static Set<String> keysIn(EscapementCache<String, String> pages) {
    return pages
        .getAll(Set.of("tea", "milk", "jam", "absent", "row 1", "row 2", "row 3", "table"))
        .keySet();
  }
}
