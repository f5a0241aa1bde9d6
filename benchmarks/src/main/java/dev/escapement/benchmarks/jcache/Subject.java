package dev.escapement.benchmarks.jcache;

import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A cache under measurement, through its own calls. Every loader returns its key. */
public interface Subject extends AutoCloseable {
  /** The failure of a call that a cache does not have. */
  final class NotOffered extends RuntimeException {
    private static final long serialVersionUID = 1;
  }

  @Nullable Object get(Object key);

  void put(Object key, Object value);

  /** Reads, and loads on a miss. */
  @Nullable Object load(Object key);

  /** As {@link #load}, with a future that is complete at once. */
  default CompletableFuture<?> loadAsync(Object key) {
    throw new NotOffered();
  }

  Map<?, ?> getAll(Set<Object> keys);

  /** Replaces a value by a function of it. */
  default @Nullable Object compute(Object key) {
    throw new NotOffered();
  }

  void remove(Object key);

  /** Returns the number of entries, after a look at the value of each. */
  default int iterate() {
    throw new NotOffered();
  }

  /** Waits for the work that the cache has put off. */
  default void settle() {}

  @Override
  default void close() {}

  /** Counts the entries that have a value. */
  static <E> int count(Iterable<E> entries, Function<E, @Nullable Object> value) {
    int count = 0;
    for (E entry : entries) {
      count += value.apply(entry) == null ? 0 : 1;
    }
    return count;
  }
}
