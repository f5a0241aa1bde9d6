package dev.escapement.benchmarks.database;

import static java.util.Objects.requireNonNull;

import dev.escapement.benchmarks.database.ShopWorkload.Request;
import java.util.ArrayList;
import java.util.List;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.interceptor.SimpleKey;
import org.springframework.jdbc.core.JdbcTemplate;

/**
 * What a programmer would evict who knows exactly which entries a write changes. The queries that
 * find that out are not counted.
 */
final class Evictions {
  /** Ends each of those queries. */
  static final String MARK = " /* not counted */";

  private record Entry(String cache, Object key) {}

  private final JdbcTemplate database;
  private final CacheManager caches;
  private final boolean clears;
  private final List<Entry> entries = new ArrayList<>();

  /** If it clears, it does so to each cache in which it would have evicted. */
  Evictions(JdbcTemplate database, CacheManager caches, boolean clears) {
    this.database = database;
    this.caches = caches;
    this.clears = clears;
  }

  void around(Request request, Runnable write) {
    long id = request.product();
    List<Long> favourites = favourites();
    switch (request.kind()) {
      case REPRICE, LABEL -> item(id, favourites);
      case REVIEW -> opinions(id);
      case MOVE, ADD, REMOVE -> {
        item(id, favourites);
        categoryOf(id).forEach(this::listing);
        if (request.kind() != ShopWorkload.Kind.REMOVE) {
          listing(request.category());
        } else {
          opinions(id);
        }
      }
      default ->
          ids("select id from product where brand_id = ?", request.brand())
              .forEach(product -> item(product, favourites));
    }
    write.run();
    if (!favourites.equals(favourites())) {
      entries.add(new Entry("favourites", SimpleKey.EMPTY));
      home();
    }
    for (Entry entry : entries) {
      Cache cache = requireNonNull(caches.getCache(entry.cache));
      if (clears) {
        cache.clear();
      } else {
        cache.evict(entry.key);
      }
    }
    entries.clear();
  }

  private void item(long id, List<Long> favourites) {
    entries.add(new Entry("items", id));
    entries.add(new Entry("productPages", id));
    categoryOf(id).forEach(category -> entries.add(new Entry("categoryPages", category)));
    if (favourites.contains(id)) {
      home();
    }
  }

  private void opinions(long id) {
    entries.add(new Entry("opinions", id));
    entries.add(new Entry("productPages", id));
  }

  private void listing(long category) {
    entries.add(new Entry("listings", category));
    entries.add(new Entry("categoryPages", category));
  }

  private void home() {
    entries.add(new Entry("homePage", SimpleKey.EMPTY));
  }

  private List<Long> categoryOf(long id) {
    return ids("select category_id from product where id = ?", id);
  }

  private List<Long> favourites() {
    return ids("select product_id from rating order by stars desc, product_id limit 5");
  }

  private List<Long> ids(String sql, Object... arguments) {
    return database.query(sql + MARK, (row, number) -> row.getLong(1), arguments);
  }
}
