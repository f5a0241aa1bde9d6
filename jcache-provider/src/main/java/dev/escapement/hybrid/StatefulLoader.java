package dev.escapement.hybrid;

import org.jspecify.annotations.Nullable;

/**
 * A {@link Loader} that is handed its state, so that it captures nothing and a hit allocates
 * nothing.
 *
 * @param <S> the state
 * @param <T> the value, or a {@code CompletionStage} of it
 */
@FunctionalInterface
public interface StatefulLoader<S extends @Nullable Object, T extends @Nullable Object> {
  /** Returns the value. Null is cached too, unless {@link LoadContext#doNotStore} is called. */
  T load(S state, LoadContext context) throws Exception;
}
