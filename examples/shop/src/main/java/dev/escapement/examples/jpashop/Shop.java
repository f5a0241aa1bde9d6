package dev.escapement.examples.jpashop;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cache.annotation.EnableCaching;

/**
 * A shop whose code caches, and never evicts. With the profile {@code shared}, its instances share
 * a PostgreSQL database and a Redis. The profile {@code console} shows the inside of its caches.
 */
@SpringBootApplication
@EnableCaching
public class Shop {
  public static void main(String[] arguments) {
    SpringApplication.run(Shop.class, arguments);
  }
}
