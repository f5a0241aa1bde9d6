package dev.escapement.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.internal.concurrent.Failures;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.IntConsumer;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Runs parts of a test on other threads. */
public final class Threads {
  private Threads() {}

  /** A call on a thread of its own. */
  public record Call<T>(Thread thread, FutureTask<T> task) {
    /** Returns the result, or throws what the call threw. */
    public T join() {
      try {
        return task.get(90, TimeUnit.SECONDS);
      } catch (ExecutionException failure) {
        Failures.rethrow(failure.getCause());
        throw new AssertionError(failure);
      } catch (InterruptedException | TimeoutException failure) {
        throw new AssertionError("The call did not end", failure);
      }
    }

    /** Returns once the thread waits for something. */
    public Call<T> blocked() {
      eventually(
          () ->
              assertThat(thread.getState()).isIn(Thread.State.WAITING, Thread.State.TIMED_WAITING));
      return this;
    }
  }

  public static <T> Call<T> start(Callable<T> call) {
    FutureTask<T> task = new FutureTask<>(call);
    Thread thread = new Thread(task);
    thread.setDaemon(true);
    thread.start();
    return new Call<>(thread, task);
  }

  /** Runs a call on a thread of its own, and returns its future. */
  public static <T> CompletableFuture<T> aside(Supplier<T> call) {
    return CompletableFuture.supplyAsync(call, task -> start(Executors.callable(task)));
  }

  /** Starts the threads together, and returns their results. */
  public static <T> List<T> together(int threads, IntFunction<T> body) {
    CyclicBarrier start = new CyclicBarrier(threads);
    return IntStream.range(0, threads)
        .mapToObj(
            index ->
                start(
                    () -> {
                      start.await();
                      return body.apply(index);
                    }))
        .toList()
        .stream()
        .map(Call::join)
        .toList();
  }

  /** Starts the threads together, and waits for them all. */
  public static void race(int threads, IntConsumer body) {
    together(
        threads,
        index -> {
          body.accept(index);
          return index;
        });
  }

  public static void eventually(Runnable assertion) {
    await()
        .atMost(Duration.ofSeconds(30))
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(2))
        .pollInSameThread()
        .untilAsserted(assertion::run);
  }
}
