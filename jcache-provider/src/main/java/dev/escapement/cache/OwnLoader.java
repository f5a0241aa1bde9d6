package dev.escapement.cache;

import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.load.Source;
import java.lang.reflect.Method;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** A cache's {@link CacheLoader} or {@link AsyncCacheLoader}, as the core calls it. */
@SuppressWarnings("unchecked") // The core passes the cache's own keys and values.
final class OwnLoader extends Source {
  private final Shape shape;
  private final Object loader;
  private final CacheCore<?, ?> core;

  OwnLoader(Shape shape, Object loader, CacheCore<?, ?> core) {
    super(shape, loader);
    this.shape = shape;
    this.loader = loader;
    this.core = core;
  }

  /** Returns the same loader for many keys, or null if it has no better way than key by key. */
  @Nullable Source inBulk() {
    try {
      Method method =
          shape == Shape.ONE
              ? loader.getClass().getMethod("loadAll", Set.class)
              : loader.getClass().getMethod("asyncLoadAll", Set.class, Executor.class);
      Class<?> declaring = method.getDeclaringClass();
      return declaring == CacheLoader.class || declaring == AsyncCacheLoader.class
          ? null
          : new OwnLoader(shape == Shape.ONE ? Shape.MANY : Shape.MANY_LATER, loader, core);
    } catch (NoSuchMethodException impossible) {
      throw new IllegalStateException(impossible);
    }
  }

  @Override
  protected @Nullable Object call(Object keys, LoadFrame frame) throws Exception {
    Object old = frame.isMiss ? null : core.entries.valueOrNull(core.engine.peek(keys));
    if (shape == Shape.ONE || shape == Shape.MANY) {
      CacheLoader<Object, @Nullable Object> blocking =
          (CacheLoader<Object, @Nullable Object>) loader;
      return shape == Shape.MANY
          ? blocking.loadAll((Set<?>) keys)
          : old == null ? blocking.load(keys) : blocking.reload(keys, old);
    }
    AsyncCacheLoader<Object, @Nullable Object> async =
        (AsyncCacheLoader<Object, @Nullable Object>) loader;
    Executor executor = core.loads.executorFor(frame);
    return shape == Shape.MANY_LATER
        ? async.asyncLoadAll((Set<?>) keys, executor)
        : old == null ? async.asyncLoad(keys, executor) : async.asyncReload(keys, old, executor);
  }

  @Override
  protected Throwable translate(Throwable failure) {
    return failure instanceof RuntimeException || failure instanceof Error
        ? failure
        : new CompletionException(failure);
  }
}
