package dev.escapement.hybrid;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.core.CallerScope;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.load.Source;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** A {@link Loader} or a {@link BulkLoader}, as the core calls it. */
final class HybridSource extends Source {
  private final Object loader;
  private final Shape shape;
  private final String description;

  private final CallerScope callers;
  private final @Nullable String tenant;
  private final Executor callersContext;
  private final Thread caller = Thread.currentThread();

  /** Takes the key, or for a bulk loader one of them. */
  HybridSource(Shape shape, Object loader, String key, CacheCore<?, ?> cache) {
    super(shape, loader);
    this.shape = shape;
    this.loader = loader;
    this.description = key;

    callers = cache.callers;
    tenant = callers.context.tenant();
    callersContext = callers.context.capture();
  }

  @Override
  protected @Nullable Object call(Object keys, LoadFrame frame) throws Exception {
    if (callers == CallerScope.NONE || Thread.currentThread() == caller) {
      return callHere(keys, frame);
    }
    FutureTask<@Nullable Object> task =
        new FutureTask<>(
            () -> {
              if (!Objects.equals(tenant, callers.context.tenant())) {
                throw new IllegalStateException(
                    "The load of key "
                        + description
                        + " cannot run in the background, since its caller's tenant is not carried there");
              }
              return callHere(keys, frame);
            });
    callersContext.execute(task);
    try {
      return task.get(0, TimeUnit.NANOSECONDS);
    } catch (ExecutionException failure) {
      Failures.rethrow(failure.getCause());
      throw failure;
    }
  }

  @SuppressWarnings("unchecked") // The keys are strings.
  private @Nullable Object callHere(Object keys, LoadFrame frame) throws Exception {
    if (shape != Shape.MANY) {
      return ((Loader<?>) loader).load(new FrameContext(frame));
    }
    if (callers == CallerScope.NONE) {
      return loadAll((Set<String>) keys);
    }
    Set<String> plain = new LinkedHashSet<>();
    ((Set<String>) keys).forEach(key -> plain.add(CallerScope.plain(tenant, key)));
    Map<String, @Nullable Object> found = new HashMap<>();
    loadAll(plain)
        .forEach((key, value) -> found.put(CallerScope.keyOf(tenant, String.valueOf(key)), value));
    return found;
  }

  private Map<String, ?> loadAll(Set<String> keys) throws Exception {
    return requireNonNull(
        ((BulkLoader<?>) loader).load(keys), "a bulk loader must return a map, not null");
  }

  @Override
  protected Object nameOf(Object keys) {
    return shape == Shape.MANY ? keys : description;
  }

  @Override
  protected boolean bringsOptions() {
    return true;
  }

  @Override
  protected Throwable translate(Throwable failure) {
    return failure instanceof RuntimeException || failure instanceof Error
        ? failure
        : new LoadException(
            "The load of key "
                + description
                + (shape == Shape.MANY ? " and others" : "")
                + " failed: "
                + failure,
            failure);
  }
}
