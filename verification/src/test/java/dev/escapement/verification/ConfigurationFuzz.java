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
            "{\"caches\": {\"a\": {\"keyType\": \"byte[]\", \"listeners\": [], /* a */\t\"entryDefaults\": {\"jitter\": 0.1, \"tags\": [\"a\\/b\"]}, \"statistics\": \"${X:true}\"}}}",
            "<config xmlns:j='http://www.ehcache.org/v3/jsr107'><service><j:defaults default-template='t' enable-statistics='1'/></service><persistence directory='d'/><cache-template name='t'><key-type copier='org.ehcache.impl.copy.SerializingCopier'>[B</key-type><expiry><tti unit='days'>1</tti></expiry><resources><heap unit='kB'>9</heap><disk unit='MB' persistent='true'>9</disk></resources></cache-template><cache alias='a' uses-template='t'/></config>")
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
