package dev.escapement.examples.jpashop;

import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;

/** What a customer says of a product. */
@Entity
@SuppressWarnings("NullAway.Init") // Hibernate sets the fields.
public class Review {
  @Id
  @GeneratedValue(strategy = GenerationType.IDENTITY)
  long id;

  @ManyToOne(fetch = FetchType.LAZY)
  Product product;

  int stars;
  String remark;
}
