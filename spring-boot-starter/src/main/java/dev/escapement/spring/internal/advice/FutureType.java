package dev.escapement.spring.internal.advice;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.method.Futures;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The results that are a {@link CompletableFuture}. */
@SuppressWarnings("FutureReturnValueIgnored") // Advice returns its futures as objects.
enum FutureType implements AsyncType {
  INSTANCE;

  @Override
  public Object of(@Nullable Object value) {
    return completedFuture(value);
  }

  @Override
  public Object flatten(CompletableFuture<@Nullable Object> made) {
    return made.thenCompose(this::toFuture);
  }

  @Override
  public @Nullable Object ending(@Nullable Object result, CachedCall call) {
    if (!(result instanceof CompletionStage<?> stage)) {
      var unused = call.succeeded(result).whenComplete((done, failure) -> call.close(false));
      return result;
    }
    CompletionStage<?> ended =
        call.hasWorkAtItsEnd()
            ? stage.thenCompose(value -> call.succeeded(value).thenApply(done -> value))
            : stage;
    var unused = ended.whenComplete((value, failure) -> call.close(failure != null));
    // A stage that its caller cancels or times out would skip its puts and evictions.
    CompletionStage<?> own = call.method.onlyReads ? ended : toFuture(ended).copy();
    // An outer load must have what the method has read before it hears of a failure.
    return call.computation.hasHeir()
        ? Futures.recover(
            toFuture(own),
            failure -> {
              call.close(true);
              return CompletableFuture.failedFuture(failure);
            })
        : own;
  }

  @Override
  public @Nullable Object forLoad(
      @Nullable Object result, @Nullable LoadFrame outer, @Nullable LoadFrame reads) {
    return outer != null && result instanceof CompletionStage<?>
        ? Futures.endingWithin(outer, toFuture(result))
        : result;
  }

  @Override
  @SuppressWarnings("unchecked") // It is only read.
  public CompletableFuture<@Nullable Object> toFuture(@Nullable Object result) {
    return result instanceof CompletionStage<?> stage
        ? (CompletableFuture<@Nullable Object>) stage.toCompletableFuture()
        : completedFuture(result);
  }

  @Override
  public Object fromFuture(Supplier<CompletableFuture<?>> work, MethodCall call) {
    return work.get();
  }
}
