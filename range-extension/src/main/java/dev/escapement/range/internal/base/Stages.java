package dev.escapement.range.internal.base;

import dev.escapement.internal.concurrent.Background;
import java.lang.System.Logger.Level;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;

/** Waits for a source's stages, and cancels them. */
public final class Stages {
  private Stages() {}

  /** Waits for a stage, and throws its failure as it was thrown. An interrupt cancels it. */
  public static <V> V await(CompletionStage<V> stage) throws Exception {
    try {
      return stage.toCompletableFuture().get();
    } catch (InterruptedException interrupted) {
      cancel(stage);
      throw interrupted;
    } catch (ExecutionException wrapper) {
      if (wrapper.getCause() instanceof Error error) {
        throw error;
      }
      throw wrapper.getCause() instanceof Exception cause ? cause : wrapper;
    }
  }

  public static void cancel(CompletionStage<?> answer) {
    try {
      answer.toCompletableFuture().cancel(true);
    } catch (RuntimeException refusal) {
      Background.log(Level.DEBUG, "A source's stage could not be cancelled", refusal);
    }
  }
}
