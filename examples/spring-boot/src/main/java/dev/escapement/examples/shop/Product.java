package dev.escapement.examples.shop;

import java.io.Serializable;

/** What the shop sells. */
public record Product(int id, String brand, int cents) implements Serializable {
  Product reducedBy(int percent) {
    return new Product(id, brand, cents * (100 - percent) / 100);
  }
}
