package dev.escapement.hibernate;

import static org.assertj.core.api.Assertions.assertThat;

import jakarta.persistence.Column;
import jakarta.persistence.DiscriminatorColumn;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Embeddable;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.IdClass;
import jakarta.persistence.Inheritance;
import jakarta.persistence.InheritanceType;
import jakarta.persistence.JoinColumn;
import jakarta.persistence.JoinTable;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.MapKeyJoinColumn;
import jakarta.persistence.MapsId;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OneToOne;
import jakarta.persistence.OrderColumn;
import jakarta.persistence.SecondaryTable;
import java.io.Serializable;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.hibernate.Hibernate;
import org.hibernate.SessionFactory;
import org.hibernate.annotations.Any;
import org.hibernate.annotations.AnyDiscriminatorValue;
import org.hibernate.annotations.AnyKeyJavaClass;
import org.hibernate.annotations.Cache;
import org.hibernate.annotations.CacheConcurrencyStrategy;
import org.hibernate.annotations.Formula;
import org.hibernate.annotations.JdbcTypeCode;
import org.hibernate.annotations.ManyToAny;
import org.hibernate.annotations.NaturalId;
import org.hibernate.annotations.NaturalIdCache;
import org.hibernate.annotations.SoftDelete;
import org.hibernate.cfg.Configuration;
import org.hibernate.type.SqlTypes;
import org.junit.jupiter.api.Test;

/** A mapping that cannot be described is not cached, so each kind must be. */
class RareMappingsTest {
  @Embeddable
  @DiscriminatorColumn(name = "form")
  static class Figure {
    int width = 1;
  }

  @Embeddable
  static class Box extends Figure {
    int height = 2;
  }

  @Embeddable
  static class Document {
    String title = "title";
  }

  @Entity(name = "Vehicle")
  @Inheritance(strategy = InheritanceType.JOINED)
  @Cache(usage = CacheConcurrencyStrategy.READ_WRITE)
  @NaturalIdCache
  static class Vehicle {
    @Id long id;
    @NaturalId @ManyToOne Animal driver;
    @NaturalId String plate = "plate";

    @Formula("id + 1")
    long next;

    Figure figure = new Box();

    @JdbcTypeCode(SqlTypes.JSON)
    Map<String, List<String>> notes = new HashMap<>();

    String[] words = {"word"};
    OffsetDateTime built;

    @Any
    @AnyKeyJavaClass(Long.class)
    @AnyDiscriminatorValue(discriminator = "dog", entity = Dog.class)
    @Column(name = "cargo_type")
    @JoinColumn(name = "cargo_id")
    Object cargo;

    @ManyToAny
    @AnyKeyJavaClass(Long.class)
    @AnyDiscriminatorValue(discriminator = "dog", entity = Dog.class)
    @Column(name = "load_type")
    @JoinTable(name = "loads", inverseJoinColumns = @JoinColumn(name = "load_id"))
    @Cache(usage = CacheConcurrencyStrategy.READ_WRITE)
    List<Object> loads = new ArrayList<>();

    @ElementCollection
    @MapKeyJoinColumn(name = "rider")
    @Cache(usage = CacheConcurrencyStrategy.READ_WRITE)
    Map<Licence, Document> riders = new HashMap<>();

    @OneToMany
    @OrderColumn
    @JoinColumn(name = "towed_by")
    @Cache(usage = CacheConcurrencyStrategy.READ_WRITE)
    List<Vehicle> towed = new ArrayList<>();

    @OneToOne(mappedBy = "vehicle")
    Licence licence;
  }

  @Entity(name = "Lorry")
  static class Lorry extends Vehicle {
    int axles;
  }

  @Entity(name = "Animal")
  @Inheritance(strategy = InheritanceType.TABLE_PER_CLASS)
  @Cache(usage = CacheConcurrencyStrategy.READ_WRITE)
  abstract static class Animal {
    @Id long id;
  }

  @Entity(name = "Dog")
  static class Dog extends Animal {}

  @Entity(name = "Licence")
  @SecondaryTable(name = "licence_text")
  @Cache(usage = CacheConcurrencyStrategy.READ_WRITE)
  static class Licence {
    @Id long id;
    @MapsId @OneToOne Vehicle vehicle;

    @Column(table = "licence_text")
    String text = "text";
  }

  record TripId(long vehicle, int leg) implements Serializable {}

  @Entity(name = "Trip")
  @IdClass(TripId.class)
  @SoftDelete
  @Cache(usage = CacheConcurrencyStrategy.READ_WRITE)
  static class Trip {
    @Id @ManyToOne Vehicle vehicle;
    @Id int leg;
  }

  @Test
  void eachIsCached() {
    Configuration configuration = Node.configuration("rare");
    List.of(
            Figure.class,
            Box.class,
            Vehicle.class,
            Lorry.class,
            Animal.class,
            Dog.class,
            Licence.class,
            Trip.class)
        .forEach(configuration::addAnnotatedClass);
    try (SessionFactory sessions = configuration.buildSessionFactory()) {
      Lorry lorry = new Lorry();
      lorry.id = 1;
      lorry.cargo = lorry.driver = new Dog();
      Licence licence = new Licence();
      Trip trip = new Trip();
      trip.vehicle = licence.vehicle = lorry;
      sessions.inTransaction(
          session -> List.of(lorry.driver, lorry, licence, trip).forEach(session::persist));
      sessions.getCache().evictAllRegions();
      sessions.inTransaction(
          session -> {
            Vehicle found = session.find(Trip.class, new TripId(1, 0)).vehicle;
            List.of(found.loads, found.riders, found.towed).forEach(Hibernate::initialize);
          });
      for (Class<?> entity : List.of(Vehicle.class, Animal.class, Licence.class, Trip.class)) {
        assertThat(
                sessions
                    .getStatistics()
                    .getDomainDataRegionStatistics(entity.getName())
                    .getElementCountInMemory())
            .as(entity.getName())
            .isOne();
      }
      for (String role : List.of("loads", "riders", "towed")) {
        assertThat(sessions.getCache().containsCollection(Vehicle.class.getName() + "." + role, 1L))
            .as(role)
            .isTrue();
      }
      assertThat(sessions.getStatistics().getNaturalIdCachePutCount()).isPositive();
    }
  }
}
