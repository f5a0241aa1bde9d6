package dev.escapement;

import java.util.Set;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * What a framework knows about the thread that calls a manager's caches: its tenant, its
 * thread-locals and its transaction. An application under Spring Boot has one from the starter. All
 * methods are called on the caller's thread.
 */
public interface CallerContext {
  /** Knows nothing. */
  CallerContext NONE = new CallerContext() {};

  /**
   * Returns the caller's tenant, or null for none. A tenant has its own keys and tags in the
   * manager's hybrid caches, and its removal of a tag leaves the other tenants' alone.
   */
  default @Nullable String tenant() {
    return null;
  }

  /** Returns what runs a task on the spot, in another thread, with this thread's context. */
  default Executor capture() {
    return Runnable::run;
  }

  /**
   * Hears that a key is about to be removed.
   *
   * @param again repeats the removal, without calling the cache's writer
   */
  default void removingKey(String cache, Object key, Runnable again) {}

  /** As {@link #removingKey}, for all keys. */
  default void removingAll(String cache, Runnable again) {}

  /** As {@link #removingKey}, for tags of one cache, or with null of all. */
  default void removingTags(@Nullable String cache, Set<String> tags, Runnable again) {}

  /** Returns a tenant's own form of a tag. That of the empty text is on all of its entries. */
  @SuppressWarnings(
      "UnnecessaryStringBuilder") // Linking a "+" would slow the start of the first cache.
  static String tagOf(String tenant, String tag) {
    return new StringBuilder()
        .append('\u001f')
        .append(tenant.length())
        .append(':')
        .append(tenant)
        .append(':')
        .append(tag)
        .toString();
  }
}
