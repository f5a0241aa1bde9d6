package dev.escapement.internal.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.networknt.schema.InputFormat;
import com.networknt.schema.Schema;
import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Holds the JSON Schema to the parser. */
class SchemaTest {
  private static String text() throws IOException {
    try (InputStream in =
        SchemaTest.class.getResourceAsStream("/dev/escapement/escapement.schema.json")) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }

  @Test
  void everySectionHasTheParsersKeys() throws IOException {
    JsonNode schema = new ObjectMapper().readTree(text());
    Map.of(
            "",
            ConfigurationFile.KEYS,
            "/$defs/clock",
            ConfigurationFile.CLOCK_KEYS,
            "/$defs/cache",
            Layer.KEYS,
            "/$defs/template",
            ConfigurationFile.TEMPLATE_KEYS,
            "/$defs/listener",
            CacheOption.LISTENER_KEYS,
            "/$defs/remote",
            RemoteSection.KEYS,
            "/$defs/sharedRemote",
            RemoteSection.SHARED_KEYS)
        .forEach(
            (path, keys) ->
                assertThat(schema.at(path + "/properties").fieldNames())
                    .toIterable()
                    .as(path)
                    .containsExactlyInAnyOrderElementsOf(keys));
  }

  @Test
  void schemaAndParserAgreeOnEachKindOfValueForEachKey() throws IOException {
    Schema schema =
        SchemaRegistry.withDefaultDialect(SpecificationVersion.DRAFT_2020_12).getSchema(text());
    List<String> sections = new ArrayList<>();
    List<String> byClass =
        List.of(
            "keyType",
            "valueType",
            "weigher",
            "expiryPolicy",
            "copier",
            "keyCopier",
            "loader",
            "writer",
            "tagger",
            "removalListener",
            "listeners");
    Layer.KEYS.stream()
        .filter(key -> !byClass.contains(key))
        .forEach(key -> sections.add("templates: [{match: a, " + key + ": %s}]"));
    ConfigurationFile.CLOCK_KEYS.forEach(key -> sections.add("clock: {" + key + ": %s}"));
    RemoteSection.KEYS.stream()
        .filter(
            key ->
                !List.of("store", "uri", "clusterName", "namespace", "addresses", "allowedClasses")
                    .contains(key))
        .forEach(key -> sections.add("caches: {a: {remote: {" + key + ": %s}}}"));
    for (String section : sections) {
      for (String value :
          List.of(
              "true", "10", "-1", "10m", "PT1H", "10 minutes", "lru", "exact", "[1]", "{a: 1}")) {
        String yaml = section.formatted(value);
        Throwable refusal =
            catchThrowable(
                () ->
                    ConfigurationFile.parse(
                        "a.yaml", yaml.getBytes(UTF_8), getClass().getClassLoader()));
        assertThat(schema.validate(yaml, InputFormat.YAML).isEmpty())
            .as(yaml)
            .isEqualTo(refusal == null);
      }
    }
  }
}
