package dev.escapement.internal.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.networknt.schema.InputFormat;
import com.networknt.schema.Schema;
import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import dev.escapement.internal.options.Kind;
import dev.escapement.internal.options.Option;
import dev.escapement.testing.GeneratedFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** Holds the JSON Schema and the manual to the table of options, and the schema to the parser. */
class SchemaTest {
  /** A schema cannot tell which texts name a class or a host, and takes no number for a text. */
  private static final Set<Kind> TEXTS =
      Set.of(Kind.NAME, Kind.NAMES, Kind.HOSTS, Kind.CLASS, Kind.OBJECT, Kind.LIST, Kind.MAP);

  @Test
  void schemaIsGeneratedFromTheTable() throws IOException {
    GeneratedFile.assertCurrent(
        Path.of("src/main/resources/dev/escapement/escapement.schema.json"), SchemaText.generate());
  }

  @Test
  void manualNamesEveryKeyOfACache() throws IOException {
    assertThat(Files.readString(Path.of("../docs/configuration.md")))
        .contains(
            Option.in(Option.Group.CACHE, Option.Group.JCACHE, Option.Group.ENTRY).stream()
                .map(option -> '`' + option.key + '`')
                .toList());
  }

  @Test
  void schemaAndParserAgreeOnEachKindOfValueForEachKey() {
    Schema schema =
        SchemaRegistry.withDefaultDialect(SpecificationVersion.DRAFT_2020_12)
            .getSchema(SchemaText.generate());
    Map.of(
            "{%s: %s}", Option.in(Option.Group.FILE),
            "clock: {%s: %s}", Option.SHARED_CLOCK.children(),
            "inspection: {%s: %s}", Option.INSPECTION.children(),
            "remote: {%s: %s}", Option.SHARED_REMOTE.children(),
            "templates: [{match: a, %s: %s}]", Option.TEMPLATES.children(),
            "caches: {a: {remote: {%s: %s}}}", Option.REMOTE.children(),
            "defaults: {entryDefaults: {%s: %s}}", Option.ENTRY_DEFAULTS.children())
        .forEach(
            (section, options) ->
                options.stream()
                    .filter(option -> !TEXTS.contains(option.kind))
                    .forEach(option -> assertAgree(schema, section, option)));
  }

  private void assertAgree(Schema schema, String section, Option option) {
    for (String value :
        List.of(
            "true",
            "10",
            "-1",
            "0.5",
            "10%",
            "2MB",
            "10m",
            "PT1H",
            "10 minutes",
            "'1,5h'",
            "none",
            "lru",
            "exact",
            "'a://b'",
            "[1]",
            "{}",
            "{a: 1}")) {
      String yaml = section.formatted(option.key, value);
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
