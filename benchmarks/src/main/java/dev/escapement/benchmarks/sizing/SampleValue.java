package dev.escapement.benchmarks.sizing;

import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** Kinds of value, each in sizes that vary with the key. */
public enum SampleValue {
  STRING(key -> "x".repeat(10 + key % 500)),
  WIDE_STRING(key -> "x".repeat(10 + key % 500) + "€"),
  BYTES(key -> new byte[key % 1000 == 0 ? 200_000 : 100 + key % 900]),
  RECORD(
      key ->
          new Article(
              new UUID(key, key),
              "Article " + key,
              BigDecimal.valueOf(key, 2),
              Instant.ofEpochSecond(key),
              List.of("label" + key, "other" + key, "third" + key))),
  MAP(SampleValue::row),
  /** An order with its lines, which refer back to it, and a customer of its own. */
  ENTITY(key -> new Order(key, new Customer(key))),
  /** As {@link #ENTITY}, with 200 customers in all. */
  ENTITY_WITH_SHARED_PARTS(key -> new Order(key, Customer.KNOWN.get(key % 200)));

  @SuppressWarnings("ImmutableEnumChecker") // The functions have no state.
  final IntFunction<Object> maker;

  SampleValue(IntFunction<Object> maker) {
    this.maker = maker;
  }

  record Article(UUID id, String name, BigDecimal price, Instant changed, List<String> labels) {}

  private static Map<String, Object> row(int key) {
    Map<String, Object> row = new HashMap<>();
    for (int column = 0; column < 5 + key % 20; column++) {
      row.put(("column" + column).intern(), column % 2 == 0 ? "text" + key : (Object) (long) key);
    }
    return row;
  }

  static final class Customer {
    static final List<Customer> KNOWN = IntStream.range(0, 200).mapToObj(Customer::new).toList();

    final String name;
    final Set<String> addresses = new HashSet<>();

    Customer(int key) {
      name = "Customer " + key;
      for (int address = 0; address < 3; address++) {
        addresses.add(key + " Long Street, in the town of number " + address);
      }
    }
  }

  static final class Order {
    final Customer customer;
    final List<Line> lines = new ArrayList<>();
    LocalDateTime placed;

    Order(int key, Customer customer) {
      this.customer = customer;
      placed = LocalDateTime.of(2025, 1, 1, 0, 0, 1).plusMinutes(key);
      for (int line = 0; line <= key % 12; line++) {
        lines.add(new Line(this, "Article " + (key + line), BigDecimal.valueOf(key + 11L, 2)));
      }
    }
  }

  static final class Line {
    final Order order;
    String article;
    BigDecimal price;

    Line(Order order, String article, BigDecimal price) {
      this.order = order;
      this.article = article;
      this.price = price;
    }
  }
}
