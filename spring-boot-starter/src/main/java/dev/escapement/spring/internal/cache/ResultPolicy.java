package dev.escapement.spring.internal.cache;

import dev.escapement.EntryOptions;
import org.jspecify.annotations.Nullable;

/** How the results of one call are stored. */
public interface ResultPolicy {
  ResultPolicy NONE = (key, result) -> EntryOptions.defaults();

  /** Returns the options of a result, or null if it is not to be stored. */
  @Nullable EntryOptions optionsOf(Object key, @Nullable Object result);

  /** Returns the options that are known before there is a result. */
  default EntryOptions forReads() {
    return EntryOptions.defaults();
  }
}
