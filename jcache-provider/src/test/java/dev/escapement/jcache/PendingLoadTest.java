package dev.escapement.jcache;

import static dev.escapement.testing.Threads.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import java.lang.ref.WeakReference;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class PendingLoadTest {
  private static final EntryOptions TAGGED = EntryOptions.defaults().withTags("tag");

  @RegisterExtension final Caches caches = new Caches();
  private final EscapementCache<String, String> cache = caches.create();

  static Stream<Named<Consumer<EscapementCache<String, String>>>> changes() {
    return Stream.of(
        Named.of("remove", cache -> cache.remove("key")),
        Named.of("put", cache -> cache.put("key", "newer")),
        Named.of("compute", cache -> cache.compute("key", (key, old) -> "newer")),
        Named.of("clear", EscapementCache::clear),
        Named.of("removeAll", EscapementCache::removeAll),
        Named.of("removeIf", cache -> cache.removeIf((key, value) -> true)),
        Named.of("removeTag", cache -> cache.removeTag("tag")));
  }

  @ParameterizedTest
  @MethodSource("changes")
  void aChangeDefeatsTheLoadsThatBeganBeforeIt(Consumer<EscapementCache<String, String>> change) {
    PendingLoad<String> early = cache.beginLoad("key");
    change.accept(cache);
    PendingLoad<String> late = cache.beginLoad("key");
    assertThat(early.store("old", TAGGED)).isFalse();
    assertThat(cache.get("key")).isNotEqualTo("old");
    assertThat(late.store("new", TAGGED)).isTrue();
    assertThat(cache.get("key")).isEqualTo("new");
  }

  @Test
  void otherKeysAndOtherLoadsDefeatNothing() {
    PendingLoad<String> slow = cache.beginLoad("key");
    IntStream.range(0, 20_000).forEach(n -> cache.remove("other" + n));
    cache.beginLoad("key").close();
    assertThat(cache.get("key", key -> "shared")).isEqualTo("shared");
    assertThat(cache.beginLoad("key").store("quick", TAGGED)).isTrue();
    assertThat(slow.store("slow", TAGGED)).isTrue();
    assertThat(slow.store("twice", TAGGED)).isFalse();
    assertThat(cache.get("key")).isEqualTo("slow");
  }

  @Test
  void aLoadThatIsNeverEndedLeavesNothing() {
    EscapementCache<Object, String> byReference =
        caches.create(options -> options.setStoreByValue(false));
    WeakReference<Object> key = beginAndDrop(byReference);
    eventually(
        () -> {
          System.gc();
          byReference.beginLoad("next").close();
          assertThat(key.get()).isNull();
        });
  }

  private static WeakReference<Object> beginAndDrop(EscapementCache<Object, String> cache) {
    Object key = new Object();
    assertThat(cache.beginLoad(key)).isNotNull();
    return new WeakReference<>(key);
  }
}
