package dev.escapement.examples.shop;

import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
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

  public Map<Integer, Product> findAll(Collection<Integer> ids) {
    queries.incrementAndGet();
    LockSupport.parkNanos(Duration.ofMillis(50).toNanos());
    Map<Integer, Product> found = new HashMap<>(rows);
    found.keySet().retainAll(ids);
    return found;
  }

  public void reduce(String brand, int percent) {
    rows.replaceAll((id, row) -> row.brand().equals(brand) ? row.reducedBy(percent) : row);
  }

  public int queries() {
    return queries.get();
  }
}
