package dev.escapement.verification;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.release.JsonSamples;
import dev.escapement.support.Jvm;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the provider with the Jackson and SnakeYAML of each Spring Boot, and with no Jackson. */
class LibrariesIT {
  @TempDir Path folder;

  /** The build copies these folders of jars. */
  private static Jvm jvmWith(String libraries) throws IOException {
    List<String> path =
        new ArrayList<>(List.of(ConsumerIT.jars(ConsumerIT.PROVIDER), "target/test-classes"));
    for (String name : libraries.split(" ", -1)) {
      assertThat(Path.of("target/libraries", name)).isNotEmptyDirectory();
      path.add("target/libraries/" + name + "/*");
    }
    return new Jvm(
        List.of("-cp", String.join(File.pathSeparator, path), LibrariesMain.class.getName()));
  }

  private void assertWorksApartFromJson(Jvm jvm) throws Exception {
    Path yaml =
        Files.writeString(
            folder.resolve("a.yaml"),
            "defaults: &d {maximumSize: 7, eviction: lru}\ncaches:\n  a: {<<: *d}\n");
    Path tabbed = Files.writeString(folder.resolve("b.yaml"), "caches:\n  b: {}\n\ta: {}\n");
    Path json =
        Files.writeString(
            folder.resolve("a.json"), "{\"caches\": {\n\t\"a\": {\"maximumSize\": 8,}}} // note");
    assertThat(jvm.ask("size\t" + yaml)).isEqualTo("7");
    assertThat(jvm.ask("size\t" + tabbed)).contains("b.yaml line 3", "does not allow a tab");
    assertThat(jvm.ask("size\t" + json)).isEqualTo("8");
    assertThat(jvm.ask("hybrid\ta")).isEqualTo("a1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "boot-3-yaml boot-3-jackson-2",
        "boot-4-yaml boot-4-jackson-3",
        "boot-4-yaml boot-4-jackson-3 boot-3-jackson-2"
      })
  void eachJacksonReadsAndWritesTheSameBytes(String libraries) throws Exception {
    try (Jvm jvm = jvmWith(libraries)) {
      assertWorksApartFromJson(jvm);
      for (int index = 0; index < JsonSamples.ALL.size(); index++) {
        String json = LibrariesMain.write(JsonSamples.ALL.get(index));
        assertThat(jvm.ask("write\t" + index)).isEqualTo(json);
        assertThat(jvm.ask("read\t" + index + "\t" + json)).as(json).isEqualTo("true");
      }
      String whole = LibrariesMain.write(JsonSamples.ALL.get(0));
      assertThat(jvm.ask("read\t0\t{\"other\": 1, " + whole.substring(1))).contains("Unrecognized");
      assertThat(jvm.ask("read\t0\t{}")).contains("Exception", "big");
      assertThat(jvm.ask("share")).isEqualTo("true");
      assertThat(jvm.ask("read\t0\t" + whole + " {}")).contains("Trailing token");
    }
  }

  @Test
  void withoutJacksonOnlyJsonFailsAndNamesTheDependency() throws Exception {
    try (Jvm jvm = jvmWith("boot-4-yaml")) {
      assertWorksApartFromJson(jvm);
      assertThat(jvm.ask("write\t0"))
          .contains("IllegalStateException", "Numbers", "tools.jackson.core:jackson-databind");
      assertThat(jvm.ask("share")).isEqualTo("true");
    }
  }

  @ParameterizedTest
  @CsvSource({"hazelcast-5.3, needs Hazelcast 5.4.0 or later", "hazelcast-5.4, works"})
  void oldestHazelcastWorksAndAnOlderOneIsRefused(String folder, String answer) throws Exception {
    assertThat(Path.of("target/libraries", folder)).isNotEmptyDirectory();
    String path =
        "target/libraries/"
            + folder
            + "/*"
            + File.pathSeparator
            + System.getProperty("java.class.path");
    try (Jvm jvm =
        new Jvm(List.of("-XX:TieredStopAtLevel=1", "-cp", path, HazelcastMain.class.getName()))) {
      assertThat(jvm.nextLine()).contains(answer);
    }
  }
}
