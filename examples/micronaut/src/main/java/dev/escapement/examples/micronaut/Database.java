package dev.escapement.examples.micronaut;

import jakarta.inject.Singleton;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Stands for a table of prices. */
@Singleton
public class Database {
  private final Map<String, Integer> rows = new ConcurrentHashMap<>(Map.of("tea", 3));

  /** Runs at the end of each read. */
  volatile Runnable onRead = () -> {};

  @Nullable Integer read(String product) {
    Integer price = rows.get(product);
    onRead.run();
    return price;
  }

  void write(String product, int price) {
    rows.put(product, price);
  }
}
