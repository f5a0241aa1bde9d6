package dev.escapement.examples.shop;

import org.jspecify.annotations.Nullable;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;

/** The shop's HTTP interface. */
@RestController
public class ShopController {
  private final Catalog catalog;
  private final Database database;
  private final Brands brands;

  public ShopController(Catalog catalog, Database database, Brands brands) {
    this.catalog = catalog;
    this.database = database;
    this.brands = brands;
  }

  @GetMapping("/products/{id}")
  public @Nullable Product product(@PathVariable("id") int id) {
    return catalog.product(id);
  }

  @GetMapping("/offers/{id}/{country}")
  public @Nullable Product offer(
      @PathVariable("id") int id, @PathVariable("country") String country) {
    return catalog.offer(id, country);
  }

  @GetMapping("/featured/{id}")
  public @Nullable Product featured(@PathVariable("id") int id) {
    return catalog.featured(id);
  }

  @DeleteMapping("/brands/{brand}")
  public void brandChanged(@PathVariable("brand") String brand) {
    brands.changed(brand);
  }

  @GetMapping("/queries")
  public int queries() {
    return database.queries();
  }
}
