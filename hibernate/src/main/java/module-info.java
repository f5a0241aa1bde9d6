import org.jspecify.annotations.NullMarked;

/** Escapement as Hibernate's second-level cache. */
@NullMarked
module dev.escapement.hibernate {
  requires transitive dev.escapement;
  requires transitive org.hibernate.orm.core;
  requires jakarta.persistence;
  requires java.sql;
  requires java.naming; // A SessionFactory is a Referenceable.
  requires static org.jspecify;

  exports dev.escapement.hibernate;

  provides org.hibernate.boot.registry.selector.StrategyRegistrationProvider with
      dev.escapement.hibernate.internal.spi.FactoryRegistration;
  provides org.hibernate.service.spi.ServiceContributor with
      dev.escapement.hibernate.internal.QueryCheckRegistration;
}
