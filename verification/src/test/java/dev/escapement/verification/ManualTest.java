package dev.escapement.verification;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.escapement.internal.config.ConfigurationFile;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.support.Member;
import dev.escapement.support.RedisServer;
import io.lettuce.core.RedisClient;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.cache.Caching;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Compiles and runs the manual's Java, reads its YAML, and follows its links. */
class ManualTest {
  private static final String IMPORTS =
      Stream.of(
                  ("java.io java.time java.util java.util.concurrent javax.cache dev.escapement dev.escapement.clock dev.escapement.jcache dev.escapement.hybrid "
                          + "dev.escapement.hazelcast dev.escapement.redis dev.escapement.range dev.escapement.range.window dev.escapement.range.visited dev.escapement.range.series dev.escapement.events io.micrometer.core.instrument.simple")
                      .split(" "))
              .map(name -> "import " + name + ".*;")
              .collect(Collectors.joining())
          + "import static java.nio.charset.StandardCharsets.UTF_8;";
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

  static List<Path> pages() throws IOException {
    try (Stream<Path> docs = Files.list(Path.of("../docs"))) {
      return Stream.concat(
              Stream.of(Path.of("../README.md")),
              docs.filter(page -> page.toString().endsWith(".md")).sorted())
          .toList();
    }
  }

  private static List<String> find(String regex, Path page) throws IOException {
    return Pattern.compile(regex, Pattern.DOTALL)
        .matcher(Files.readString(page))
        .results()
        .map(match -> match.group(1))
        .toList();
  }

  private static List<Arguments> blocks(String language) throws IOException {
    List<Arguments> blocks = new ArrayList<>();
    for (Path page : pages()) {
      find("```" + language + "\\R(.*?)```", page)
          .forEach(block -> blocks.add(Arguments.of(page, block)));
    }
    return blocks;
  }

  static List<Arguments> java() throws IOException {
    return blocks("java");
  }

  static List<Arguments> yaml() throws IOException {
    return blocks("yaml");
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource
  void java(Path page, String code, @TempDir Path folder) throws Exception {
    Path source =
        Files.writeString(
            folder.resolve("Snippet.java"),
            IMPORTS
                + "public class Snippet extends "
                + Surroundings.class.getName()
                + " { public Object call() throws Exception {\n"
                + code
                + "return this; } }");
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    int status =
        ToolProvider.getSystemJavaCompiler()
            .run(
                null,
                null,
                errors,
                "-proc:none",
                "-cp",
                System.getProperty("java.class.path"),
                source.toString());
    assertThat(status).as("%s%n%s", page, errors.toString(UTF_8)).isZero();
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

  /** No cache is made, so no address in the file is opened. */
  @ParameterizedTest(name = "{0}")
  @MethodSource
  void yaml(Path page, String text) {
    assertThatCode(
            () ->
                ConfigurationFile.parse(
                    page + ".yaml", text.getBytes(UTF_8), getClass().getClassLoader()))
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
            page.endsWith("README.md") ? "# Escapement" : "(docs/" + page.getFileName() + ")");
  }
}
