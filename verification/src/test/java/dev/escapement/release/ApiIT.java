package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.release.Release.Baseline;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Holds the packaged jars to the API of every release. */
class ApiIT {
  private static final String SAMPLE =
      """
      import java.lang.annotation.*;
      import java.util.*;
      public class Api {
        public static final int LIMIT = 1;
        public int field;
        public Api() {}
        public List<String> names(int... ids) throws Exception { return null; }
        public static <T extends Number> void take(T value) {}
        protected void hook() {}
        public interface Listener { void heard(); default void closed() {} }
        public static class Child extends Parent<String> implements Cloneable { public String up() { return ""; } }
        public enum Cause { ONE, TWO }
        public sealed interface Shape { record Dot(int x) implements Shape {} }
        @Target({ElementType.TYPE, ElementType.METHOD}) public @interface Mark { int size() default 1; }
      }
      class Parent<P> {}
      """;

  @TempDir static Path folder;
  private static List<String> sampleListing;

  static Stream<Baseline> baselines() {
    return Release.baselines(Release.API);
  }

  @ParameterizedTest
  @MethodSource("baselines")
  void releasedApiIsWhole(Baseline released) throws IOException {
    Jars jars = new Jars(Path.of(".."), System.getProperty("escapement.version"));
    List<String> present = ApiListing.of(jars.find(released.subject()), jars.classPath());
    assertThat(ApiComparison.breaks(released.lines(), present))
        .as("Breaks of %s", released)
        .isEmpty();
  }

  private static List<String> listingOf(String source) throws IOException {
    Path project = Files.createTempDirectory(folder, "api");
    Path file =
        Files.writeString(project.resolve("Api.java"), "package dev.escapement.sample;" + source);
    Path jar = project.resolve("api.jar");
    run(
        "javac",
        "-proc:none",
        "-cp",
        project.toString(),
        "-d",
        project.toString(),
        file.toString());
    run("jar", "cf", jar.toString(), "-C", project.toString(), "dev");
    return ApiListing.of(jar, jar.toString());
  }

  private static void run(String tool, String... arguments) {
    assertThat(ToolProvider.findFirst(tool).orElseThrow().run(System.out, System.err, arguments))
        .isZero();
  }

  /** Each row changes the sample by a pattern, and names the break if it is one. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "LIMIT = 1|LIMIT = 2|LIMIT = 1 is gone",
        "public int field|public final int field = 0 + \"\".length()|field has become [final]",
        "public Api|protected Api|new() has become [not public]",
        "List<String>|List<Object>|names(int...) throws Exception is gone",
        "int\\.\\.\\.|int[]|names(int...) throws Exception is gone",
        "throws Exception|''|names(int...) throws Exception is gone",
        "T value\\)|T value) throws Exception|take(T) is gone",
        "extends Number|extends Number & Runnable|take(T) is gone",
        "static <T|<T|take(T) is gone",
        "protected void|protected final void|hook() has become [final]",
        "public class|public abstract class|Api has become [abstract]",
        "static class|static final class|Child has become [final]",
        "static class|class|Child is gone",
        "void heard|void more(); void heard|more() is new and [abstract]",
        "Listener|Listener extends Runnable|run() is new and [abstract]",
        "default void closed.. ..|void closed();|closed() has become [abstract]",
        "implements Cloneable|''|is Cloneable is gone",
        "(?s)public String up.*?}(.*<P> .)|$1 public P up() { return null; }|String up() is gone",
        ", TWO|''|TWO is gone",
        "int x|int x, int y|new(int) is gone",
        ", ElementType.METHOD|''|METHOD is gone",
        "default 1|''|size() has become [abstract]",
        "(?s)(public String up.*?})(.*<P> .)|$2 $1|",
        "protected void|public void|",
        "void heard..;|default void heard() {}|can be a lambda is gone",
        "void heard..;|void heard(); default void more() {}|",
        "record Dot|int x(); record Dot|",
        "int size|int more() default 0; int size|"
      })
  void comparisonTellsBreaksFromSafeChanges(String pattern, String replacement, String expected)
      throws IOException {
    String changed = SAMPLE.replaceFirst(pattern, replacement);
    assertThat(changed).isNotEqualTo(SAMPLE);
    if (sampleListing == null) {
      sampleListing = listingOf(SAMPLE);
    }
    List<String> breaks = ApiComparison.breaks(sampleListing, listingOf(changed));
    if (expected == null) {
      assertThat(breaks).isEmpty();
    } else {
      assertThat(breaks).anyMatch(found -> found.contains(expected));
    }
  }
}
