package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementCacheManager;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.function.LongFunction;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.test.util.ReflectionTestUtils;

/** Compiles and starts what the manual shows of the starter, today and in each release. */
class ManualTest {
  private static Stream<String> blocks(String language) throws IOException {
    StringBuilder pages = new StringBuilder();
    try (Stream<Path> today = Files.list(Path.of("../docs"));
        Stream<Path> released = Files.walk(Path.of("../verification/src/test/releases"))) {
      for (Path page :
          Stream.of(Stream.of(Path.of("../README.md")), today, released)
              .flatMap(files -> files)
              .filter(file -> file.toString().matches(".*\\.md(\\.txt)?"))
              .toList()) {
        pages.append(Files.readString(page));
      }
    }
    return Pattern.compile("```" + language + "\\R(.*?)```", Pattern.DOTALL)
        .matcher(pages)
        .results()
        .map(match -> match.group(1))
        .distinct();
  }

  static Stream<String> beans() throws IOException {
    return blocks("java spring");
  }

  /** {@link MigrationTest} starts those for Spring's Redis cache, which need a server. */
  static Stream<String> properties() throws IOException {
    return blocks("properties")
        .filter(block -> block.contains("escapement.") && !block.contains("spring.cache.type"))
        .filter(block -> !block.contains("spring.cache.redis."));
  }

  /** Each snippet has a method {@code find} or {@code between}. */
  @ParameterizedTest
  @MethodSource
  void beans(String code, @TempDir Path folder) throws Exception {
    Class<?> type =
        Sources.compile(
            folder,
            "Snippet",
            """
        public class Snippet {
          public record Product(long id, String brand) {}
          public record Trade(Instant at) {}
          static class Database {
            List<Trade> trades(String symbol, Instant from, Instant until) { return List.of(new Trade(from)); }
            void correct(String symbol, Instant at, long volume) {}
            Product load(long id) { return new Product(id, "acme"); }
            Map<Long, Product> loadAll(Collection<Long> ids) { Map<Long, Product> all = new HashMap<>(); ids.forEach(id -> all.put(id, load(id))); return all; }
            void rename(String brand, String name) {}
          }
          private final Database database = new Database();
        """
                + code
                + "}");
    Apps.with(type)
        .withClassLoader(type.getClassLoader())
        .run(
            context -> {
              Object bean = context.getBean(type);
              if (code.contains("between")) {
                assertCachesRanges(bean);
                return;
              }
              Object found = ReflectionTestUtils.invokeMethod(bean, "find", 1L);
              assertThat((Object) ReflectionTestUtils.invokeMethod(bean, "find", 1L))
                  .isSameAs(found);
              if (code.contains("findAll")) {
                assertThat(
                        ReflectionTestUtils.<Map<Long, Object>>invokeMethod(
                                bean, "findAll", List.of(1L, 2L))
                            .get(1L))
                    .isSameAs(found);
              }
              if (code.contains("rename")) {
                ReflectionTestUtils.invokeMethod(bean, "rename", "acme", "other");
                assertThat(Apps.cache(context, "products").size()).isZero();
              }
            });
  }

  private static void assertCachesRanges(Object bean) {
    Instant start = Instant.EPOCH;
    LongFunction<List<Object>> until =
        second ->
            ReflectionTestUtils.invokeMethod(
                bean, "between", "A", start, start.plusSeconds(second));
    Object first = until.apply(9).get(0);
    assertThat(until.apply(5)).first().isSameAs(first);
    ReflectionTestUtils.invokeMethod(bean, "correct", "A", start, 1L);
    assertThat(until.apply(5)).first().isEqualTo(first).isNotSameAs(first);
  }

  /** The remote switch is taken off, so that no address in the manual is opened. */
  @ParameterizedTest
  @MethodSource
  void properties(String text) {
    Apps.with()
        .withPropertyValues(
            text.lines()
                .filter(line -> line.contains("=") && !line.startsWith("#"))
                .map(line -> line.replace(".remote=true", ".remote=false"))
                .toArray(String[]::new))
        .run(context -> assertThat(context).hasSingleBean(EscapementCacheManager.class));
  }
}
