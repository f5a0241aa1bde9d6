package dev.escapement.internal.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.internal.options.Option;
import dev.escapement.jcache.EscapementCacheManager;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A file is read as it was meant, or refused with its line and the cause. */
class SyntaxTest {
  private static final String YAML = "# note\ncaches:\n  café:\n    maximumSize: 7\n";
  private static final String JSON =
      "{\n\t\"caches\": {\n\t\t\"café\":\t{\"maximumSize\": 7}\n\t}\n}\n";

  private static ConfigurationFile parse(String name, byte[] bytes) {
    return ConfigurationFile.parse(name, bytes, SyntaxTest.class.getClassLoader());
  }

  private static List<String> namesIn(String name, String text) {
    List<String> names = new ArrayList<>();
    parse(name, text.getBytes(UTF_8)).declareCaches(names::add);
    return names;
  }

  private static void assertRefused(String name, byte[] bytes, String start) {
    assertThatThrownBy(() -> parse(name, bytes))
        .isInstanceOf(CacheException.class)
        .hasMessageStartingWith(name + " " + start);
  }

  @ParameterizedTest
  @CsvSource({"UTF-8, false", "UTF-8, true", "UTF-16LE, true", "UTF-16BE, true"})
  void unicodeLoadsWithAnyLineEnds(Charset charset, boolean marked) {
    for (String end : List.of("\n", "\r\n", "\r")) {
      for (String text : List.of(YAML, JSON)) {
        String name = text.equals(JSON) ? "a.json" : "a.yaml";
        String saved = (marked ? "\uFEFF" : "") + text.replace("\n", end);
        assertThat(parse(name, saved.getBytes(charset)).optionsOf("café").find(Option.MAXIMUM_SIZE))
            .contains(7L);
        assertRefused(
            name,
            saved.replace("7", "x").getBytes(charset),
            text.equals(JSON) ? "line 3" : "line 4");
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "ISO-8859-1, 3",
    "IBM850, 3",
    "UTF-16LE, 1",
    "UTF-16BE, 1",
    "UTF-32LE, 1",
    "UTF-32BE, 1",
    "X-UTF-32LE-BOM, 1",
    "X-UTF-32BE-BOM, 1"
  })
  void anotherEncodingIsRefused(Charset charset, int line) {
    String message = "line " + line + ": this is neither UTF-8 nor UTF-16 with a byte-order mark";
    assertRefused("a.yaml", YAML.getBytes(charset), message);
    assertRefused("a.json", JSON.getBytes(charset), message);
  }

  @Test
  void fileThatEndsWithinACharacterIsRefused() {
    assertRefused("a.yaml", "caches:\n  cafÃ".getBytes(ISO_8859_1), "line 2: this is neither");
  }

  @ParameterizedTest
  @ValueSource(ints = {0xA0, 0x2007, 0x202F, 0x3000, 0x200B, 0xFEFF, 0xAD, 0x85, 0x2028, 0xFFFD, 8})
  void unseenCharacterIsNamedWhereverItStands(int character) {
    String message = "line 2: found U+%04X (".formatted(character);
    for (String text :
        List.of(
            "caches:\n~~a: {}",
            "caches:\n  ~a: {}",
            "caches:\n  a:~{}",
            "caches:\n  a~b: {}",
            "caches:\n  'it''s #~': {}",
            "templates:\n  - match: a*~# note",
            "templates:\n  - match: \"a*~\"")) {
      assertRefused("a.yaml", text.replace('~', (char) character).getBytes(UTF_8), message);
    }
    assertRefused(
        "a.json", ("{\"caches\":\n{\"a" + (char) character + "\": {}}}").getBytes(UTF_8), message);
  }

  @Test
  void unseenCharacterIsNamedInAPropertyAndInAPlaceholdersValue() {
    assertThatThrownBy(
            () ->
                EscapementCacheManager.builder()
                    .overrides(Map.of("escapement.templates[0].match", "a*\u00A0"))
                    .build())
        .hasMessageContaining("escapement.templates[0].match has U+00A0 (no-break space)");
    System.setProperty("escapement.test.namespace", "shop\u200B");
    try {
      assertRefused(
          "a.yaml",
          "remote:\n  namespace: ${escapement.test.namespace}".getBytes(UTF_8),
          "line 2: remote.namespace has U+200B (zero width space)");
    } finally {
      System.clearProperty("escapement.test.namespace");
    }
  }

  @Test
  void commentsAndEscapesMayHoldAnything() {
    assertThat(
            namesIn(
                "a.yaml",
                "# “a\u00A0note”\ncaches: # it’s\u200B\n  \"a\\u00A0b\": {}\n  l’été: {}\n  '“c”': {}\n  'd\te': {}"))
        .containsExactly("a\u00A0b", "l’été", "“c”", "d\te");
    assertThat(
            namesIn(
                "a.json",
                """
                /* “a\u00A0note”
                 */ {"caches": { // it's "one"
                  "a\\/b\\\\/c": {}, "/* d */ #e // f": null, "\\ud83d\\ude00\\t\\"": {},
                  "far"
                    : {},
                }}"""))
        .containsExactly("a/b\\/c", "/* d */ #e // f", "😀\t\"", "far");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '$',
      value = {
        "a.yaml|```yaml;caches: {};```|line 1: YAML does not allow a backtick here",
        "a.yaml|caches:;\ta: {}|line 2: YAML does not allow a tab here",
        "a.yaml|caches:;  a:;    maximumSize: 1;  \teviction: lru|line 4: YAML does not allow a tab here",
        "a.yaml|caches:;  a:\t{}|line 2: YAML does not allow a tab here",
        "a.yaml|caches:;  a: {} # \b.|line 2: YAML does not allow U+0008 (backspace)",
        "a.yaml|templates:;  - match: “com.*”|line 2: found U+201C (left double quotation mark)",
        "a.yaml|templates:;  - match: ‘com.*’|line 2: found U+2018 (left single quotation mark)",
        "a.yaml|templates:;  - match: \"com.*”|line 2: found U+201D (right double quotation mark)",
        "a.yaml|caches:;  [a]: {}|line 2: caches has a key that is not plain text",
        "a.yaml|caches:;  a: {};  a: {}|line 3: caches.a is a duplicate of the key on line 2",
        "a.yaml|caches: {};---;memory: 1MB|line 3: the file must hold one document",
        "a.yaml|caches:;  a: *b|line 2: found undefined alias b",
        "a.yaml|;a: &a [*a]|line 2: a[0][0]",
        "a.yaml|remote:;  namespace: !env NAME|line 2: remote.namespace has the YAML tag !env",
        "a.yaml|;caches: !!java.io.File {}|line 2: Global tag is not allowed",
        "a.json|{;“caches”: {}}|line 2: JSON needs a number, true, false, null or a text in straight double quotes, but found U+201C",
        "a.json|{;\u00A0\"caches\": {}}|line 2: JSON needs a number, true, false, null or a text in straight double quotes, but found U+00A0",
        "a.json|{\"clock\": {\"interval\":;10ms}}|line 2: JSON needs a number, true, false, null or a text in straight double quotes, but found 10ms",
        "a.json|{;\"a\tb\": {}}|line 2: this text has no closing quote, or has a tab or an escape",
        "a.json|{;\"a\\e\": {}}|line 2: this text has no closing quote, or has a tab or an escape",
        "a.json|{\"caches\": {};\"clock\": {}}|line 2: expected ',' or '}'",
        "a.json|{\"caches\": {;|line 2: expected the node content, but found '<stream end>'",
        "a.json|{\"caches\": {},;\"caches\": {}}|line 2: caches is a duplicate of the key on line 1",
        "a.json|{};{}|line 2: expected '<document start>'",
        "a.json|{};/* note|line 2: JSON needs",
        "ehcache.xml|;<ehcache/>|line 2: <ehcache> begins a file of Ehcache 2",
        "ehcache.xml|;|line 2: this is no valid XML",
        "a.yaml|;<?xml version='1.0'?>;<config/>|line 2: this is no valid XML",
        "a.xml|<!-- note --><hazelcast/>|line 1: <hazelcast> is not Ehcache 3's <config"
      })
  void mistakeIsNamedWithItsLine(String name, String lines, String message) {
    assertRefused(name, lines.replace(';', '\n').getBytes(UTF_8), message);
  }

  @Test
  void mistakeOfSyntaxDoesNotQuoteAPassword() {
    assertThatThrownBy(() -> namesIn("a.yaml", "remote: {uri: \"redis://:secret@host\" ]"))
        .hasMessageNotContaining("secret")
        .hasNoCause();
  }

  @Test
  void hugeDeepAndExplodingFilesAreRefused() {
    assertRefused("a.yaml", new byte[(4 << 20) + 1], "is larger than 4 MiB");
    for (String name : List.of("a.yaml", "a.json")) {
      assertRefused(
          name, "[".repeat(100_000).getBytes(UTF_8), "line 1: Nesting Depth exceeded max 32");
    }
    String laughs =
        IntStream.range(1, 20)
            .mapToObj(
                level -> "a%d: &a%<d [%s]\n".formatted(level, ("*a" + (level - 1) + ",").repeat(9)))
            .collect(Collectors.joining());
    assertThatThrownBy(() -> namesIn("a.yaml", "a0: &a0 x\n" + laughs))
        .hasMessageContaining("expands through aliases");
  }

  @Test
  void manyCachesMayShareOneAnchor() {
    String caches =
        IntStream.range(0, 1000).mapToObj("  c%d: *d\n"::formatted).collect(Collectors.joining());
    assertThat(namesIn("a.yaml", "defaults: &d {maximumSize: 1}\ncaches:\n" + caches))
        .hasSize(1000);
  }
}
