package dev.escapement.jdbc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.PendingLoad;
import dev.escapement.jdbc.Entities.Brand;
import dev.escapement.jdbc.Entities.Product;
import dev.escapement.jdbc.Entities.Review;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.hibernate.Hibernate;
import org.hibernate.LazyInitializationException;
import org.hibernate.Session;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Entities as values, and what a session has changed and not flushed. */
class HibernateEntitiesTest extends OnHibernate {
  private final EscapementCache<String, Object> objects;
  private Session session;

  @SuppressWarnings("unchecked")
  HibernateEntitiesTest() {
    super(Map.of("hibernate.cache.use_second_level_cache", "false"));
    EscapementConfiguration<String, Object> options = new EscapementConfiguration<>();
    options.setStoreByValue(false);
    objects = node.manager.createCache("objects", options).unwrap(EscapementCache.class);
  }

  @BeforeEach
  void open() {
    objects.clear();
    session = sessions.openSession();
    session.beginTransaction();
  }

  @AfterEach
  void rollBack() {
    session.getTransaction().rollback();
    session.close();
  }

  private Object load(String key, Supplier<?> loader) {
    return objects.get(key, EntryOptions.defaults(), missed -> loader.get());
  }

  private Product first() {
    return session.find(Product.class, 1L);
  }

  private void assertDetached(Object stored) {
    first().price = 99;
    first().brand.name = "other";
    assertThat(first().labels).containsExactly("red");
    Product copy = (Product) stored;
    assertThat(copy.price + " " + copy.brand.name).isEqualTo("10 acme");
    assertThatThrownBy(copy.labels::size).isInstanceOf(LazyInitializationException.class);
  }

  @Test
  void managedEntityIsStoredAsACopy() {
    assertThat(load("key", this::first)).isSameAs(first());
    assertDetached(objects.get("key"));
    write(other -> other.find(Brand.class, 1L).name = "new");
    assertThat(objects.containsKey("key")).isFalse();
  }

  @Test
  void soIsOneWithinAValueOrFromAnInnerLoad() {
    load("outer", () -> List.of(Optional.of(load("inner", this::first))));
    assertDetached(((Optional<?>) ((List<?>) objects.get("outer")).get(0)).orElseThrow());
  }

  @Test
  void soIsOneOfABulkLoad() {
    Map<String, Object> loaded =
        objects.getAll(Set.of("key"), EntryOptions.defaults(), keys -> Map.of("key", first()));
    assertThat(loaded.get("key")).isSameAs(first());
    assertDetached(objects.get("key"));
  }

  @Test
  void soIsOneOfAPendingLoad() {
    try (PendingLoad<Object> load = objects.beginLoad("key")) {
      assertThat(load.store(load.compute(this::first), EntryOptions.defaults())).isTrue();
    }
    assertDetached(objects.get("key"));
  }

  @Test
  void soIsOneOfAPutThatALoadHasMade() {
    try (PendingLoad<Object> put = objects.beginPut("key")) {
      assertThat(put.store(put.compute(this::first), EntryOptions.defaults())).isTrue();
    }
    assertDetached(objects.get("key"));
  }

  @Test
  void soAreALoadedCollectionAndProxy() {
    Product proxy = session.getReference(Product.class, 1L);
    load("proxy", () -> proxy.price() > 0 ? proxy : "free");
    load("reviews", () -> describe(managedFirst()).isEmpty() ? "" : managedFirst().reviews);
    managedFirst().price++;
    managedFirst().reviews.clear();
    assertThat(((Product) objects.get("proxy")).price()).isEqualTo(10);
    assertThat((List<?>) objects.get("reviews")).hasSize(1);
  }

  private Product managedFirst() {
    return (Product) Hibernate.unproxy(first());
  }

  @Test
  void valueThatCannotBeCopiedIsOnlyReturned() {
    load("stars", () -> ((Review) load("review", () -> session.find(Review.class, 1L))).stars);
    assertThat(objects.containsKey("review")).isFalse();
    assertThat(objects.get("stars")).isEqualTo(5);
  }

  @Test
  void valueWithNothingManagedIsStoredItself() {
    assertThat(load("dto", () -> new int[] {first().price})).isSameAs(objects.get("dto"));
    assertThat(load("closed", () -> sessions.fromSession(own -> own.find(Product.class, 1L))))
        .isSameAs(objects.get("closed"));
  }

  @Test
  void readOnlyEntityIsTrustedOnlyByTheLoadThatFetchedIt() {
    session.setDefaultReadOnly(true);
    load("fetched", () -> first().price);
    first().price = 99;
    assertThat(load("held", () -> first().price)).isEqualTo(99);
    assertThat(objects.get("fetched")).isEqualTo(10);
    assertThat(objects.containsKey("held")).isFalse();
  }

  private void assertSeenBeforeFlush(Consumer<Session> write, Supplier<?> read, Object expected) {
    Object before = load("key", read);
    load("other", () -> session.find(Product.class, 2L).price);
    session.clear();
    write.accept(session);
    assertThat(load("key", read)).isEqualTo(expected).isNotEqualTo(before);
    assertThat(Node.elsewhere(() -> objects.get("key"))).isEqualTo(before);
    assertThat(objects.get("other")).isEqualTo(20);
    session.getTransaction().rollback();
    assertThat(objects.get("key")).isEqualTo(before);
    session.beginTransaction();
  }

  private long reviews() {
    return session.createQuery("select count(*) from Review", Long.class).getSingleResult();
  }

  @Test
  void transactionSeesWhatItPersists() {
    Review review = new Review();
    review.id = 3;
    assertSeenBeforeFlush(own -> own.persist(review), this::reviews, 3L);
  }

  @Test
  void transactionSeesWhatItRemoves() {
    assertSeenBeforeFlush(own -> own.remove(own.find(Review.class, 1L)), this::reviews, 1L);
  }

  @Test
  void removalOfAProxyHidesItsRow() {
    load("key", () -> session.find(Review.class, 1L).stars);
    session.clear();
    assertThat(objects.get("key")).isEqualTo(5);
    session.remove(session.getReference(Review.class, 1L));
    assertThat(objects.get("key")).isNull();
  }

  @Test
  void transactionSeesWhatItMerges() {
    Product changed = sessions.fromSession(own -> own.find(Product.class, 1L));
    changed.price = 11;
    assertSeenBeforeFlush(own -> own.merge(changed), () -> first().price, 11);
  }

  @Test
  void mergeThatWritesNothingInvalidatesNothing() {
    load("key", () -> first().price);
    session.merge(first());
    assertThat(objects.get("key")).isNull();
    session.getTransaction().commit();
    assertThat(objects.get("key")).isEqualTo(10);
    session.beginTransaction();
  }
}
