package dev.escapement.internal.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.URI;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** No number is read in a way that depends on the country of its writer. */
class NumbersTest {
  private static final ClassLoader LOADER = NumbersTest.class.getClassLoader();

  private static ConfigurationFile file(String name, String text) {
    return ConfigurationFile.parse(name, text.getBytes(UTF_8), LOADER);
  }

  private static ConfigurationFile yaml(String key, String value) {
    StringBuilder text = new StringBuilder();
    String indent = "\n";
    for (String part : key.split("\\.", -1)) {
      text.append(indent).append(part).append(": ");
      indent += "  ";
    }
    return file("a.yaml", text + value);
  }

  private static ConfigurationFile property(String key, String value) {
    return ConfigurationFile.read(
        URI.create("escapement"), LOADER, Map.of(), Map.of("escapement." + key, value));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "defaults.maximumSize | 50.000 | a point before three digits",
        "defaults.maximumSize | 1.000.000 | a point before three digits",
        "defaults.maximumSize | 1000.000 | without a point",
        "defaults.maximumSize | 1.5 | without a point",
        "defaults.maximumSize | 50,000 | a comma",
        "defaults.maximumSize | 5,00,000 | a comma",
        "defaults.maximumSize | 50 000 | a space",
        "defaults.maximumSize | 50'000 | an apostrophe",
        "defaults.maximumSize | ${escapement.absent:50.000} | a point before three digits",
        "defaults.maximumWeight | 50.000 | a point before three digits",
        "remote.localSize | 50.000 | a point before three digits",
        "remote.maximumPayloadBytes | 1,048,576 | a comma",
        "defaults.maximumMemory | 1,5GB | a comma",
        "defaults.maximumMemory | 1.500MB | a point before three digits",
        "defaults.maximumMemory | 1 500 MB | a space",
        "memory | 12,5% | a comma",
        "defaults.expireAfterWrite | 1,5h | a comma",
        "defaults.expireAfterWrite | 1h 1,5m | a comma",
        "defaults.expireAfterWrite | 3.600s | a point before three digits",
        "defaults.expireAfterWrite | 1m 1.500ms | a point before three digits",
        "defaults.expireAfterWrite | PT1,500S | a comma",
        "defaults.expireAfterWrite | PT1.5H | a point only in the seconds",
        "clock.interval | 1.000ms | a point before three digits",
        "defaults.entryDefaults.jitter | 0,1 | a comma",
        "defaults.entryDefaults.jitter | 2,5% | a comma"
      })
  void separatorIsNamed(String key, String value, String message) {
    assertThatThrownBy(() -> yaml(key, value))
        .hasMessageContainingAll("a.yaml line ", key, message);
    assertThatThrownBy(() -> property(key, value)).hasMessageContainingAll("The property", message);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "maximumSize | 50_000 | 50000",
        "maximumMemory | 1.5KB | 1536",
        "maximumMemory | 0.125KB | 128",
        "maximumMemory | 1.1250KB | 1152",
        "expireAfterWrite | 1.5h | PT1H30M",
        "expireAfterWrite | 0.250s | PT0.25S",
        "expireAfterWrite | 1m,30s | PT1M30S",
        "expireAfterWrite | PT1.234S | PT1.234S"
      })
  void numberWithOneMeaningIsRead(String key, String value, String meaning) {
    for (ConfigurationFile file :
        List.of(yaml("defaults." + key, value), property("defaults." + key, value))) {
      assertThat(file.optionsOf("a").byKey().get(key)).hasToString(meaning);
    }
  }

  @Test
  void commaThatSplitsANumberInBracesIsNamed() {
    for (String options :
        List.of("maximumSize: 50,000", "maximumSize: 1,000,000", "expireAfterWrite: 1,5h")) {
      assertThatThrownBy(() -> file("a.yaml", "defaults: {" + options + "}"))
          .hasMessageContaining("a comma ends a value");
    }
    assertThatThrownBy(() -> file("a.json", "{\"defaults\": {\"maximumSize\": 50,000}}"))
        .hasMessageContaining("a comma ends a value");
    assertThatThrownBy(() -> file("a.json", "{\"defaults\": {\"maximumSize\": 50.000}}"))
        .hasMessageContaining("a point before three digits");
  }
}
