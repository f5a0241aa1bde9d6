package dev.escapement.hybrid;

import java.time.Duration;

/**
 * What a loader knows of its load, and may say about its value. Only Escapement implements this
 * interface.
 */
public interface LoadContext {
  /** Returns the key that is being loaded. */
  String key();

  /** Says whether every caller has given up. The value is then not stored. */
  boolean isCancelled();

  /** Sets the value's lifetime, in place of the options' own. */
  void setExpiry(Duration expiry);

  /**
   * Gives the value more tags. A removal of one of them during the load keeps it from being stored.
   */
  void addTags(String... tags);

  /** Has the value returned to the callers that wait for it, and stored nowhere. */
  void doNotStore();
}
