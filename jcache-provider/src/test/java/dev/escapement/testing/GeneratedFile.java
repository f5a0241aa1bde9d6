package dev.escapement.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Holds a committed file to what a test generates. {@code -Dregenerate} rewrites it first. */
public final class GeneratedFile {
  private GeneratedFile() {}

  public static void assertCurrent(Path file, String expected) throws IOException {
    if (Boolean.getBoolean("regenerate")) {
      Files.writeString(file, expected);
    }
    assertThat(Files.readString(file))
        .as("%s is generated; run this test with -Dregenerate to rewrite it", file)
        .isEqualToNormalizingNewlines(expected);
  }
}
