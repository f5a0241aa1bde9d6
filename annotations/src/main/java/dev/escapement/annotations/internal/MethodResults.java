package dev.escapement.annotations.internal;

import dev.escapement.EntryOptions;
import dev.escapement.internal.method.MethodCache;
import dev.escapement.internal.method.ResultPolicy;
import org.jspecify.annotations.Nullable;

/** Stores a method's results with the options of their cache. */
public class MethodResults implements ResultPolicy {
  private final boolean storesNull;

  public MethodResults(boolean storesNull) {
    this.storesNull = storesNull;
  }

  @Override
  public final @Nullable EntryOptions optionsOf(
      MethodCache cache, Object key, @Nullable Object result) {
    return result == null && !storesNull ? null : forReads(cache);
  }

  @Override
  public final EntryOptions forReads(MethodCache cache) {
    return cache.forMethods(EntryOptions.defaults());
  }
}
