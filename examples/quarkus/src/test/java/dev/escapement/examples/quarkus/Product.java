package dev.escapement.examples.quarkus;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;

/** A row for Hibernate Reactive. */
@Entity
public class Product {
  @Id String name = "tea";
  int price = 3;
}
