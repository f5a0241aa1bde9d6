package dev.escapement.internal.depend;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A put that waits for a transaction's commit. Any thread may use it. */
public interface HeldWrite {
  /** Returns the stored form of the value, or null once that is out of date. */
  @Nullable Object stored();

  /** As {@link #stored}, in the form that callers get. */
  @Nullable Object value();

  /** Returns the tags of a stored value if it is this one, even once that is out of date. */
  @Nullable Set<String> tagsOf(Object stored);

  /** Stores the value, or removes the key if another write has come between. Returns which. */
  boolean commit();

  /** As {@link #commit}, but a later {@link #close} without one still removes the key. */
  void commitEarly();

  /** Removes the key, unless the value was committed. */
  void close();
}
