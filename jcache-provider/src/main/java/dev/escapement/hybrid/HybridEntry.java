package dev.escapement.hybrid;

import java.time.Instant;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A cached value and what is known of it. Only Escapement implements this interface.
 *
 * @param <T> the type of the value
 */
public interface HybridEntry<T> {
  /** Returns the value, which is null if null was cached. */
  @Nullable T value();

  /** Returns the entry's tags. */
  Set<String> tags();

  /** As {@link dev.escapement.EntryMetadata#dependencies}. */
  Set<String> dependencies();

  /** Returns when the entry expires; {@link Instant#MAX} for never. */
  Instant expiry();

  /** Returns when this node's copy expires, which is never after the entry. */
  Instant localExpiry();
}
