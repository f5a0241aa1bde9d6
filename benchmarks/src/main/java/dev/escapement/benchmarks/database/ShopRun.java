package dev.escapement.benchmarks.database;

import dev.escapement.benchmarks.database.ShopWorkload.Kind;
import dev.escapement.benchmarks.database.ShopWorkload.Request;
import dev.escapement.examples.jpashop.BackOffice;
import dev.escapement.examples.jpashop.Pages;
import dev.escapement.examples.jpashop.Shop;
import dev.escapement.jcache.EscapementCacheManager;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.springframework.boot.Banner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.cache.CacheManager;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;

/** The shop's requests, in one thread on H2, with one way to invalidate. It counts as they run. */
final class ShopRun {
  enum Way {
    AUTOMATIC,
    BY_HAND,
    CLEARING
  }

  private static final Map<Kind, String> CACHES =
      Map.of(
          Kind.PRODUCT_PAGE, "productPages",
          Kind.CATEGORY_PAGE, "categoryPages",
          Kind.HOME_PAGE, "homePage");

  private record Read(Kind kind, boolean hit) {}

  private final List<Read> reads = new ArrayList<>();
  long statements;

  /** A hash of all pages, which is the same for each way that serves nothing old. */
  long pagesHash;

  /** Counts the requests from some index on. Those before it fill the caches. */
  ShopRun(Way way, List<Request> all, int firstCounted) throws SQLException {
    boolean automatic = way == Way.AUTOMATIC;
    String url = "jdbc:h2:mem:" + way;
    try (ConfigurableApplicationContext shop =
            new SpringApplicationBuilder(Shop.class)
                .web(WebApplicationType.NONE)
                .bannerMode(Banner.Mode.OFF)
                .run(
                    "--spring.datasource.url=" + url,
                    "--spring.autoconfigure.exclude=",
                    "--spring.sql.init.mode=always",
                    "--spring.jpa.hibernate.ddl-auto=none",
                    "--spring.sql.init.data-locations=optional:classpath:none.sql",
                    "--escapement.defaults.statistics=true",
                    "--escapement.defaults.dependencies=" + automatic,
                    "--escapement.jdbc.enabled=" + automatic);
        Connection own = DriverManager.getConnection(url, "sa", "")) {
      JdbcTemplate database = new JdbcTemplate(new SingleConnectionDataSource(own, true));
      ShopWorkload.fill(database);
      Evictions evictions =
          new Evictions(database, shop.getBean(CacheManager.class), way == Way.CLEARING);
      Pages pages = shop.getBean(Pages.class);
      BackOffice office = shop.getBean(BackOffice.class);
      EscapementCacheManager caches = shop.getBean(EscapementCacheManager.class);
      for (int index = 0; index < all.size(); index++) {
        if (index == firstCounted) {
          database.execute("set query_statistics_max_entries 100000");
          database.execute("set query_statistics true");
        }
        Request request = all.get(index);
        String cache = CACHES.get(request.kind());
        if (cache != null) {
          long misses = caches.getOrCreateCache(cache).statistics().misses();
          pagesHash = 31 * pagesHash + read(pages, request).hashCode();
          if (index >= firstCounted) {
            boolean hit = caches.getOrCreateCache(cache).statistics().misses() == misses;
            reads.add(new Read(request.kind(), hit));
          }
        } else if (automatic) {
          write(office, request);
        } else {
          evictions.around(request, () -> write(office, request));
        }
      }
      database.query(
          "select sql_statement, execution_count from information_schema.query_statistics",
          row -> {
            String sql = row.getString(1);
            if (sql.matches("(?is)(select|insert|update|delete) .*")
                && !sql.endsWith(Evictions.MARK)) {
              statements += row.getLong(2);
            }
          });
    }
  }

  private static Object read(Pages pages, Request request) {
    return switch (request.kind()) {
      case PRODUCT_PAGE -> pages.product(request.product());
      case CATEGORY_PAGE -> pages.category(request.category());
      default -> pages.home();
    };
  }

  private static void write(BackOffice office, Request request) {
    long id = request.product();
    int serial = request.serial();
    switch (request.kind()) {
      case REPRICE -> office.reprice(id, 100_001 + serial);
      case REVIEW -> office.review(id, 1 + serial % 5, "review " + serial);
      case LABEL -> office.label(id, "label " + serial);
      case MOVE -> office.move(id, request.category());
      case ADD -> office.add(id, "product " + id, 100_000, request.brand(), request.category());
      case REMOVE -> office.remove(id);
      case RENAME_BRAND -> office.renameBrand(request.brand(), "brand " + serial);
      case REDUCE_BRAND -> office.reduceBrand(request.brand(), 100);
      default -> throw new IllegalArgumentException(request.toString());
    }
  }

  double hitPercent(List<Kind> kinds) {
    return reads.stream()
        .filter(read -> kinds.contains(read.kind))
        .mapToInt(read -> read.hit ? 100 : 0)
        .average()
        .orElse(Double.NaN);
  }
}
