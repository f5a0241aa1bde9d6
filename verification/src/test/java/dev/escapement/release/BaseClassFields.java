package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.Serializable;
import java.util.List;

/** A JCache value whose base class is not Serializable. */
final class BaseClassFields implements StoredData {
  static class Identified {
    long id;
    String owner;
  }

  static final class Pet extends Identified implements Serializable {
    private static final long serialVersionUID = 1;

    String name;
  }

  private static Pet pet() {
    Pet pet = new Pet();
    pet.id = 7;
    pet.owner = "owner";
    pet.name = "name";
    return pet;
  }

  @Override
  public List<String> write(Tier tier) {
    tier.jcache("pets").put("k", pet());
    return tier.contents();
  }

  @Override
  public void read(Tier tier, List<String> contents) {
    tier.restore(contents);
    assertThat(tier.jcache("pets").get("k")).usingRecursiveComparison().isEqualTo(pet());
  }
}
