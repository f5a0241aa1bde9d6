package dev.escapement.examples.shop;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** The shop's HTTP interface. */
@RestController
public class ShopController {
  private final Catalog catalog;
  private final Database database;

  public ShopController(Catalog catalog, Database database) {
    this.catalog = catalog;
    this.database = database;
  }

  @GetMapping("/products/{id}")
  public @Nullable Product product(@PathVariable int id) {
    return catalog.product(id);
  }

  @GetMapping("/products")
  public Map<Integer, Product> products(@RequestParam List<Integer> ids) {
    return catalog.products(ids);
  }

  @GetMapping("/offers/{id}/{percentOff}")
  public @Nullable Product offer(@PathVariable int id, @PathVariable int percentOff) {
    return catalog.offer(id, percentOff);
  }

  @PostMapping("/brands/{brand}/reductions/{percent}")
  public void reduce(@PathVariable String brand, @PathVariable int percent) {
    catalog.reduce(brand, percent);
  }

  @GetMapping("/queries")
  public int queries() {
    return database.queries();
  }
}
