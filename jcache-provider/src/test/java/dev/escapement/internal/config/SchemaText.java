package dev.escapement.internal.config;

import static java.util.stream.Collectors.joining;

import dev.escapement.internal.options.Kind;
import dev.escapement.internal.options.Option;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;

/** Generates the JSON Schema from the table of options. In here, a backtick stands for a quote. */
final class SchemaText {
  private static final String FRAME =
      """
      {
        `$schema`: `https://json-schema.org/draft/2020-12/schema`,
        `title`: `Escapement configuration`,
        `$ref`: `#/$defs/file`,
        `$defs`: {
          `placeholder`: {`type`: `string`, `pattern`: `\\\\$\\\\{.+\\\\}`},
          `none`: {`enum`: [`none`, `never`, `unbounded`]},
          `name`: {`type`: `string`, `minLength`: 1},
          `location`: {`type`: `string`, `pattern`: `://|\\\\$\\\\{.+\\\\}`},
          `names`: {`type`: [`string`, `array`], `items`: {`$ref`: `#/$defs/name`}},
          `flag`: {`anyOf`: [{`type`: `boolean`}, {`$ref`: `#/$defs/placeholder`}]},
          `count`: {`anyOf`: [{`type`: `integer`, `minimum`: 0}, {`type`: `string`, `pattern`: `^\\\\d[\\\\d_]*$`}, {`$ref`: `#/$defs/placeholder`}]},
          `bytes`: {`anyOf`: [{`type`: `string`, `pattern`: `^\\\\d[\\\\d_]*(\\\\.\\\\d+)? *(%%|B|[KMGTkmgt](i?B)?)$`}, {`$ref`: `#/$defs/placeholder`}]},
          `share`: {`anyOf`: [{`type`: `number`, `minimum`: 0, `exclusiveMaximum`: 1}, {`type`: `string`, `pattern`: `^\\\\d\\\\d?(\\\\.\\\\d+)? *%%$`}, {`$ref`: `#/$defs/placeholder`}]},
          `duration`: {`anyOf`: [{`type`: `string`, `pattern`: `^([Pp][\\\\dTDHMStdhms.]+|(\\\\d[\\\\d_]*(\\\\.\\\\d+)? *([num]?s|[mhd]|((nano|micro|milli)?second|milli|sec|min|minute|hr|hour|day)s?) *)+)$`}, {`$ref`: `#/$defs/placeholder`}]},
      %s
        }
      }
      """;

  /** Each section's definition, by its name. */
  private final Map<String, String> sections = new LinkedHashMap<>();

  /** Where each option is defined. A section that has it too points there. */
  private final Map<Option, String> places = new LinkedHashMap<>();

  static String generate() {
    SchemaText schema = new SchemaText();
    schema.section("file", Option.in(Option.Group.FILE));
    return FRAME.formatted(String.join(",\n", schema.sections.values())).replace('`', '"');
  }

  private static String ref(String name) {
    return "{`$ref`: `#/$defs/" + name + "`}";
  }

  private String section(String name, List<Option> options) {
    if (sections.putIfAbsent(name, "") == null) {
      String required =
          Stream.of(Option.MATCH, Option.LISTENER_CLASS)
              .filter(options::contains)
              .map(option -> ",\n      `required`: [`" + option.key + "`]")
              .collect(joining());
      String properties =
          options.stream()
              .map(option -> "        `" + option.key + "`: " + property(name, option))
              .collect(joining(",\n"));
      sections.put(
          name,
          """
              `%s`: {
                `type`: [`object`, `null`],
                `properties`: {
          %s
                },
                `additionalProperties`: false%s
              }\
          """
              .formatted(name, properties, required));
    }
    return ref(name);
  }

  private String property(String section, Option option) {
    String place = places.putIfAbsent(option, section + "/properties/" + option.key);
    if (place != null) {
      return ref(place);
    }
    List<String> forms = new ArrayList<>(forms(option));
    if (option.takesNone()) {
      forms.add(ref("none"));
    }
    return "{`description`: `%s%s`, `anyOf`: %s}"
        .formatted(
            option.description,
            option.kind == Kind.OBJECT
                ? " The class implements " + option.role().getSimpleName() + "."
                : "",
            forms);
  }

  private String sectionOf(Option option) {
    String name =
        switch (option) {
          case DEFAULTS, CACHES -> "cache";
          case TEMPLATES -> "template";
          case LISTENERS -> "listener";
          case SHARED_REMOTE -> "sharedRemote";
          default -> option.key;
        };
    return section(name, option.children());
  }

  private List<String> forms(Option option) {
    return switch (option.kind) {
      case FLAG, COUNT, BYTES, SHARE, DURATION, NAME, NAMES, LOCATION ->
          List.of(ref(option.kind.name().toLowerCase(Locale.ROOT)));
      case SAMPLE -> List.of(ref("share"), "{`enum`: [1, `100%`, `strict`]}");
      case PAYLOAD -> List.of(ref("count"));
      case PERIOD -> List.of(ref("duration"));
      case HOSTS -> List.of(ref("names"));
      case CLASS, OBJECT -> List.of(ref("name"));
      case WORD -> List.of("{`enum`: " + words(option) + "}", ref("placeholder"));
      case SECTION -> List.of(sectionOf(option));
      case SWITCH -> List.of(ref("flag"), sectionOf(option));
      case MAP ->
          List.of(
              "{`type`: [`object`, `null`], `additionalProperties`: " + sectionOf(option) + "}");
      case LIST ->
          option == Option.LISTENERS
              ? List.of(
                  ref("name"), listOf("{`anyOf`: " + List.of(ref("name"), sectionOf(option)) + "}"))
              : List.of(listOf(sectionOf(option)));
    };
  }

  private static String listOf(String item) {
    return "{`type`: [`array`, `null`], `items`: " + item + "}";
  }

  private static List<String> words(Option option) {
    return Stream.of(((Enum<?>) option.fallback).getDeclaringClass().getEnumConstants())
        .map(word -> '`' + word.name().toLowerCase(Locale.ROOT) + '`')
        .toList();
  }
}
