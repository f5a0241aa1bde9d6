package dev.escapement.annotations.internal.quarkus;

import io.quarkus.cache.CacheResult;
import io.smallrye.mutiny.Uni;
import io.smallrye.mutiny.unchecked.Unchecked;
import jakarta.annotation.Priority;
import jakarta.interceptor.AroundInvoke;
import jakarta.interceptor.Interceptor;
import jakarta.interceptor.InvocationContext;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * Quarkus evicts before a method and its transaction, so a reader may store the old row again. This
 * interceptor comes before Quarkus's, and repeats those evictions before the caller gets its
 * result. The extension binds it, since Quarkus refuses its annotations on classes other than its
 * own.
 */
public abstract class LateEvictions {
  /** For {@code @CacheInvalidate}. */
  @Interceptor
  @Priority(Interceptor.Priority.PLATFORM_BEFORE - 1)
  public static class OfKeys extends LateEvictions {}

  /** For {@code @CacheInvalidateAll}. */
  @Interceptor
  @Priority(Interceptor.Priority.PLATFORM_BEFORE - 2)
  public static class OfAll extends LateEvictions {}

  /** The evictions of the innermost call that this thread is making or subscribing to. */
  private static final ThreadLocal<@Nullable List<Uni<Void>>> NOTED = new ThreadLocal<>();

  static void note(Uni<Void> again) {
    List<Uni<Void>> noted = NOTED.get();
    if (noted != null) {
      noted.add(again);
    }
  }

  @AroundInvoke
  @SuppressWarnings("FutureReturnValueIgnored") // An interceptor returns its futures as objects.
  @Nullable Object intercept(InvocationContext call) throws Exception {
    if (call.getMethod().isAnnotationPresent(CacheResult.class)) {
      return call.proceed(); // It evicts in order to store a new result.
    }
    Class<?> type = call.getMethod().getReturnType();
    if (type == Uni.class) {
      Uni<?> result = (Uni<?>) call.proceed();
      return Uni.createFrom()
          .context(
              Unchecked.function(
                  subscriber -> later(() -> result.subscribeAsCompletionStage(subscriber))));
    } else if (type == CompletionStage.class || type == CompletableFuture.class) {
      // A copy, since cancelling would bring the evictions forward, before the work has ended.
      return later(() -> (CompletionStage<?>) call.proceed()).subscribeAsCompletionStage().copy();
    }
    List<Uni<Void>> noted = new ArrayList<>();
    try {
      return LateEvictions.<@Nullable Object>noting(noted, call::proceed);
    } finally {
      noted.forEach(again -> again.await().indefinitely());
    }
  }

  private static Uni<Object> later(Callable<CompletionStage<?>> call) throws Exception {
    List<Uni<Void>> noted = new ArrayList<>();
    Uni<Object> result = Uni.createFrom().completionStage(noting(noted, call));
    for (Uni<Void> again : noted) {
      result = result.eventually(() -> again);
    }
    return result;
  }

  private static <T extends @Nullable Object> T noting(List<Uni<Void>> noted, Callable<T> call)
      throws Exception {
    List<Uni<Void>> outer = NOTED.get();
    NOTED.set(noted);
    try {
      return call.call();
    } finally {
      NOTED.set(outer);
    }
  }
}
