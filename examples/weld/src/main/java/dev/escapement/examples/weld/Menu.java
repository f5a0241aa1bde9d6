package dev.escapement.examples.weld;

import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import javax.cache.annotation.CacheResult;

/** Nothing evicts its lines. Each goes with the price that it was made from. */
@ApplicationScoped
public class Menu {
  private final Prices prices;

  @Inject
  Menu(Prices prices) {
    this.prices = prices;
  }

  @CacheResult(cacheName = "menu")
  public String line(String product) {
    return product + " costs " + prices.of(product);
  }
}
