package dev.escapement.internal.concurrent;

import java.util.concurrent.atomic.AtomicInteger;

/** The callers who wait for some work, beginning with the one who started it. */
public final class LoadWaiters {
  private final AtomicInteger callers = new AtomicInteger(1);
  private final Runnable onEmpty;

  /** The action runs once, on the thread of the last caller to leave. */
  public LoadWaiters(Runnable onEmpty) {
    this.onEmpty = onEmpty;
  }

  /** Adds a caller, who later leaves. Returns false, and adds nobody, if all have left already. */
  public boolean enter() {
    return callers.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
  }

  public void leave() {
    if (callers.decrementAndGet() == 0) {
      onEmpty.run();
    }
  }

  public boolean isEmpty() {
    return callers.get() == 0;
  }
}
