package dev.escapement.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jdbc.Entities.Product;
import dev.escapement.jdbc.Entities.Review;
import java.sql.SQLException;
import java.util.Map;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Function;
import org.hibernate.Hibernate;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;

/** One session factory on a tracked pool, whose rows are made afresh for each test. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class OnHibernate {
  final Node node = new Node(Databases.newUrl());
  final SessionFactory sessions;

  OnHibernate(Map<String, String> settings) {
    sessions = factory(node, settings);
  }

  static SessionFactory factory(Node node, Map<String, String> settings) {
    Configuration configuration = new Configuration();
    Entities.ALL.forEach(configuration::addAnnotatedClass);
    configuration
        .getProperties()
        .putAll(
            Map.of(
                "hibernate.connection.datasource", node.tracked,
                "hibernate.javax.cache.cache_manager", node.manager,
                "hibernate.hbm2ddl.auto", "create-only",
                "hibernate.generate_statistics", "true",
                "hibernate.session.events.log", "false"));
    configuration.getProperties().putAll(settings);
    return configuration.buildSessionFactory();
  }

  @BeforeEach
  void fillTables() throws SQLException {
    for (String table :
        "Shelf_Product Shelf label Review Product Brand Firm Party Stock Clerk Lease"
            .split(" ", -1)) {
      node.run("delete from " + table);
    }
    node.run(
        """
        insert into Brand (id, name) values (1, 'acme'), (2, 'best');
        alter table Product alter column id restart with 100;
        insert into Product (id, price, brand_id) values (1, 10, 1), (2, 20, 2);
        insert into Review (id, stars, product_id) values (1, 5, 1), (2, 4, 2);
        insert into label (Product_id, labels) values (1, 'red'), (2, 'blue');
        insert into Lease (id) values (1);
        insert into Clerk (id, hours, employer_id) values (1, 0, 1);
        insert into Shelf (id) values (1);
        insert into Shelf_Product (Shelf_id, products_id) values (1, 1);
        insert into Party (id) values (1), (2);
        insert into Firm (id, staff) values (1, 5), (2, 6);
        insert into Stock (store, aisle, amount) values (1, 2, 7), (2, 1, 8)
        """);
    sessions.getCache().evictAllRegions();
    node.cache.clear();
  }

  @AfterAll
  void close() throws SQLException {
    sessions.close();
    node.close();
  }

  static String page(Session session, long id) {
    Product product = (Product) Hibernate.unproxy(session.find(Product.class, id));
    return product == null ? "none" : describe(product);
  }

  static String describe(Product product) {
    var stars = product.reviews.stream().map(Review::stars).sorted().toList();
    var brand = (Entities.Brand) Hibernate.unproxy(product.brand);
    return product.price
        + " "
        + (brand == null ? "-" : brand.name)
        + " "
        + stars
        + new TreeSet<>(product.labels);
  }

  String cached(String key, Function<Session, ?> loader) {
    return node.load(key, () -> sessions.fromTransaction(loader::apply));
  }

  String page(long id) {
    return cached("page " + id, session -> page(session, id));
  }

  /** Commits on another thread. */
  void write(Consumer<Session> work) {
    Node.elsewhere(
        () -> {
          sessions.inTransaction(work);
          return null;
        });
  }

  /** Each of these changes the page of product 1, and that alone. */
  static Map<String, Consumer<Session>> writesOfFirstProduct() {
    return new TreeMap<>(
        Map.of(
            "price", session -> session.find(Product.class, 1L).price++,
            "brand's name", session -> session.find(Entities.Brand.class, 1L).name += "!",
            "review", session -> session.find(Review.class, 1L).stars--,
            "label", session -> session.find(Product.class, 1L).labels.add("new"),
            "no labels", session -> session.find(Product.class, 1L).labels.clear(),
            "new review",
                session -> {
                  Review review = new Review();
                  review.id = 3;
                  review.product = session.find(Product.class, 1L);
                  review.product.reviews.add(review);
                  session.persist(review);
                },
            "review removed",
                session -> {
                  Review review = session.find(Review.class, 3L);
                  ((Product) Hibernate.unproxy(review.product)).reviews.remove(review);
                  session.remove(review);
                }));
  }

  /** Checks each write against the pages of both products, which some step caches. */
  void assertExact(Runnable fill) {
    writesOfFirstProduct()
        .forEach(
            (name, work) -> {
              node.cache.clear();
              fill.run();
              assertThat(node.holds("page 1") && node.holds("page 2"))
                  .as("stored before " + name)
                  .isTrue();
              write(work);
              assertThat(node.holds("page 1")).as(name).isFalse();
              assertThat(node.holds("page 2")).as("the other after " + name).isTrue();
            });
  }
}
