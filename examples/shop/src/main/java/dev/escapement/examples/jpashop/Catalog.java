package dev.escapement.examples.jpashop;

import jakarta.persistence.EntityManager;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

/** Reads the database. Each result depends on the rows and tables that its method has read. */
@Service
@Transactional(readOnly = true)
public class Catalog {
  /** A product, as customers see it. */
  public record Item(
      long id, String name, int cents, String brand, String category, List<String> labels) {}

  /** A review, as customers see it. */
  public record Opinion(int stars, String remark) {}

  private final EntityManager entities;
  private final JdbcTemplate jdbc;

  public Catalog(EntityManager entities, JdbcTemplate jdbc) {
    this.entities = entities;
    this.jdbc = jdbc;
  }

  @Cacheable("items")
  public @Nullable Item item(long id) {
    Product product = entities.find(Product.class, id);
    return product == null
        ? null
        : new Item(
            id,
            product.name,
            product.cents,
            product.brand.getName(),
            product.category.getName(),
            product.labels.stream().sorted().toList());
  }

  @Cacheable("opinions")
  public List<Opinion> opinions(long id) {
    Product product = entities.find(Product.class, id);
    return product == null
        ? List.of()
        : product.reviews.stream().map(review -> new Opinion(review.stars, review.remark)).toList();
  }

  @Cacheable("listings")
  public List<Long> listing(long category) {
    return entities
        .createQuery("select id from Product where category.id = ?1 order by id", Long.class)
        .setParameter(1, category)
        .getResultList();
  }

  /** {@code rating} is a view of the reviews. */
  @Cacheable("favourites")
  public List<Long> favourites() {
    return jdbc.queryForList(
        "select product_id from rating order by stars desc, product_id limit 5", Long.class);
  }
}
