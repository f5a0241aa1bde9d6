package dev.escapement.internal.trace;

import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** An application's tracing, behind types that a program without it can load. */
public interface Observer {
  /** One observation that has started. */
  interface Started {
    /** Makes it this thread's, and returns what undoes that. */
    Runnable enter();

    void stop(@Nullable Throwable failure);
  }

  /** Starts one under this thread's. Returns null if the application does not want it. */
  @Nullable Started start(boolean isLoad, String cache);

  /** Returns what runs a task on the spot, on any thread, under this thread's observation. */
  Executor capture();
}
