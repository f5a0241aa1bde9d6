package dev.escapement.examples.jpashop;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;

/** Who makes a product. */
@Entity
public class Brand {
  @Id long id;
  private String name = "";

  public String getName() {
    return name;
  }

  public void setName(String name) {
    this.name = name;
  }
}
