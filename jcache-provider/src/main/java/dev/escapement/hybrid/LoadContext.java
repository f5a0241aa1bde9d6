package dev.escapement.hybrid;

import dev.escapement.internal.depend.LoadFrame;
import java.time.Duration;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What a loader knows of its load, and may say about its value. Only Escapement implements this
 * interface.
 */
public interface LoadContext {
  /**
   * Returns the context of the loader or cached method that this thread is running, in any kind of
   * cache. Outside one, its calls do nothing.
   */
  static LoadContext current() {
    return new FrameContext(LoadFrame.current());
  }

  /** Returns the key that is being loaded, as text. */
  String key();

  /** Says whether every caller has given up. The value is then not stored. */
  boolean isCancelled();

  /** Sets the value's lifetime, in place of the options' own. */
  void setExpiry(Duration expiry);

  /**
   * Gives the value more tags. A removal of one of them during the load keeps it from being stored.
   */
  void addTags(String... tags);

  /**
   * Has the value returned to the callers that wait for it, and stored nowhere. Nor is a value that
   * is made from it.
   */
  void doNotStore();

  /** Returns the result of some reads, on which the value does not come to depend. */
  <T extends @Nullable Object> T untracked(Supplier<T> reads);

  /** Returns a task that is part of this load, on whichever thread it runs before the load ends. */
  Runnable carry(Runnable task);
}
