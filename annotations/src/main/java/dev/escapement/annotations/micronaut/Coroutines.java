package dev.escapement.annotations.micronaut;

import io.micronaut.aop.InterceptedMethod;
import io.micronaut.aop.kotlin.KotlinInterceptedMethod;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import kotlin.Unit;
import kotlinx.coroutines.CompletableJob;
import kotlinx.coroutines.Job;
import kotlinx.coroutines.JobKt;
import org.jspecify.annotations.Nullable;

/**
 * Gives the load of a suspending function a job of its own. Others share that load, and a refresh
 * outlasts its caller. Only this class needs Kotlin.
 */
final class Coroutines {
  private Coroutines() {}

  /** Starts a function in a new job, which is cancelled if its result is. */
  static CompletableFuture<@Nullable Object> inOwnJob(
      InterceptedMethod function, Supplier<CompletableFuture<@Nullable Object>> start) {
    KotlinInterceptedMethod suspending = (KotlinInterceptedMethod) function;
    CompletableJob job = JobKt.Job((Job) null);
    suspending.updateCoroutineContext(suspending.getCoroutineContext().plus(job));
    CompletableFuture<@Nullable Object> result = start.get();
    var unused =
        result.whenComplete(
            (value, failure) -> {
              if (result.isCancelled()) {
                job.cancel((CancellationException) null);
              }
              job.complete();
            });
    return result;
  }

  /** Cancels a caller's wait when its job is cancelled. */
  static void cancelWithCaller(InterceptedMethod function, CompletableFuture<?> result) {
    CompletableJob waiting =
        JobKt.Job(((KotlinInterceptedMethod) function).getCoroutineContext().get(Job.Key));
    waiting.invokeOnCompletion(
        cause -> {
          result.cancel(true);
          return Unit.INSTANCE;
        });
    var unused = result.whenComplete((value, failure) -> waiting.complete());
  }
}
