package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** The folder that records a release: a text file for each subject of each of three parts. */
record Release(Path folder) {
  static final Path ALL = Path.of("src/test/releases");
  static final String MANUAL = "manual";
  static final String CONFIGURATION = "configuration";
  static final String STORED = "stored";
  private static final String SUFFIX = ".txt";

  /** What a release had for one subject: a configuration file or a kind of data. */
  record Baseline(Path file) {
    String subject() {
      String name = file.getFileName().toString();
      return name.substring(0, name.length() - SUFFIX.length());
    }

    List<String> lines() throws IOException {
      List<String> lines = Files.readAllLines(file);
      assertThat(lines).as("%s", file).isNotEmpty();
      return lines;
    }

    @Override
    public String toString() {
      return ALL.relativize(file).toString();
    }
  }

  /** Returns one part of every release. */
  static Stream<Baseline> baselines(String part) {
    return list(ALL).stream()
        .flatMap(release -> list(release.resolve(part)).stream())
        .map(Baseline::new);
  }

  /** Lists a folder, which must not be empty, without its hidden files. */
  static List<Path> list(Path folder) {
    try (Stream<Path> files = Files.list(folder)) {
      List<Path> found =
          files.filter(file -> !file.getFileName().toString().startsWith(".")).sorted().toList();
      assertThat(found).as("%s", folder).isNotEmpty();
      return found;
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }

  void write(String part, String subject, List<String> lines) throws IOException {
    Files.writeString(
        Files.createDirectories(folder.resolve(part)).resolve(subject + SUFFIX),
        String.join("\n", lines) + "\n");
  }
}
