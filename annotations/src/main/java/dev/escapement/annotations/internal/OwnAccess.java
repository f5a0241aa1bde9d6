package dev.escapement.annotations.internal;

import dev.escapement.EntryOptions;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.Computation;
import dev.escapement.internal.method.MethodCache;
import dev.escapement.internal.method.Puts;
import dev.escapement.internal.method.RepeatableEviction;
import dev.escapement.internal.method.ResultPolicy;
import dev.escapement.jcache.PendingLoad;
import dev.escapement.tier.UnshareableValueException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One of our caches, for one caller and its transaction. */
record OwnAccess(MethodCache cache, Caller caller, Computation computation) implements CacheAccess {
  @Override
  public boolean takesKey(Object key) {
    cache.allow(key.getClass());
    return cache.keyType().isInstance(key);
  }

  @Override
  public @Nullable Object load(Object key, Supplier<@Nullable Object> method, ResultPolicy policy) {
    return cache.load(key, method, caller, policy);
  }

  @Override
  public CompletableFuture<@Nullable Object> loadLater(
      Object key, Supplier<CompletableFuture<@Nullable Object>> method, ResultPolicy policy) {
    return cache.retrieve(key, method, caller, policy);
  }

  /**
   * Only a failure that is found becomes a dependency, since it would keep a result off the tier.
   */
  @Override
  public @Nullable Throwable findFailure(Object key) {
    Supplier<@Nullable Object> look = () -> cache.findHere(key, caller, EntryOptions.defaults());
    return Computation.<@Nullable Object>within(null, look) != null
            && look.get() instanceof Throwable failure
        ? failure
        : null;
  }

  /** A failure depends on what its method has read. It stays on this node. */
  @Override
  public Slot beginFailure(Object key) {
    LoadFrame reads = ThreadScope.frame();
    PendingLoad<Object> load = Computation.within(null, () -> cache.flushed().beginLoad(key));
    return failure -> {
      try (load) {
        if (failure != null) {
          LoadFrame own = Computation.frameOf(load);
          if (reads != null) {
            reads.passTo(own);
          }
          EntryOptions options = EntryOptions.defaults();
          cache.store(
              load,
              key,
              failure,
              cache.isRemote() ? cache.forMethods(options).withRemoteTier(false) : options,
              caller);
        }
      }
    };
  }

  @Override
  public void reserve(Object key) {
    if (!caller.mayHaveWritten()) {
      Puts.reserve(cache, key, caller);
    }
  }

  @Override
  public void put(Object key, @Nullable Object value) {
    EntryOptions options = value == null ? null : cache.forMethods(EntryOptions.defaults());
    try {
      cache.put(key, value, options, computation.frame(), caller);
    } catch (UnshareableValueException named) {
      // The cache has logged it and removed the key, and the caller still gets the result.
    }
  }

  @Override
  public void remove(Object key) {
    caller.hold(cache.evictionOf(key)).removal().run();
  }

  @Override
  public void discard(Object key) {
    cache.discard(key);
  }

  /** JCache prescribes the removal that listeners and the writer hear of. */
  @Override
  public void removeAll() {
    caller
        .hold(RepeatableEviction.ofAll(cache.getName(), () -> cache.flushed().removeAll()))
        .removal()
        .run();
  }

  @Override
  public Executor writer() {
    return cache.mayBlock() ? cache.threads() : Runnable::run;
  }
}
