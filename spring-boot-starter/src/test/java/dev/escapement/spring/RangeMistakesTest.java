package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.spring.RangeAnnotationsTest.Feed;
import dev.escapement.spring.RangeAnnotationsTest.Ticks;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Declarations of {@link CacheableRange} and {@link EvictRange} that cannot work. */
class RangeMistakesTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          @CacheableRange(cacheNames = "c", position = "n") public List<Row> m(@From int a, int b)               | a @From and an @Until
          @CacheableRange(cacheNames = "c", position = "n") public Set<Row> m(@From int a, @Until int b)         | to a List
          @CacheableRange(cacheNames = "c", position = "x") public List<Row> m(@From int a, @Until int b)        | must be a property
          @CacheableRange(cacheNames = "c", position = "n") public List<Row> m(@From long a, @Until long b)      | of the bounds' type
          @CacheableRange(cacheNames = "c", position = "key") public List<Map.Entry<?, ?>> m(@From Date a, @Until Date b)      | java.util.Date
          @CacheableRange(cacheNames = "c", position = "n", liveEdge = "5") public List<Row> m(@From int a, @Until int b) | liveEdge needs a duration
          @CacheableRange(cacheNames = "ticks", position = "n") public List<Row> m(@From int a, @Until int b)    | another method of its cache
          @Cacheable("d") @CacheableRange(cacheNames = "c", position = "n") public List<Row> m(@From int a, @Until int b) | excludes other
          @EvictRange(cacheNames = "ticks", at = "#b") public Row m(int a)                                       | uses #b
          @EvictRange(cacheNames = "ticks", at = "#a") public Row m(@From int a)                                 | takes at, or bounds
          @EvictRange(cacheNames = "ticks") public Mono<Row> m()                                                 | not asynchronous
          @EvictRange(cacheNames = "tocks") public Row m()                                                       | has the cache tocks
          @CacheEvict(cacheNames = "ticks", allEntries = true) public Row m()                                    | Only @EvictRange
          """)
  void mistakeFailsTheStart(String method, String cause, @TempDir Path folder) throws Exception {
    Class<?> type =
        Sources.compile(
            folder,
            "Bad",
            "public class Bad { public record Row(int n) {} " + method + " { return null; } }");
    Apps.with(Ticks.class, Feed.class, type)
        .withClassLoader(type.getClassLoader())
        .run(started -> assertThat(started).getFailure().hasStackTraceContaining(cause));
  }
}
