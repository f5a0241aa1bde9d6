package dev.escapement.internal.concurrent;

import java.util.concurrent.Executor;

/** Runs a task on the calling thread, with the context class loader that users' code expects. */
public record ContextExecutor(ClassLoader loader) implements Executor {
  @Override
  public void execute(Runnable task) {
    Thread thread = Thread.currentThread();
    ClassLoader before = thread.getContextClassLoader();
    thread.setContextClassLoader(loader);
    try {
      task.run();
    } finally {
      thread.setContextClassLoader(before);
    }
  }
}
