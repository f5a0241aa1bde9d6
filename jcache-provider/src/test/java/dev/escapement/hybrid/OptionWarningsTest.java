package dev.escapement.hybrid;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.testing.Logged;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class OptionWarningsTest {
  private static final EntryOptions PLAIN = EntryOptions.defaults();

  @Test
  void tierOptionsWithNoTierAreEachNamed() {
    try (Logged logged = new Logged()) {
      HybridCache.builder("c")
          .maxStaleness(ofSeconds(1))
          .serveThroughOutage(true)
          .remoteTimeout(ofSeconds(1))
          .leaseTime(ofSeconds(1))
          .connectWait(ofSeconds(1))
          .build()
          .close();
      assertThat(logged.warnings)
          .containsExactlyElementsOf(
              Stream.of(
                      "maxStaleness",
                      "serveThroughOutage",
                      "remoteTimeout",
                      "leaseTime",
                      "connectWait")
                  .map(option -> "Cache c: " + option + " has no effect without a remoteTier")
                  .toList());
    }
  }

  private static List<String> warningsOf(EntryOptions defaults, EntryOptions options) {
    try (Logged logged = new Logged();
        HybridCache cache = HybridCache.builder("c").defaults(defaults).build()) {
      cache.set("a", String.class, "v", options);
      cache.getOrCreate("b", String.class, options, context -> "v");
      return logged.warnings;
    }
  }

  @Test
  void entryOptionThatCannotActIsNamedOnce() {
    EntryOptions soft = PLAIN.withSoftTimeout(ofSeconds(20));
    Map.of(
            PLAIN.withCompression(true),
            "compression has no effect without a remoteTier",
            PLAIN.withRemoteTier(true),
            "remoteTier has no effect",
            soft,
            "softTimeout has no effect without staleFallback",
            soft.withStaleFallback(ofSeconds(1)).withHardTimeout(ofSeconds(20)),
            "hardTimeout ends",
            PLAIN.withExpiry(ofSeconds(1)).withRefreshAfter(ofSeconds(1)),
            "refreshAfter has no",
            PLAIN.withLocalTier(false).withLocalExpiry(ofSeconds(1)),
            "localExpiry has no effect")
        .forEach(
            (options, words) ->
                assertThat(warningsOf(PLAIN, options)).singleElement().asString().contains(words));
  }

  @Test
  void optionsThatActTogetherWithTheDefaultsAreNotNamed() {
    assertThat(
            warningsOf(PLAIN.withSoftTimeout(ofSeconds(1)), PLAIN.withStaleFallback(ofSeconds(1))))
        .isEmpty();
  }
}
