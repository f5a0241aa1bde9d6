package dev.escapement.verification;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.escapement.internal.config.ConfigurationFile;
import java.util.List;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.junit.jupiter.params.provider.MethodSource;

class ConfigurationFuzz {
  static Stream<byte[]> seeds() {
    return Stream.of(
            "clock: { interval: 10ms, inDoubt: precise }\ndefaults: &d { maximumSize: 10_000, expireAfterWrite: PT1M }\ntemplates:\n  - { <<: *d, match: \"a*\", remote: {addresses: ['h:1'], timeout: 1.5 s} }\n",
            "{\"caches\": {\"a\": {\"keyType\": \"byte[]\", \"listeners\": [], /* a */\t\"entryDefaults\": {\"jitter\": 0.1, \"tags\": [\"a\\/b\"]}, \"statistics\": \"${X:true}\"}}}")
        .map(text -> text.getBytes(UTF_8));
  }

  /** No cache is made, so no address in the input is ever opened. */
  @MethodSource("seeds")
  @FuzzTest(maxDuration = "45s")
  void fileIsReadOrRefusedWithItsLine(byte[] input) {
    for (String name : List.of("a.yaml", "a.json")) {
      try {
        ConfigurationFile.parse(
                name, input == null ? new byte[0] : input, ClassLoader.getPlatformClassLoader())
            .optionsOf("a");
      } catch (CacheException refused) {
        assertThat(refused).hasMessageStartingWith(name + " line ");
      }
    }
  }
}
