package dev.escapement.annotations.internal;

import dev.escapement.internal.method.ResultPolicy;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A cache as one call of an annotated method uses it. No null is stored. */
interface CacheAccess {
  /** The place of a failure that a method may be about to throw. */
  interface Slot {
    /** Ends it, with the failure to store or with null. */
    void end(@Nullable Throwable failure);
  }

  /** Says whether the cache's types allow a key, and lets its class reach the tier. */
  boolean takesKey(Object key);

  /** Returns a key's value, or else the method's result, which is then stored. */
  @Nullable Object load(Object key, Supplier<@Nullable Object> method, ResultPolicy policy);

  /** As {@link #load}, for a result that comes later. */
  CompletableFuture<@Nullable Object> loadLater(
      Object key, Supplier<CompletableFuture<@Nullable Object>> method, ResultPolicy policy);

  /** Returns the stored failure of a key. */
  @Nullable Throwable findFailure(Object key);

  Slot beginFailure(Object key);

  /** Gives a put that is to follow its place among the writes of its key. */
  void reserve(Object key);

  /** Stores a value. With null, the key is left without one. */
  void put(Object key, @Nullable Object value);

  void remove(Object key);

  /** As {@link #remove}, unless a writer would delete the source's row. */
  void discard(Object key);

  void removeAll();

  /** Returns where writes are made for a thread that must not block. */
  Executor writer();
}
