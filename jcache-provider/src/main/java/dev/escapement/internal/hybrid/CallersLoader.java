package dev.escapement.internal.hybrid;

import dev.escapement.hybrid.Loader;
import java.util.concurrent.CompletionStage;

/**
 * A caller's loader with its state.
 *
 * @param async whether the loader returns a {@link CompletionStage}
 */
record CallersLoader(Loader<?> loader, boolean async) {}
