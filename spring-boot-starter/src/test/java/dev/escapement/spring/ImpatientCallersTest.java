package dev.escapement.spring;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeoutException;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;

/** Callers who give up on a method's future while its work goes on. */
class ImpatientCallersTest {
  enum Leaving {
    CANCELS,
    TIMES_OUT,
    TAKES_A_DEFAULT;

    void leave(CompletableFuture<String> future) {
      switch (this) {
        case CANCELS -> future.cancel(true);
        case TIMES_OUT -> future.completeExceptionally(new TimeoutException());
        case TAKES_A_DEFAULT -> future.complete("default");
      }
    }
  }

  static class Names {
    @Cacheable(cacheNames = "names", key = "#p0", sync = true)
    @CachePolicy(tags = "'names'")
    public CompletableFuture<String> find(int id, CompletableFuture<String> work) {
      return work;
    }

    @CacheEvict(cacheNames = "names", key = "#p0")
    public CompletableFuture<String> evict(int id, CompletableFuture<String> work) {
      return work;
    }

    @CachePut(cacheNames = "names", key = "#p0")
    public CompletableFuture<String> put(int id, CompletableFuture<String> work) {
      return work;
    }

    @EvictTags("'names'")
    public CompletableFuture<String> evictTag(CompletableFuture<String> work) {
      return work;
    }
  }

  private static void run(Consumer<Names> test) {
    Apps.with(Names.class).run(context -> test.accept(context.getBean(Names.class)));
  }

  private static void assertOutdates(
      Leaving caller,
      BiFunction<Names, CompletableFuture<String>, CompletableFuture<String>> write) {
    run(
        names -> {
          names.find(1, completedFuture("old")).join();
          CompletableFuture<String> work = new CompletableFuture<>();
          caller.leave(write.apply(names, work));
          assertThat(work.complete("new")).isTrue();
          assertThat(names.find(1, completedFuture("new"))).isCompletedWithValue("new");
        });
  }

  @ParameterizedTest
  @EnumSource
  void evictionFollowsTheWork(Leaving caller) {
    assertOutdates(caller, (names, work) -> names.evict(1, work));
  }

  @ParameterizedTest
  @EnumSource
  void putFollowsTheWork(Leaving caller) {
    assertOutdates(caller, (names, work) -> names.put(1, work));
  }

  @ParameterizedTest
  @EnumSource
  void evictionOfTagsFollowsTheWork(Leaving caller) {
    assertOutdates(caller, Names::evictTag);
  }
}
