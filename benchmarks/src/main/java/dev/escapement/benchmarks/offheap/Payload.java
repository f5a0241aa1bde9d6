package dev.escapement.benchmarks.offheap;

import java.io.Serializable;
import java.util.Random;

/** The kinds of values. Each cache writes them in its default format. */
enum Payload {
  BYTES("100 bytes", byte[].class),
  RECORD("a record", Customer.class);

  static final int LENGTH = 100;

  /** Public, since a peer may make it by reflection. */
  public record Customer(String name, String email, String street, String city, String country)
      implements Serializable {}

  final String title;
  final Class<?> type;

  Payload(String title, Class<?> type) {
    this.title = title;
    this.type = type;
  }

  Object make(int number) {
    if (this == RECORD) {
      return new Customer(
          "Customer " + number,
          "customer" + number + "@example.com",
          number + " Harbour Street",
          "Valparaiso",
          "Chile");
    }
    byte[] bytes = new byte[LENGTH];
    new Random(number).nextBytes(bytes);
    return bytes;
  }
}
