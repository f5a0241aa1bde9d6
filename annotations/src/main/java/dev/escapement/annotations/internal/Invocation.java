package dev.escapement.annotations.internal;

import org.jspecify.annotations.Nullable;

/** One call that a container has intercepted. */
public interface Invocation {
  Object target();

  @Nullable Object[] arguments();

  /** Goes on to the method. That has to work later too, and on any thread. */
  @Nullable Object proceed() throws Throwable;
}
