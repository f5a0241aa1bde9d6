package dev.escapement.internal.copy;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs a modular application in a JVM with no options, and reads all that it prints. */
class ModulePathTest {
  private static final Map<String, String> SOURCES =
      Map.of(
          "module-info.java",
          "module shop { requires dev.escapement; opens shop.open to dev.escapement; exports shop.api; }",
          "shop/open/Bean.java",
          "package shop.open; public class Bean { private final java.util.Date date = new java.util.Date(7);"
              + " public String toString() { return \"bean \" + date.getTime(); } }",
          "shop/api/Row.java",
          "package shop.api; public record Row(java.util.List<Object> cells) {}",
          "shop/Main.java",
          """
          package shop;

          import dev.escapement.hybrid.HybridCache;
          import java.util.*;

          public class Main {
            static class Closed { int id = 1; }

            static class Entity extends Closed implements java.io.Serializable {}

            record Point(int x, String name) {}

            static class Link implements java.io.Serializable {
              Link next = this;
              Properties settings = new Properties(new Properties());
              public String toString() { return "link " + (next.next == this); }
            }

            public static void main(String[] arguments) {
              Link link = new Link();
              link.next = new Link();
              link.next.next = link;
              try (HybridCache cache = HybridCache.builder("h").build()) {
                for (Object value : List.of(
                    new shop.api.Row(Collections.unmodifiableList(new ArrayList<>(List.of(new shop.open.Bean())))),
                    new Point(1, "p"), link, new Closed(), new Entity())) {
                  try {
                    cache.set("k", Object.class, value);
                    Object copy = cache.get("k", Object.class).orElseThrow().value();
                    System.out.println((copy == value ? "shared " : "copied ") + copy);
                  } catch (IllegalArgumentException refused) {
                    System.out.println(refused.getMessage());
                  }
                }
              }
            }
          }
          """);

  @TempDir Path folder;

  private static String modules() throws Exception {
    List<String> path = new ArrayList<>();
    for (Class<?> type :
        List.of(
            Snapshot.class,
            javax.cache.Cache.class,
            org.yaml.snakeyaml.Yaml.class,
            com.fasterxml.jackson.databind.ObjectMapper.class,
            com.fasterxml.jackson.core.JsonParser.class,
            com.fasterxml.jackson.annotation.JsonIgnore.class)) {
      path.add(
          Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI()).toString());
    }
    return String.join(File.pathSeparator, path);
  }

  @Test
  void copiesWithNoOptionNoWarningAndNoJackson() throws Exception {
    List<String> compile =
        new ArrayList<>(List.of("-p", modules(), "-proc:none", "-d", folder + "/classes"));
    for (Map.Entry<String, String> source : SOURCES.entrySet()) {
      Path file = folder.resolve(source.getKey());
      Files.createDirectories(file.getParent());
      compile.add(Files.writeString(file, source.getValue()).toString());
    }
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, compile.toArray(String[]::new)))
        .isZero();
    ProcessBuilder builder =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xlog:class+load:file=loaded.txt",
                "-Djdk.serialFilter=shop.**;java.base/*;!*",
                "-p",
                modules() + File.pathSeparator + "classes",
                "-m",
                "shop/shop.Main")
            .directory(folder.toFile())
            .redirectErrorStream(true);
    builder.environment().keySet().removeIf(name -> name.matches(".*JAVA_(TOOL_)?OPTIONS"));
    Process jvm = builder.start();
    List<String> lines = new String(jvm.getInputStream().readAllBytes(), UTF_8).lines().toList();
    assertThat(jvm.waitFor()).as("%s", lines).isZero();
    assertThat(lines)
        .hasSize(5)
        .startsWith("copied Row[cells=[bean 7]]", "shared Point[x=1, name=p]", "copied link true");
    assertThat(lines.subList(3, 5))
        .allMatch(line -> line.contains("add \"opens shop to dev.escapement;\" to module shop"));
    assertThat(folder.resolve("loaded.txt"))
        .content()
        .contains(CopyRecorder.class.getName())
        .doesNotContain("jackson.databind.");
  }
}
