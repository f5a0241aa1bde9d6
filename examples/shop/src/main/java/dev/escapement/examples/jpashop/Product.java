package dev.escapement.examples.jpashop;

import jakarta.persistence.CascadeType;
import jakarta.persistence.CollectionTable;
import jakarta.persistence.Column;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OrderBy;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** What the shop sells. */
@Entity
@SuppressWarnings("NullAway.Init") // Hibernate sets the fields.
public class Product {
  @Id long id;
  String name;
  int cents;

  @ManyToOne(fetch = FetchType.LAZY)
  Brand brand;

  @ManyToOne(fetch = FetchType.LAZY)
  Category category;

  @ElementCollection
  @CollectionTable(name = "product_label")
  @Column(name = "label")
  Set<String> labels = new HashSet<>();

  @OneToMany(mappedBy = "product", cascade = CascadeType.ALL, orphanRemoval = true)
  @OrderBy("id")
  List<Review> reviews = new ArrayList<>();
}
