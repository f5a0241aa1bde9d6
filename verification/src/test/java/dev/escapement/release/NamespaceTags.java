package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.jcache.EscapementCache;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Tagged entries of a cache that is not open while a manager removes their tags. */
final class NamespaceTags implements StoredData {
  private static final Set<String> KEYS = Set.of("recalled", "again", "branded");

  private static EntryOptions tagged(String... tags) {
    return EntryOptions.defaults().withTags(tags);
  }

  /** The manager knows the namespace from another cache. */
  private static void removeTag(Tier tier, String tag) {
    EscapementCache<String, String> other = tier.jcache("other");
    tier.manager().removeTag(tag);
    other.close();
  }

  @Override
  public List<String> write(Tier tier) {
    try (EscapementCache<String, String> products = tier.jcache("products")) {
      products.put("recalled", "a", tagged("recall"));
      products.put("branded", "b", tagged("brand:é", "other"));
    }
    removeTag(tier, "recall");
    tier.jcache("products").put("again", "c", tagged("recall"));
    return tier.contents();
  }

  @Override
  public void read(Tier tier, List<String> contents) {
    tier.restore(contents);
    try (EscapementCache<String, String> products = tier.jcache("products")) {
      assertThat(products.getAll(KEYS)).isEqualTo(Map.of("again", "c", "branded", "b"));
    }
    removeTag(tier, "brand:é");
    assertThat(tier.jcache("products").getAll(KEYS)).isEqualTo(Map.of("again", "c"));
  }
}
