package dev.escapement.spring.internal.advice;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.interceptor.CacheOperationInvoker;

/** The results that are a {@link CompletableFuture}. */
@SuppressWarnings("FutureReturnValueIgnored") // Advice returns its futures as objects.
enum FutureType implements AsyncType {
  INSTANCE;

  @Override
  public Object of(@Nullable Object value) {
    return completedFuture(value);
  }

  @Override
  public Object after(CompletableFuture<?> work, CacheOperationInvoker invoker) {
    return work.thenCompose(
        done -> {
          try {
            return toFuture(invoker.invoke());
          } catch (CacheOperationInvoker.ThrowableWrapper failure) {
            return failedFuture(failure.getOriginal());
          }
        });
  }

  @Override
  public @Nullable Object ending(@Nullable Object result, CachedCall call) {
    if (!(result instanceof CompletionStage<?> stage)) {
      var unused = call.succeeded(result).whenComplete((done, failure) -> call.close());
      return result;
    }
    CompletionStage<?> ended =
        call.hasWorkAtItsEnd()
            ? stage.thenCompose(value -> call.succeeded(value).thenApply(done -> value))
            : stage;
    var unused = ended.whenComplete((value, failure) -> call.close());
    return ended;
  }

  @Override
  @SuppressWarnings("unchecked") // It is only read.
  public CompletableFuture<@Nullable Object> toFuture(@Nullable Object result) {
    return result instanceof CompletionStage<?> stage
        ? (CompletableFuture<@Nullable Object>) stage.toCompletableFuture()
        : completedFuture(result);
  }

  @Override
  public Object fromFuture(Supplier<CompletableFuture<?>> work) {
    return work.get();
  }
}
