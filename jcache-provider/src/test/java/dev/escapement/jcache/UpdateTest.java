package dev.escapement.jcache;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryMetadata;
import dev.escapement.EntryOptions;
import dev.escapement.testing.MemoryTier;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** An update keeps the lifetime and the tags that an entry has from its options. */
@ParameterizedClass
@ValueSource(booleans = {false, true})
class UpdateTest {
  @RegisterExtension final Caches caches = new Caches();
  @Parameter boolean onTier;

  static Stream<Named<Consumer<EscapementCache<String, String>>>> updates() {
    return Stream.of(
        Named.of("compute", cache -> cache.compute("k", (key, old) -> "new")),
        Named.of(
            "invoke",
            cache ->
                cache.invoke(
                    "k",
                    (entry, none) -> {
                      entry.setValue("new");
                      return null;
                    })),
        Named.of("replace", cache -> cache.replace("k", "new")),
        Named.of("replace if equal", cache -> cache.replace("k", "old", "new")),
        Named.of("getAndReplace", cache -> cache.getAndReplace("k", "new")));
  }

  private EscapementCache<String, String> updated(
      Consumer<EscapementCache<String, String>> update) {
    EscapementCache<String, String> cache =
        caches.create(
            options -> {
              options.setTagger((key, value) -> Set.of("of:" + value));
              if (onTier) {
                options.setRemote(RemoteOptions.defaults().withTier(new MemoryTier(true)));
              }
            });
    cache.put("k", "old", EntryOptions.expiringAfter(ofMinutes(1)).withTags("given"));
    caches.time.advance(ofSeconds(20));
    update.accept(cache);
    update.accept(cache);
    assertThat(cache.get("k")).isEqualTo("new");
    return cache;
  }

  @ParameterizedTest
  @MethodSource("updates")
  void theDeadlineStays(Consumer<EscapementCache<String, String>> update) {
    EscapementCache<String, String> cache = updated(update);
    assertThat(cache.remainingLifetime("k")).contains(ofSeconds(40));
    caches.time.advance(ofSeconds(40));
    assertThat(cache.get("k")).isNull();
  }

  @ParameterizedTest
  @MethodSource("updates")
  void givenTagsStayAndThoseOfTheValueAreTakenAnew(
      Consumer<EscapementCache<String, String>> update) {
    EscapementCache<String, String> cache = updated(update);
    assertThat(cache.metadata("k").orElseThrow().tags()).containsOnly("given", "of:new");
    cache.removeTag("given");
    assertThat(cache.get("k")).isNull();
  }

  @Test
  void aPutStartsAfresh() {
    EntryMetadata entry = updated(cache -> cache.put("k", "new")).metadata("k").orElseThrow();
    assertThat(entry.tags()).containsOnly("of:new");
    assertThat(entry.expiry()).isEmpty();
  }
}
