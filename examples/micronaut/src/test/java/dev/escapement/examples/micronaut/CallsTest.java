package dev.escapement.examples.micronaut;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.micronaut.cache.CacheManager;
import io.micronaut.cache.annotation.CacheConfig;
import io.micronaut.cache.annotation.CacheInvalidate;
import io.micronaut.cache.annotation.CachePut;
import io.micronaut.cache.annotation.Cacheable;
import io.micronaut.context.ApplicationContext;
import io.micronaut.transaction.annotation.Transactional;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import kotlin.coroutines.Continuation;
import kotlinx.coroutines.CoroutineStart;
import kotlinx.coroutines.Dispatchers;
import kotlinx.coroutines.GlobalScope;
import kotlinx.coroutines.Job;
import kotlinx.coroutines.JobKt;
import kotlinx.coroutines.future.FutureKt;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Sharing a load changes neither when a method runs nor whether its callers get an answer. */
class CallsTest {
  @Singleton
  @CacheConfig("a")
  static class Rows {
    @Cacheable(parameters = "key")
    String plain(String key, String value) {
      return value;
    }

    @Cacheable
    Flux<String> series(String key) {
      return Flux.empty();
    }

    /** As Kotlin compiles a suspending function. */
    @Cacheable(parameters = "key")
    Object suspending(
        String key, CompletableFuture<String> value, Continuation<? super String> rest) {
      return FutureKt.await(value, rest);
    }

    @CachePut(parameters = "key")
    Mono<String> save(String key, Supplier<String> work) {
      return Mono.just(work.get());
    }

    @CacheInvalidate(parameters = "key")
    CompletableFuture<String> delete(String key, CompletableFuture<String> work) {
      return work;
    }

    @Transactional("default")
    void inTransaction(Runnable work) {
      work.run();
    }
  }

  private static final Duration SOON = Duration.ofSeconds(5);

  @AutoClose private final ApplicationContext context = start();
  private final Rows rows = context.getBean(Rows.class);

  private static ApplicationContext start() {
    System.setProperty("shared", "false");
    return Shop.start();
  }

  private Optional<String> stored(String key) {
    CacheManager<?> manager = context.getBean(CacheManager.class);
    return manager.getCache("a").get(key, String.class);
  }

  @Test
  void methodThatOnlyWritesRunsAtOnceAndOnlyOnce() {
    AtomicInteger runs = new AtomicInteger();
    Mono<String> saved = rows.save("k", () -> "v" + runs.incrementAndGet());
    assertThat(runs).hasValue(1);
    assertThat(List.of(saved.block(), saved.block())).containsOnly("v1");
    assertThat(stored("k")).contains("v1");
  }

  @Test
  void publisherThatWasMadeBeforeARollbackPutsNothing() {
    AtomicReference<Mono<String>> saved = new AtomicReference<>();
    Runnable failing =
        () ->
            rows.inTransaction(
                () -> {
                  saved.set(rows.save("around", () -> "v"));
                  throw new IllegalStateException();
                });
    Supplier<String> swallowing =
        () -> CompletableFuture.runAsync(failing, Runnable::run).handle((no, e) -> "v").join();
    assertThat(rows.save("inside", swallowing).block()).isEqualTo("v");
    assertThat(saved.get().block()).isEqualTo("v");
    assertThat(List.of(stored("inside"), stored("around"))).allMatch(Optional::isEmpty);
  }

  @Test
  void evictionFollowsWorkWhoseCallerHasCancelled() {
    rows.plain("k", "old");
    CompletableFuture<String> work = new CompletableFuture<>();
    rows.delete("k", work).cancel(true);
    assertThat(work.complete("done")).isTrue();
    assertThat(stored("k")).isEmpty();
  }

  @Test
  void singleValueIsASeriesOfOne() {
    rows.plain("k", "a,b");
    assertThat(rows.series("k").collectList().block()).containsExactly("a,b");
  }

  private record Coroutine(Job job, CompletableFuture<String> result) {}

  private Coroutine launch(CompletableFuture<String> value) {
    AtomicReference<Job> job = new AtomicReference<>();
    CompletableFuture<String> result =
        FutureKt.<String>future(
            GlobalScope.INSTANCE,
            Dispatchers.getUnconfined(),
            CoroutineStart.DEFAULT,
            (scope, rest) -> {
              job.set(JobKt.getJob(rest.getContext()));
              return rows.suspending("k", value, rest);
            });
    return new Coroutine(job.get(), result);
  }

  @Test
  void loadOfACoroutineOutlastsThoseThatAreCancelled() throws Exception {
    CompletableFuture<String> value = new CompletableFuture<>();
    Coroutine first = launch(value);
    Coroutine second = launch(completedFuture("second"));
    Coroutine third = launch(completedFuture("third"));
    for (Coroutine each : List.of(second, first)) {
      each.result.cancel(true);
      await().atMost(SOON).until(each.job::isCompleted);
    }
    value.complete("first");
    assertThat(third.result.get(5, SECONDS)).isEqualTo("first");
  }

  @Test
  void loadIsCancelledWithItsLastCoroutine() {
    CompletableFuture<String> value = new CompletableFuture<>();
    launch(value).result.cancel(true);
    await().atMost(SOON).until(value::isCancelled);
  }
}
