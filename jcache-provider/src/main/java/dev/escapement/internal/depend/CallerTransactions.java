package dev.escapement.internal.depend;

import org.jspecify.annotations.Nullable;

/** The transactions of a framework. Its {@code CallerContext} may implement this too. */
public interface CallerTransactions {
  CallerTransactions NONE = new CallerTransactions() {};

  /**
   * Returns where this thread's transaction notes its writes of entries, or null if it has none.
   *
   * @param cache null for all
   */
  default @Nullable PendingChange changeOf(@Nullable String cache, Family family) {
    return null;
  }
}
