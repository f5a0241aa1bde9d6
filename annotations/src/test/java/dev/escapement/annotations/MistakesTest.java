package dev.escapement.annotations;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.CallerContext;
import dev.escapement.annotations.internal.Declaration;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.concurrent.SubmissionPublisher;
import java.util.stream.Stream;
import javax.cache.annotation.CacheKey;
import javax.cache.annotation.CachePut;
import javax.cache.annotation.CacheRemove;
import javax.cache.annotation.CacheResult;
import javax.cache.annotation.CacheValue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MistakesTest {
  abstract static class Wrong {
    @CacheResult
    @CacheRemove
    abstract void two();

    @CacheRemove
    abstract void nameless();

    @CachePut(cacheName = "c")
    abstract void noValue(int id);

    @CachePut(cacheName = "c")
    abstract void twoValues(@CacheValue int one, @CacheValue int other);

    @CachePut(cacheName = "c")
    abstract void both(@CacheKey @CacheValue int id);

    @CacheResult
    abstract Future<String> future();

    @CacheResult
    abstract SubmissionPublisher<String> publisher();

    @CacheResult(cacheName = "c", exceptionCacheName = "c")
    abstract void sameCache();

    @CacheResult
    abstract void nothing();

    @CacheResult
    abstract Stream<String> stream();

    @CacheResult
    final void sealed() {}
  }

  @ParameterizedTest
  @CsvSource({
    "two, only one",
    "nameless, needs a cacheName",
    "noValue, exactly one @CacheValue",
    "twoValues, exactly one @CacheValue",
    "both, both @CacheKey and @CacheValue",
    "future, must be a CompletionStage",
    "publisher, must be a CompletionStage",
    "sameCache, must differ",
    "nothing, has no result",
    "stream, read only once",
    "sealed, cannot be intercepted"
  })
  void messageNamesTheMethodAndTheRule(String name, String rule) {
    var method =
        Stream.of(Wrong.class.getDeclaredMethods())
            .filter(each -> each.getName().equals(name))
            .findAny()
            .orElseThrow();
    assertThatThrownBy(() -> Declaration.of(method, Wrong.class))
        .hasMessageContainingAll("Wrong." + name + "(", rule);
  }

  @CacheResult
  abstract static class Whole {
    abstract void change();
  }

  @Test
  void annotationOfAClassLeavesMethodsWithoutAResultAlone() {
    assertThat(Declaration.allOf(Whole.class)).isEmpty();
  }

  @Test
  void managerWithAnotherFrameworksContextIsRefused() {
    try (var manager =
        EscapementCacheManager.builder().callerContext(new CallerContext() {}).build()) {
      assertThatThrownBy(() -> Framework.GUICE.start(manager))
          .hasMessageContaining("has a callerContext");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "caches.c.maximum-size, 5, 5",
    "defaults.maximum-size, unbounded,",
    "defaults.statistics, true, 10000",
    "memory, 10MB,"
  })
  @SuppressWarnings("unchecked")
  void boundOnDemandGivesWayToTheFile(String option, String value, Long bound) {
    var manager =
        EscapementCacheManager.builder().overrides(Map.of("escapement." + option, value)).build();
    try (var container = Framework.GUICE.start(manager)) {
      EscapementConfiguration<?, ?> options =
          container
              .get(EscapementCacheManager.class)
              .getOrCreateCache("c")
              .getConfiguration(EscapementConfiguration.class);
      assertThat(options.getMaximumSize().stream().boxed().findAny().orElse(null)).isEqualTo(bound);
    }
  }
}
