package dev.escapement;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Gives tags to each entry as it is stored, so that entries can be removed by tag. */
@FunctionalInterface
public interface Tagger<K, V extends @Nullable Object> {
  /** Returns the entry's tags, none of them null or empty. If this throws, nothing is stored. */
  Set<String> tags(K key, V value);
}
