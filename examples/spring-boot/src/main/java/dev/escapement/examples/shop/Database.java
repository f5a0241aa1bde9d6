package dev.escapement.examples.shop;

import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Repository;

/** Stands for a slow database, and counts its queries. */
@Repository
public class Database {
  private final Map<Integer, Product> rows = new ConcurrentHashMap<>();
  private final AtomicInteger queries = new AtomicInteger();

  public Database() {
    IntStream.range(0, 100)
        .forEach(id -> rows.put(id, new Product(id, id % 2 == 0 ? "even" : "odd", 100 * id)));
  }

  public @Nullable Product find(int id) {
    queries.incrementAndGet();
    if (id < 0) {
      throw new IllegalArgumentException("No product has a negative id");
    }
    LockSupport.parkNanos(Duration.ofMillis(50).toNanos());
    return rows.get(id);
  }

  public void save(Product product) {
    rows.put(product.id(), product);
  }

  public int queries() {
    return queries.get();
  }
}
