package dev.escapement.release;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.release.Release.Baseline;
import dev.escapement.support.Member;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Holds each sample file to what it meant in every release, however an editor saves it. */
class ConfigurationIT {
  @AutoClose private static final Member MEMBER = new Member();

  @TempDir Path folder;

  static Stream<Baseline> baselines() {
    return Release.baselines(Release.CONFIGURATION);
  }

  private static String optionOf(String line) {
    return line.substring(line.indexOf(" | "), line.indexOf(" = "));
  }

  /** Options that came after the release are left out. */
  private static void assertMeans(Path file, Baseline released) throws Exception {
    List<String> expected = released.lines();
    Set<String> known =
        expected.stream().map(ConfigurationIT::optionOf).collect(Collectors.toSet());
    known.add(" | remote.namespace"); // It shows that a cache has become remote.
    assertThat(new ConfigurationSamples(MEMBER).meaningOf(file))
        .as("%s, for %s", file.getFileName(), released)
        .filteredOn(line -> known.contains(optionOf(line)))
        .containsExactlyInAnyOrderElementsOf(expected);
  }

  @ParameterizedTest
  @MethodSource("baselines")
  void fileKeepsItsMeaning(Baseline released) throws Exception {
    assertMeans(ConfigurationSamples.FOLDER.resolve(released.subject()), released);
  }

  /** Each reading of a file with a tier would start a client. */
  static Stream<Baseline> localBaselines() {
    return baselines().filter(baseline -> !baseline.subject().startsWith("remote"));
  }

  @ParameterizedTest
  @MethodSource("localBaselines")
  void fileKeepsItsMeaningInEveryEncoding(Baseline released) throws Exception {
    String name = released.subject();
    String text = Files.readString(ConfigurationSamples.FOLDER.resolve(name)).replace("\r\n", "\n");
    Map<String, byte[]> saved = new LinkedHashMap<>();
    for (String charset : List.of("UTF-8", "UTF-16LE", "UTF-16BE")) {
      saved.put(charset + " " + name, ("\uFEFF" + text.replace("\n", "\r\n")).getBytes(charset));
    }
    saved.put("CR " + name.toUpperCase(Locale.ROOT), text.replace('\n', '\r').getBytes(UTF_8));
    for (Map.Entry<String, byte[]> file : saved.entrySet()) {
      assertMeans(Files.write(folder.resolve(file.getKey()), file.getValue()), released);
    }
  }
}
