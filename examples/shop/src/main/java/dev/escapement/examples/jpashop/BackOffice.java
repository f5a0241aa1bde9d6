package dev.escapement.examples.jpashop;

import jakarta.persistence.EntityManager;
import java.util.NoSuchElementException;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

/** Writes the database, and knows of no cache. */
@Service
@Transactional
public class BackOffice {
  private final EntityManager entities;

  public BackOffice(EntityManager entities) {
    this.entities = entities;
  }

  public void add(long id, String name, int cents, long brand, long category) {
    Product product = new Product();
    product.id = id;
    product.name = name;
    product.cents = cents;
    product.brand = find(Brand.class, brand);
    product.category = find(Category.class, category);
    entities.persist(product);
  }

  /** Its labels and reviews go with it. */
  public void remove(long id) {
    entities.remove(find(Product.class, id));
  }

  public void reprice(long id, int cents) {
    find(Product.class, id).cents = cents;
  }

  public void move(long id, long category) {
    find(Product.class, id).category = find(Category.class, category);
  }

  public void label(long id, String label) {
    find(Product.class, id).labels.add(label);
  }

  public void review(long id, int stars, String remark) {
    Review review = new Review();
    review.product = find(Product.class, id);
    review.stars = stars;
    review.remark = remark;
    review.product.reviews.add(review);
  }

  public void renameBrand(long brand, String name) {
    find(Brand.class, brand).setName(name);
  }

  public void reduceBrand(long brand, int cents) {
    entities
        .createQuery("update Product set cents = cents - ?1 where brand.id = ?2")
        .setParameter(1, cents)
        .setParameter(2, brand)
        .executeUpdate();
  }

  private <T> T find(Class<T> type, long id) {
    T found = entities.find(type, id);
    if (found == null) {
      throw new NoSuchElementException("There is no " + type.getSimpleName() + " " + id);
    }
    return found;
  }
}
