package dev.escapement.spring.internal.cache;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;

/**
 * Gets a call through a wrapper around one of our caches, such as a tracing library's, to the view
 * that is to serve it. The wrapper knows only the cache.
 */
public final class WrappedCalls {
  private static final ThreadLocal<@Nullable Passing> PASSING = new ThreadLocal<>();

  private record Passing(SpringCache cache, Cache view) {}

  private WrappedCalls() {}

  /** Has a view serve what a wrapper passes on to a cache during some work. */
  public static <T extends @Nullable Object> T serve(
      SpringCache cache, Cache view, Supplier<T> work) {
    Passing outer = PASSING.get();
    PASSING.set(new Passing(cache, view));
    try {
      return work.get();
    } finally {
      PASSING.set(outer);
    }
  }

  /** Returns that view, once, since the method that it runs may use the cache too. */
  static @Nullable Cache take(SpringCache cache) {
    Passing passing = PASSING.get();
    if (passing == null || passing.cache != cache) {
      return null;
    }
    PASSING.set(null);
    return passing.view;
  }
}
