package dev.escapement.benchmarks.jcache;

import java.io.Serializable;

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

  static Product product(int id) {
    return new Product(id, "product " + id, "brand " + id % 100, id * 7);
  }
}
