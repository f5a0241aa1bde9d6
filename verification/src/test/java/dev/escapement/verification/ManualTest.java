package dev.escapement.verification;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.internal.config.ConfigurationFile;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.release.Manual;
import dev.escapement.release.Manual.Block;
import dev.escapement.support.Member;
import dev.escapement.support.RedisServer;
import io.lettuce.core.RedisClient;
import java.io.IOException;
import java.io.StringWriter;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.cache.Caching;
import javax.tools.JavaCompiler;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Compiles and runs the manual's Java, reads its YAML, and follows its links. It does the same with
 * the code that the manual of each release has shown.
 */
class ManualTest {
  private static final String IMPORTS =
      """
      import java.io.*; import java.time.*; import java.util.*; import java.util.concurrent.*;
      import java.util.concurrent.atomic.*; import io.micrometer.core.instrument.simple.*;
      import static java.nio.charset.StandardCharsets.UTF_8;
      """;
  private static final JavaCompiler COMPILER = ToolProvider.getSystemJavaCompiler();

  /** It opens the jars of the class path once for all blocks. */
  @AutoClose
  private static final StandardJavaFileManager FILES =
      COMPILER.getStandardFileManager(null, null, UTF_8);

  private static Member member;
  private static RedisServer redis;

  @BeforeAll
  static void start() {
    System.setProperty(
        Caching.JAVAX_CACHE_CACHING_PROVIDER, EscapementCachingProvider.class.getName());
    member = new Member();
    Surroundings.hazelcast = member.instance;
    redis = new RedisServer();
    Surroundings.redisClient = RedisClient.create(redis.uri());
  }

  @AfterAll
  static void stop() {
    member.close();
    Surroundings.redisClient.shutdown();
    redis.close();
  }

  static List<Path> pages() {
    return Manual.pages();
  }

  private static List<String> find(String regex, Path page) throws IOException {
    return Pattern.compile(regex, Pattern.DOTALL)
        .matcher(Files.readString(page))
        .results()
        .map(match -> match.group(1))
        .toList();
  }

  static List<Block> java() throws IOException {
    return Manual.blocks("java");
  }

  static List<Block> yaml() throws IOException {
    return Manual.blocks("yaml");
  }

  @Test
  void releasedCodeBreaksIfATypeMoves(@TempDir Path folder) throws IOException {
    Block released =
        Manual.releasedBlocks().stream()
            .filter(block -> block.code().contains("hybrid.HybridCache;"))
            .findFirst()
            .orElseThrow();
    String elsewhere = released.code().replace("hybrid.HybridCache;", "HybridCache;");
    assertThatThrownBy(() -> java(new Block(released.page(), "java", elsewhere), folder))
        .hasMessageContainingAll(released.page().toString(), "import dev.escapement.HybridCache;");
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource
  void java(Block block, @TempDir Path folder) throws Exception {
    Map<Boolean, String> parts =
        block
            .code()
            .lines()
            .collect(
                Collectors.partitioningBy(
                    line -> line.startsWith("import "), Collectors.joining("\n")));
    Path source =
        Files.writeString(
            folder.resolve("Snippet.java"),
            IMPORTS
                + parts.get(true)
                + "\npublic class Snippet extends "
                + Surroundings.class.getName()
                + " { public Object call() throws Exception {\n"
                + parts.get(false)
                + "\nreturn this; } }");
    StringWriter errors = new StringWriter();
    boolean compiled =
        COMPILER
            .getTask(
                errors, FILES, null, List.of("-proc:none"), null, FILES.getJavaFileObjects(source))
            .call();
    assertThat(compiled).as("%s%n%s", block, errors).isTrue();
    try (URLClassLoader loader =
        new URLClassLoader(new URL[] {folder.toUri().toURL()}, getClass().getClassLoader())) {
      loader.setDefaultAssertionStatus(true);
      Surroundings snippet =
          (Surroundings) loader.loadClass("Snippet").getConstructor().newInstance();
      snippet.directory = folder.resolve("data");
      snippet.call();
    } finally {
      Caching.getCachingProvider().close();
    }
  }

  /** These need a container, so they are parts of the examples, which their own tests run. */
  @Test
  void blocksFromExamplesAreAsTheyStandThere() throws IOException {
    StringBuilder sources = new StringBuilder();
    for (String example : List.of("weld", "micronaut")) {
      try (Stream<Path> files = Files.walk(Path.of("../examples", example, "src/main/java"))) {
        for (Path file : files.filter(Files::isRegularFile).toList()) {
          sources.append(Files.readString(file).replaceAll("\\s", ""));
        }
      }
    }
    assertThat(find("```java example(.*?)```", Path.of("../docs/frameworks.md")))
        .isNotEmpty()
        .allMatch(code -> sources.indexOf(code.replaceAll("\\s", "")) >= 0);
  }

  /** No cache is made, so no address in the file is opened. */
  @ParameterizedTest(name = "{0}")
  @MethodSource
  void yaml(Block block) {
    assertThatCode(
            () ->
                ConfigurationFile.parse(
                    block + ".yaml", block.code().getBytes(UTF_8), getClass().getClassLoader()))
        .doesNotThrowAnyException();
  }

  @Test
  void linksToSectionsLeadToHeadings() throws IOException {
    for (Path page : pages()) {
      for (String link : find("\\]\\((?!https:)([^)#]*#[^)]+)", page)) {
        int mark = link.indexOf('#');
        Path target = mark == 0 ? page : page.resolveSibling(link.substring(0, mark));
        assertThat(find("(?m)^#+ ([^\\r\\n]+)", target))
            .as("%s in %s", link, page)
            .map(
                heading ->
                    heading.toLowerCase(Locale.ROOT).replaceAll("[^\\w -]", "").replace(' ', '-'))
            .contains(link.substring(mark + 1));
      }
    }
  }

  @ParameterizedTest
  @MethodSource("pages")
  void linksLeadToFilesAndTheReadmeListsEveryPage(Path page) throws IOException {
    assertThat(find("\\]\\((?!https:|#)([^)#]+)", page))
        .allSatisfy(link -> assertThat(page.resolveSibling(link)).exists());
    assertThat(Files.readString(Path.of("../README.md")))
        .contains(
            page.endsWith("README.md")
                ? "# Escapement"
                : "(" + page.subpath(1, page.getNameCount()).toString().replace('\\', '/') + ")");
  }
}
