package dev.escapement.hybrid;

import org.jspecify.annotations.Nullable;

/**
 * Makes a value that the cache lacks.
 *
 * @param <T> the value, or a {@code CompletionStage} of it
 */
@FunctionalInterface
public interface Loader<T extends @Nullable Object> {
  /** Returns the value. Null is cached too, unless {@link LoadContext#doNotStore} is called. */
  T load(LoadContext context) throws Exception;
}
