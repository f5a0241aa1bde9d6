package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The jars of a built project, named by their module's folder and any "-tests". */
record Jars(Path root, String version) {
  private static final String TESTS = "-tests";

  /** A module is published if it builds a jar of its sources. */
  List<String> published() throws IOException {
    List<String> names = new ArrayList<>();
    for (Path module : Release.list(root)) {
      Path pom = module.resolve("pom.xml");
      String text = Files.isRegularFile(pom) ? Files.readString(pom) : "";
      if (text.contains("maven-source-plugin")) {
        names.add(module.getFileName().toString());
        if (text.contains("<goal>test-jar</goal>")) {
          names.add(module.getFileName() + TESTS);
        }
      }
    }
    return names;
  }

  Path find(String name) {
    Path jar = path(name);
    assertThat(jar).as("The jar of %s, which is built before verification", name).exists();
    return jar;
  }

  private Path path(String name) {
    String classifier = name.endsWith(TESTS) ? TESTS : "";
    String module = name.substring(0, name.length() - classifier.length());
    return root.resolve(
        module + "/target/escapement-" + module + "-" + version + classifier + ".jar");
  }

  /** Returns where to find the types that the jars' signatures name. */
  String classPath() throws IOException {
    List<String> entries = new ArrayList<>();
    published().forEach(name -> entries.add(path(name).toString()));
    entries.add(System.getProperty("java.class.path"));
    return String.join(File.pathSeparator, entries);
  }
}
