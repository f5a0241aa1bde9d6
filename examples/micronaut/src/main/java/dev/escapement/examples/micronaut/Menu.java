package dev.escapement.examples.micronaut;

import io.micronaut.cache.annotation.Cacheable;
import jakarta.inject.Singleton;

/** Nothing evicts its lines. Each goes with the price that it was made from. */
@Singleton
public class Menu {
  private final Prices prices;

  Menu(Prices prices) {
    this.prices = prices;
  }

  @Cacheable("menu")
  public String line(String product) {
    return product + " costs " + prices.of(product, "EUR").orElse(0);
  }
}
