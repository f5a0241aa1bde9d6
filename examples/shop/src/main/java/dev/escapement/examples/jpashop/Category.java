package dev.escapement.examples.jpashop;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;

/** Where a product is listed. */
@Entity
public class Category {
  @Id long id;
  private String name = "";

  public String getName() {
    return name;
  }
}
