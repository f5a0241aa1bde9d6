package dev.escapement.hybrid;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.escapement.EntryOptions;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.junit.jupiter.api.Test;

/** What a cache with no tier does with values, besides the copying that JCache does too. */
class HybridValuesTest {
  private static final EntryOptions NONE = EntryOptions.defaults();

  static class Account {
    private int id;

    int id() {
      return id;
    }
  }

  @Test
  void privateFieldIsThereOnEveryCall() {
    try (HybridCache cache = HybridCache.builder("accounts").build()) {
      Account account = new Account();
      account.id = 42;
      for (int call = 0; call < 3; call++) {
        assertThat(cache.getOrCreate("k", Account.class, context -> account).id()).isEqualTo(42);
      }
      assertThat(cache.statistics().loads()).isEqualTo(1);
    }
  }

  @Test
  void valueIsServedAsAnotherTypeOnlyIfItIsOne() {
    try (HybridCache cache = HybridCache.builder("types").build()) {
      cache.set("k", new TypeRef<List<String>>() {}, new ArrayList<>(List.of("a")), NONE);
      assertThat(cache.get("k", new TypeRef<List<String>>() {}, NONE)).isPresent();
      assertThat(cache.get("k", new TypeRef<Collection<String>>() {}, NONE)).isPresent();
      assertThat(cache.get("k", new TypeRef<List<?>>() {}, NONE)).isPresent();
      assertThat(cache.get("k", List.class)).isPresent();
      assertThat(cache.get("k", new TypeRef<List<Integer>>() {}, NONE)).isEmpty();
      assertThat(cache.get("k", String[].class)).isEmpty();
    }
  }

  @Test
  void limitOnPayloadsHoldsForCopiesIfItIsSet() {
    String[] large = {"x".repeat(2 << 20)};
    try (HybridCache unset = HybridCache.builder("unset").build();
        HybridCache set = HybridCache.builder("set").maximumPayloadBytes(1000).build()) {
      unset.set("k", String[].class, large);
      assertThat(unset.get("k", String[].class)).isPresent();
      set.set("k", String[].class, new String[] {"small"});
      assertThatIllegalArgumentException()
          .isThrownBy(() -> set.set("k", String[].class, large))
          .withMessageContaining("maximumPayloadBytes");
      assertThatIllegalArgumentException()
          .isThrownBy(() -> unset.set("k", byte[].class, new byte[2 << 20]))
          .withMessageContaining("maximumPayloadBytes");
    }
  }
}
