package dev.escapement.examples.jpashop;

import dev.escapement.examples.jpashop.Catalog.Item;
import dev.escapement.examples.jpashop.Catalog.Opinion;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.stereotype.Service;

/** Builds pages from the catalog's cached results. A page goes when one of those does. */
@Service
public class Pages {
  /** A product with its reviews. */
  public record ProductPage(@Nullable Item item, List<Opinion> opinions) {}

  private final Catalog catalog;

  public Pages(Catalog catalog) {
    this.catalog = catalog;
  }

  @Cacheable("productPages")
  public ProductPage product(long id) {
    return new ProductPage(catalog.item(id), catalog.opinions(id));
  }

  @Cacheable("categoryPages")
  public List<Item> category(long id) {
    return items(catalog.listing(id));
  }

  @Cacheable("homePage")
  public List<Item> home() {
    return items(catalog.favourites());
  }

  private List<Item> items(List<Long> ids) {
    return ids.stream().map(catalog::item).filter(Objects::nonNull).toList();
  }
}
