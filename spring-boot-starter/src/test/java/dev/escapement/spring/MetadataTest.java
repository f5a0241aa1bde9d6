package dev.escapement.spring;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.internal.options.Kind;
import dev.escapement.internal.options.Option;
import dev.escapement.testing.GeneratedFile;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.springframework.boot.json.JsonParserFactory;

/**
 * Generates what editors know of the properties from the table of options. In here, a backtick
 * stands for a quote.
 */
class MetadataTest {
  private static final Path FILE =
      Path.of(
          "../spring-boot-starter/src/main/resources/META-INF/spring-configuration-metadata.json");
  private static final String FRAME =
      """
      {
        `properties`: [
          {`name`: `escapement.config`, `type`: `org.springframework.core.io.Resource`, `description`: `The configuration file. Without it, escapement.yaml is read if the class path has one.`},
          {`name`: `escapement.fast-path`, `type`: `java.lang.Boolean`, `description`: `Whether plain calls are served without Spring's interceptor.`, `defaultValue`: true},
          {`name`: `escapement.share-loads`, `type`: `java.lang.Boolean`, `description`: `Whether concurrent callers of every @Cacheable share one call, as with sync.`, `defaultValue`: false},
          {`name`: `escapement.clear-before-each-test`, `type`: `java.lang.Boolean`, `description`: `Whether each test that runs in a Spring context begins with empty caches.`, `defaultValue`: false},
          {`name`: `escapement.create-on-demand`, `type`: `java.lang.Boolean`, `description`: `Whether a cache that nothing declares is made when it is first used. It is, unless spring.cache.cache-names is set.`},
          {`name`: `escapement.jdbc.enabled`, `type`: `java.lang.Boolean`, `description`: `Whether the caches follow the DataSource beans, if escapement-jdbc is there.`, `defaultValue`: true},
          {`name`: `escapement.jdbc.refuse-writes-in-outage`, `type`: `java.lang.Boolean`, `description`: `Whether a write is rolled back if the remote tier cannot be told of it.`, `defaultValue`: false},
          {`name`: `management.endpoint.escapement.access`, `type`: `org.springframework.boot.actuate.endpoint.Access`, `description`: `Permitted level of access for the console of the caches.`, `defaultValue`: `unrestricted`},
          {`name`: `management.health.escapement.enabled`, `type`: `java.lang.Boolean`, `description`: `Whether the health of the remote tier is checked.`, `defaultValue`: true},
          %s
        ],
        `hints`: [
          %s
        ]
      }
      """;
  private static final String SECTION = "java.util.Map<java.lang.String,java.lang.Object>";

  private final List<String> properties = new ArrayList<>();
  private final List<String> hints = new ArrayList<>();

  @Test
  void metadataIsGeneratedFromTheTable() throws IOException {
    Option.in(Option.Group.FILE).stream()
        .filter(option -> option != Option.SCHEMA && option != Option.CREATE_ON_DEMAND)
        .forEach(option -> add("escapement", option));
    String metadata =
        FRAME
            .formatted(String.join(",\n    ", properties), String.join(",\n    ", hints))
            .replace('`', '"');
    assertThat(JsonParserFactory.getJsonParser().parseMap(metadata))
        .containsOnlyKeys("properties", "hints");
    GeneratedFile.assertCurrent(FILE, metadata);
  }

  private void add(String prefix, Option option) {
    String name = prefix + "." + lower(option.key.replaceAll("(\\p{Upper})", "-$1"));
    if (option.kind != Kind.SECTION) {
      properties.add(
          "{`name`: `%s`, `type`: `%s`, `description`: `%s`%s}"
              .formatted(name, typeOf(option), option.description, defaultOf(option)));
    }
    switch (option.kind) {
      case SECTION, SWITCH -> option.children().forEach(child -> add(name, child));
      case CLASS, OBJECT ->
          hints.add("{`name`: `%s`, `providers`: [{`name`: `class-reference`}]}".formatted(name));
      case WORD -> hints.add("{`name`: `%s`, `values`: [%s]}".formatted(name, words(option)));
      default -> {}
    }
  }

  private static String typeOf(Option option) {
    return switch (option.kind) {
      case FLAG, SWITCH -> "java.lang.Boolean";
      case NAMES, HOSTS -> "java.util.List<java.lang.String>";
      case LIST -> "java.util.List<" + SECTION + ">";
      case MAP -> "java.util.Map<java.lang.String," + SECTION + ">";
      default -> "java.lang.String";
    };
  }

  /** The starter bounds every cache, and stores by reference. */
  private static String defaultOf(Option option) {
    Object value =
        switch (option) {
          case MAXIMUM_SIZE -> 10_000;
          case STORE_BY_VALUE -> false;
          default -> option.fallback;
        };
    if (value == null || value instanceof List<?> || value instanceof Class<?>) {
      return "";
    }
    String text = lower(value.toString());
    return ", `defaultValue`: "
        + (value instanceof Boolean
            ? text
            : '`' + (value instanceof Duration ? text.substring(2) : text) + '`');
  }

  private static String words(Option option) {
    return Stream.of(((Enum<?>) option.fallback).getDeclaringClass().getEnumConstants())
        .map(word -> "{`value`: `" + lower(word.name()) + "`}")
        .collect(joining(", "));
  }

  private static String lower(String text) {
    return text.toLowerCase(Locale.ROOT);
  }
}
