package dev.escapement.internal.load;

import dev.escapement.EntryOptions;
import java.util.function.UnaryOperator;

/**
 * One call of a loader: what it may know, and what it says about its values. Any thread may use it.
 */
public final class LoadFrame {
  public final Purpose purpose;
  volatile boolean cancelled;
  volatile boolean stores = true;
  volatile EntryOptions options;

  LoadFrame(Purpose purpose, EntryOptions options) {
    this.purpose = purpose;
    this.options = options;
  }

  /** Says whether every caller has given up. */
  public boolean isCancelled() {
    return cancelled;
  }

  public synchronized void changeOptions(UnaryOperator<EntryOptions> change) {
    options = change.apply(options);
  }

  /** Has the values go to those who wait for them, and the cache stay as it is. */
  public void doNotStore() {
    stores = false;
  }
}
