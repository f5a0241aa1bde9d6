package dev.escapement.internal;

import dev.escapement.internal.concurrent.Background;
import java.lang.System.Logger.Level;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.cache.configuration.Factory;

/** What has to be closed with a cache or a listener, last made first. Failures are logged. */
public final class Resources implements AutoCloseable {
  private final Deque<AutoCloseable> open = new ConcurrentLinkedDeque<>();
  private final AtomicBoolean closing = new AtomicBoolean();

  /** Runs a user's factory, and takes over the closing of what it makes. */
  public <T> T create(String option, Factory<T> factory) {
    T made = factory.create();
    if (made == null) {
      throw new IllegalArgumentException(option + " must create an object, but returned null");
    }
    if (made instanceof AutoCloseable closeable && open.stream().noneMatch(o -> o == closeable)) {
      onClose(closeable);
    }
    return made;
  }

  public void onClose(AutoCloseable action) {
    open.push(action);
  }

  /** Only the first call does anything, so that the order holds among concurrent callers. */
  @Override
  public void close() {
    if (closing.getAndSet(true)) {
      return;
    }
    for (AutoCloseable next = open.poll(); next != null; next = open.poll()) {
      try {
        next.close();
      } catch (Throwable failure) {
        Background.log(Level.WARNING, "Could not close a " + next.getClass().getName(), failure);
      }
    }
  }
}
