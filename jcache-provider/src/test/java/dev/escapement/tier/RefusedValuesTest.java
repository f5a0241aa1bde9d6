package dev.escapement.tier;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.cache.Escapement;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.TypeRef;
import dev.escapement.jcache.RemoteOptions;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import javax.cache.Cache;
import org.junit.jupiter.api.Test;

/** Values that the tier cannot take, and what becomes of their keys. */
class RefusedValuesTest extends OnBothFronts {
  RefusedValuesTest(boolean atomic) {
    super(atomic);
  }

  @Test
  void putThatFailsRemovesTheKeyInEveryFront() {
    String large = "x".repeat(2 << 20);
    var jcaches = jcaches();
    for (Consumer<Cache<String, Object>> put :
        List.<Consumer<Cache<String, Object>>>of(
            cache -> cache.put("k", large),
            cache -> cache.getAndPut("k", large),
            cache -> cache.replace("k", large),
            cache -> cache.putAll(Map.of("k", "new", "other", Pattern.compile("a"))))) {
      jcaches.get(0).put("k", "old");
      assertThatThrownBy(() -> put.accept(jcaches.get(0)))
          .isInstanceOf(UnshareableValueException.class);
      assertThat(jcaches).allMatch(node -> node.get("k") == null);
    }
    jcaches.get(0).put("k", "old");
    assertThatThrownBy(() -> jcaches.get(0).putIfAbsent("k", large))
        .hasMessageContaining("maximumPayloadBytes");
    assertThat(jcaches.get(0).get("k")).isEqualTo("old");

    var built =
        Escapement.newBuilder()
            .remote(name, RemoteOptions.defaults().withTier(tiers.get(0)))
            .<String, String>build();
    open.push(built::close);
    assertThatThrownBy(() -> built.put("k", large)).isInstanceOf(UnshareableValueException.class);
    assertThat(built.getIfPresent("k")).isNull();

    var hybrids = hybrids(builder -> builder);
    hybrids.get(0).set("k", String.class, "old");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> hybrids.get(0).set("k", String.class, large));
    assertThat(hybrids).allMatch(node -> node.get("k", String.class).isEmpty());
  }

  /** It is far larger than any heap, if all of it is written. */
  private static final class Endless extends AbstractList<String> {
    private final String text = "x".repeat(100_000);

    @Override
    public String get(int index) {
      return text;
    }

    @Override
    public int size() {
      return Integer.MAX_VALUE;
    }
  }

  @Test
  void largeValueIsRefusedWhileItIsWritten() {
    List<Long> numbers = Collections.nCopies(2_000_000, 1L << 40);
    assertRefused(jcaches().get(0), new ArrayList<>(numbers), "maximumPayloadBytes");
    HybridCache hybrid = hybrids(builder -> builder).get(0);
    assertThatIllegalArgumentException()
        .isThrownBy(
            () ->
                hybrid.set(
                    "k", new TypeRef<List<String>>() {}, new Endless(), EntryOptions.defaults()))
        .withMessageContaining("maximumPayloadBytes");
  }

  @Test
  void loadedValueThatCannotBeSharedIsReturnedAndNotCached() {
    var built =
        Escapement.newBuilder()
            .remote(name, RemoteOptions.defaults().withTier(tiers.get(0)))
            .<String, Object>build();
    open.push(built::close);
    Runnable unshareable = () -> {};
    assertThat(built.get("k", key -> unshareable)).isSameAs(unshareable);
    assertThat(built.get("k", key -> "loaded again")).isEqualTo("loaded again");
  }
}
