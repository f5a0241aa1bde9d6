package dev.escapement.jdbc;

import jakarta.persistence.CollectionTable;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Embeddable;
import jakarta.persistence.EmbeddedId;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;
import jakarta.persistence.Inheritance;
import jakarta.persistence.InheritanceType;
import jakarta.persistence.JoinColumn;
import jakarta.persistence.ManyToMany;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OneToOne;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.hibernate.annotations.Cache;
import org.hibernate.annotations.CacheConcurrencyStrategy;
import org.hibernate.annotations.Filter;
import org.hibernate.annotations.FilterDef;
import org.hibernate.annotations.Formula;
import org.hibernate.annotations.SQLRestriction;

/** A shop. Its entries in the second-level cache have no locks, which is the harder case. */
final class Entities {
  static final List<Class<?>> ALL =
      List.of(
          Brand.class,
          Product.class,
          Review.class,
          Shelf.class,
          Party.class,
          Firm.class,
          Stock.class,
          Lease.class,
          Clerk.class);

  private Entities() {}

  @Entity(name = "Brand")
  @Cache(usage = CacheConcurrencyStrategy.NONSTRICT_READ_WRITE)
  static class Brand {
    @Id long id;
    String name;
  }

  @Entity(name = "Product")
  @Cache(usage = CacheConcurrencyStrategy.NONSTRICT_READ_WRITE)
  static class Product {
    @Id
    @GeneratedValue(strategy = GenerationType.IDENTITY)
    Long id;

    int price;
    @ManyToOne Brand brand;

    @OneToMany(mappedBy = "product")
    @Cache(usage = CacheConcurrencyStrategy.NONSTRICT_READ_WRITE)
    List<Review> reviews = new ArrayList<>();

    @ElementCollection
    @CollectionTable(name = "label")
    @Cache(usage = CacheConcurrencyStrategy.NONSTRICT_READ_WRITE)
    Set<String> labels = new HashSet<>();

    int price() {
      return price;
    }
  }

  @Entity(name = "Review")
  @Cache(usage = CacheConcurrencyStrategy.NONSTRICT_READ_WRITE)
  static class Review {
    @Id long id;
    int stars;

    @ManyToOne(fetch = FetchType.LAZY)
    Product product;

    int stars() {
      return stars;
    }
  }

  @Entity(name = "Shelf")
  static class Shelf {
    @Id long id;
    @ManyToMany Set<Product> products = new HashSet<>();

    @Formula("(select count(*) from Brand)")
    int brands;
  }

  @Entity(name = "Party")
  @Inheritance(strategy = InheritanceType.JOINED)
  static class Party {
    @Id long id;
  }

  @Entity(name = "Firm")
  static class Firm extends Party {
    int staff;
  }

  @Entity(name = "Lease")
  @FilterDef(name = "recent", defaultCondition = "id > 0")
  @Filter(name = "recent")
  static class Lease {
    @Id long id;

    @OneToOne(mappedBy = "lease")
    Clerk keeper;

    @OneToMany
    @JoinColumn(name = "employer_id")
    @SQLRestriction("hours > 0")
    List<Clerk> active;
  }

  @Entity(name = "Clerk")
  static class Clerk {
    @Id long id;
    int hours;
    @OneToOne Lease lease;
  }

  @Embeddable
  record Place(int store, int aisle) implements Serializable {}

  @Entity(name = "Stock")
  static class Stock {
    @EmbeddedId Place place;
    int amount;
  }
}
