package dev.escapement.benchmarks.jcache;

import java.io.Serializable;
import java.lang.reflect.Constructor;
import java.math.BigDecimal;
import java.sql.Timestamp;
import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import org.hibernate.cache.spi.entry.StandardCacheEntryImpl;
import org.hibernate.cache.spi.support.AbstractReadWriteAccess;

/** The values of the by-value benchmarks. */
final class Values {
  private Values() {}

  record Product(long id, String name, String brand, int cents) implements Serializable {}

  /** The same fields, in a class that must be copied. */
  static final class Bean implements Serializable {
    private static final long serialVersionUID = 1;

    long id;
    String name;
    String brand;
    int cents;

    Bean(Product product) {
      id = product.id();
      name = product.name();
      brand = product.brand();
      cents = product.cents();
    }
  }

  /** A bean whose list and date must be copied too. */
  static final class Order implements Serializable {
    private static final long serialVersionUID = 1;

    long id;
    String customer;
    int cents;
    Date placed;

    @SuppressWarnings("serial") // It is an ArrayList.
    List<String> items;

    @SuppressWarnings("JavaUtilDate") // Users' beans hold them.
    Order(int number) {
      id = number;
      customer = "customer " + number;
      cents = number * 7;
      placed = new Date(1000L * number);
      items = new ArrayList<>(List.of("item " + number, "item " + number % 100, "gift wrap"));
    }
  }

  /**
   * Returns what Hibernate caches for a versioned entity of seven columns under READ_WRITE. The
   * classes are Hibernate's own, whose constructors are not public.
   */
  static Object entityEntry(int id) {
    Integer version = id % 5;
    Serializable[] columns = {
      "title " + id,
      (long) id % 1000,
      BigDecimal.valueOf(id, 2),
      new Timestamp(1000L * id),
      id % 2 == 0,
      id * 7,
      version
    };
    try {
      Constructor<?> entry =
          StandardCacheEntryImpl.class.getDeclaredConstructor(
              Serializable[].class, String.class, Object.class);
      Constructor<?> item =
          AbstractReadWriteAccess.Item.class.getDeclaredConstructor(
              Object.class, Object.class, long.class);
      entry.setAccessible(true);
      item.setAccessible(true);
      return item.newInstance(
          entry.newInstance(columns, "com.example.Book", version), version, 4096L * id);
    } catch (ReflectiveOperationException changed) {
      throw new IllegalStateException("Hibernate's cache entries have changed", changed);
    }
  }

  static Product product(int id) {
    return new Product(id, "product " + id, "brand " + id % 100, id * 7);
  }
}
