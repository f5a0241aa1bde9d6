package dev.escapement.examples.jpashop;

import jakarta.persistence.EntityManager;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.LongStream;
import org.springframework.jdbc.core.JdbcTemplate;

/** Every kind of write: those of the shop, and those that another application might make. */
record Writes(BackOffice office, EntityManager entities, JdbcTemplate jdbc) {
  /** Runs the command if it needs no transaction, and says whether it has. */
  boolean tryAlone(Command command) {
    long id = command.id();
    int serial = command.serial();
    switch (command.kind()) {
      case JDBC_UPDATE -> jdbc.update("update product set cents = ? where id = ?", serial, id);
      case JDBC_INSERT ->
          jdbc.update(
              "insert into review (product_id, stars, remark) select id, 3, 'r%d' from product where id = %d"
                  .formatted(serial, id));
      case UPDATE_THROUGH_VIEW ->
          jdbc.update("update offer set price = ? where id = ?", serial, id);
      case REMOVE_WITH_DATABASE_CASCADE -> jdbc.update("delete from product where id = ?", id);
      default -> {
        return false;
      }
    }
    return true;
  }

  /** Runs the command in the caller's transaction. One about an absent product adds that. */
  void run(Command command) {
    if (tryAlone(command)) {
      return;
    }
    long id = command.id();
    long brand = Command.brandOf(id);
    int serial = command.serial();
    long category = serial % Command.CATEGORIES;
    Product product = entities.find(Product.class, id);
    if (product == null) {
      if (command.kind().part == Command.Part.BOTH) {
        office.add(id, "p" + serial, serial, brand, category);
      }
      return;
    }
    switch (command.kind()) {
      case REPRICE, ADD_PRODUCT -> office.reprice(id, serial);
      case MOVE -> office.move(id, category);
      case MERGE -> {
        entities.detach(product);
        product.name = "p" + serial;
        entities.merge(product);
      }
      case RENAME_BRAND -> office.renameBrand(brand, "b" + serial);
      case ADD_LABEL -> office.label(id, "l" + serial);
      case REMOVE_LABEL -> product.labels.stream().findAny().ifPresent(product.labels::remove);
      case REPLACE_LABELS -> product.labels = new HashSet<>(Set.of("l" + serial, "m" + serial));
      case BULK_HQL_UPDATE -> office.reduceBrand(brand, serial);
      case NATIVE_UPDATE -> natively("update product set cents = %d where id = %d", serial, id);
      case NATIVE_UPDATE_BY_SUBQUERY ->
          natively(
              "update brand set name = 'b%d' where id in (select brand_id from product where id = %d)",
              serial, id);
      case JDBC_BATCH ->
          jdbc.batchUpdate(
              "update product set cents = ? where id = ?",
              around(id).stream().map(each -> new Object[] {serial, each}).toList());
      case HIBERNATE_BATCH -> {
        for (long each : around(id)) {
          if (entities.find(Product.class, each) != null) {
            office.reprice(each, serial);
          }
        }
      }
      case ADD_REVIEW -> office.review(id, 1 + serial % 5, "r" + serial);
      case ADD_REVIEW_ON_ITS_OWN_SIDE -> {
        Review review = new Review();
        review.product = product;
        review.stars = 5;
        review.remark = "r" + serial;
        entities.persist(review);
      }
      case EDIT_REVIEW -> product.reviews.forEach(review -> review.remark = "r" + serial);
      case REMOVE_ORPHAN -> product.reviews.stream().findAny().ifPresent(product.reviews::remove);
      case BULK_HQL_DELETE ->
          entities.createQuery("delete from Review where product.id = " + id).executeUpdate();
      case REMOVE_WITH_JPA_CASCADE -> office.remove(id);
      case MOVE_REVIEWS -> {
        Product next = entities.find(Product.class, around(id).get(1));
        if (next != null) {
          product.reviews.forEach(review -> review.product = next);
        }
      }
      default -> throw new IllegalArgumentException(command.toString());
    }
  }

  private void natively(String sql, int serial, long id) {
    entities.createNativeQuery(sql.formatted(serial, id)).executeUpdate();
  }

  private static List<Long> around(long id) {
    return LongStream.range(id, id + 3).map(each -> each % Command.PRODUCTS).boxed().toList();
  }
}
