package dev.escapement.hybrid;

import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/** The defaults of {@link HybridCache}'s later methods, for a stand-in that lacks them. */
final class PlainCalls {
  private PlainCalls() {}

  static CompletableFuture<@Nullable Void> now(Runnable call) {
    return CompletableFuture.runAsync(call, Runnable::run);
  }

  @SuppressWarnings("NullAway") // A loader may return null.
  static <T> Map<String, @Nullable T> keyByKey(
      Collection<String> keys,
      BulkLoader<? extends @Nullable T> loader,
      BiFunction<String, Loader<@Nullable T>, @Nullable T> getOrCreate) {
    Map<String, @Nullable T> values = new LinkedHashMap<>();
    Set<String> absent = new LinkedHashSet<>();
    for (String key : new LinkedHashSet<>(keys)) {
      Loader<@Nullable T> one =
          context -> {
            Map<String, ? extends @Nullable T> loaded = loader.load(Set.of(key));
            if (!loaded.containsKey(key)) {
              context.doNotStore();
              absent.add(key);
            }
            return loaded.get(key);
          };
      values.put(key, getOrCreate.apply(key, one));
    }
    values.keySet().removeAll(absent);
    return values;
  }
}
