package dev.escapement.benchmarks.database;

import dev.escapement.benchmarks.support.Zipf;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import org.springframework.jdbc.core.JdbcTemplate;

/** The shop's rows, and its requests, of which 5% write. Both are the same in each run. */
final class ShopWorkload {
  static final int PRODUCTS = 2000;
  static final int BRANDS = 50;
  static final int CATEGORIES = 100;

  /** A kind of request, with its share of the reads or of the writes, in percent. */
  enum Kind {
    PRODUCT_PAGE(80),
    CATEGORY_PAGE(15),
    HOME_PAGE(5),
    REPRICE(50),
    REVIEW(30),
    LABEL(10),
    MOVE(4),
    ADD(3),
    REMOVE(2),
    RENAME_BRAND(0.5),
    REDUCE_BRAND(0.5);

    static final List<Kind> READS = List.of(PRODUCT_PAGE, CATEGORY_PAGE, HOME_PAGE);

    final double percent;

    Kind(double percent) {
      this.percent = percent;
    }
  }

  /** Each kind uses the fields that it needs. */
  record Request(Kind kind, long product, long brand, long category, int serial) {}

  private ShopWorkload() {}

  static void fill(JdbcTemplate database) {
    Random random = new Random(2);
    for (int id = 0; id < BRANDS; id++) {
      database.update("insert into brand values (?, ?)", id, "brand " + id);
    }
    for (int id = 0; id < CATEGORIES; id++) {
      database.update("insert into category values (?, ?)", id, "category " + id);
    }
    for (int id = 0; id < PRODUCTS; id++) {
      database.update(
          "insert into product values (?, ?, 100000, ?, ?)",
          id,
          "product " + id,
          random.nextInt(BRANDS),
          id % CATEGORIES);
      database.update("insert into product_label values (?, 'new'), (?, 'fine')", id, id);
      for (int reviews = random.nextInt(6); reviews > 0; reviews--) {
        database.update(
            "insert into review (product_id, stars, remark) values (?, ?, 'good')",
            id,
            1 + random.nextInt(5));
      }
    }
  }

  /** Pages and reviews follow popularity. The back office writes all products alike. */
  static List<Request> requests(int count, Set<Kind> leftOut) {
    Random random = new Random(3);
    int[] popularProducts = Zipf.indexes(PRODUCTS, count);
    int[] popularCategories = Zipf.indexes(CATEGORIES, count);
    List<Integer> present = new ArrayList<>(IntStream.range(0, PRODUCTS).boxed().toList());
    List<Request> requests = new ArrayList<>();
    for (int serial = 0; serial < count; serial++) {
      Kind kind = draw(random, random.nextInt(100) < 5 ? Kind.REPRICE : Kind.PRODUCT_PAGE);
      int product = present.get(random.nextInt(present.size()));
      int brand = random.nextInt(BRANDS);
      int category = random.nextInt(CATEGORIES);
      if (leftOut.contains(kind)) {
        continue;
      }
      int popular = popularProducts[serial];
      switch (kind) {
        case PRODUCT_PAGE -> product = popular;
        case CATEGORY_PAGE -> category = popularCategories[serial];
        case REVIEW -> product = present.contains(popular) ? popular : product;
        case ADD -> {
          product = PRODUCTS + serial;
          present.add(product);
        }
        case REMOVE -> present.remove(Integer.valueOf(product));
        default -> {}
      }
      requests.add(new Request(kind, product, brand, category, serial));
    }
    return requests;
  }

  /** Draws among the kinds from the first on whose shares make 100%. */
  private static Kind draw(Random random, Kind first) {
    double left = random.nextDouble(100);
    for (Kind kind : Kind.values()) {
      left -= kind.compareTo(first) < 0 ? 0 : kind.percent;
      if (left < 0) {
        return kind;
      }
    }
    throw new IllegalStateException("The shares are under 100%");
  }
}
