package dev.escapement.spring.internal.advice;

import static java.util.Objects.requireNonNull;

import dev.escapement.spring.internal.cache.SpringCache;
import java.lang.ref.WeakReference;
import java.lang.reflect.Method;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.WildcardType;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.StreamSupport;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.core.GenericTypeResolver;
import org.springframework.core.KotlinDetector;
import org.springframework.core.ResolvableType;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/**
 * The type of what a method caches. A value of another type in a remote or persistent cache was
 * stored by another release of the method, and is a miss.
 */
final class ResultType {
  private static final Log LOG = LogFactory.getLog(ResultType.class);
  private static final int REMEMBERED = 1024;

  private final Method method;
  private final TypeCheck check;
  private final boolean series;
  private final boolean optional;
  private final AtomicBoolean named = new AtomicBoolean();

  /**
   * Values that have passed, by their keys' hash codes. An immutable one is the same object at each
   * hit, which so needs no look at its elements. Races only cost that look.
   */
  private @Nullable WeakReference<?> @Nullable [] passed;

  /** The type under advice that is not ours, which every value fits. */
  static final ResultType ANY =
      new ResultType(
          requireNonNull(ReflectionUtils.findMethod(Supplier.class, "get")),
          Supplier.class,
          null,
          false);

  ResultType(Method method, Class<?> targetClass, @Nullable AsyncType async, boolean bulk) {
    this.method = method;
    boolean suspends = KotlinDetector.isSuspendingFunction(method);
    Type[] parameters = method.getGenericParameterTypes();
    Type type =
        GenericTypeResolver.resolveType(
            suspends ? resultOf(parameters[parameters.length - 1]) : method.getGenericReturnType(),
            targetClass);
    series = async != null && async.isSeries();
    type = series || (async != null && !suspends) ? argument(type, 0, 1) : type;
    type = bulk ? argument(type, 1, 2) : type;
    optional = !series && !bulk && ResolvableType.forType(type).toClass() == Optional.class;
    type = optional ? argument(type, 0, 1) : type;
    check = TypeCheck.of(type == void.class ? Object.class : type);
  }

  /** A suspending function takes a {@code Continuation<? super T>}. */
  private static Type resultOf(Type continuation) {
    return argument(continuation, 0, 1) instanceof WildcardType wildcard
            && wildcard.getLowerBounds().length > 0
        ? wildcard.getLowerBounds()[0]
        : Object.class;
  }

  private static Type argument(Type type, int index, int count) {
    return type instanceof ParameterizedType generic
            && generic.getActualTypeArguments().length == count
        ? generic.getActualTypeArguments()[index]
        : Object.class;
  }

  /** Says whether the method may return a cache's value, or its stored form. */
  boolean fits(SpringCache cache, Object key, @Nullable Object stored) {
    Object value = SpringCache.valueOf(stored);
    if (optional && value instanceof Optional<?> wrapped) {
      value = wrapped.orElse(null);
    }
    if (value == null || !cache.outlastsReleases()) {
      return true;
    } else if (!series && !check.isGeneric()) {
      return check.accepts(value);
    }
    @Nullable WeakReference<?>[] known = passed == null ? new WeakReference<?>[REMEMBERED] : passed;
    passed = known;
    int place = key.hashCode() & (REMEMBERED - 1);
    WeakReference<?> last = known[place];
    if (last != null && last.get() == value) {
      return true;
    }
    boolean fits =
        series
            ? value instanceof Iterable<?> all
                && StreamSupport.stream(all.spliterator(), false).allMatch(check::accepts)
            : check.accepts(value);
    known[place] = fits ? new WeakReference<>(value) : null;
    return fits;
  }

  /** Says whether a value fits. One that does not is removed, so that a load can replace it. */
  boolean keeps(SpringCache cache, Object key, @Nullable Object stored) {
    if (fits(cache, key, stored)) {
      return true;
    }
    if (!named.getAndSet(true)) {
      LOG.warn(
          "Cache %s holds a value that %s cannot return, as after a change to its return type. Such values are loaded again"
              .formatted(cache.getName(), ClassUtils.getQualifiedMethodName(method)));
    }
    cache.discard(key);
    return false;
  }

  /** Reads through a cache, and calls the loader itself if the cache's value does not fit. */
  <T> @Nullable T get(
      SpringCache cache, Object key, Callable<T> loader, Function<Callable<T>, @Nullable T> read) {
    if (!cache.outlastsReleases()) {
      return read.apply(loader);
    }
    AtomicBoolean loaded = new AtomicBoolean();
    T value =
        read.apply(
            () -> {
              T fresh = loader.call();
              loaded.set(true);
              return fresh;
            });
    if (keeps(cache, key, value) || loaded.get()) {
      return value;
    }
    try {
      return loader.call();
    } catch (Exception failure) {
      throw new Cache.ValueRetrievalException(key, loader, failure);
    }
  }

  /** As {@link #get}, without blocking. */
  <T> CompletableFuture<T> retrieve(
      SpringCache cache,
      Object key,
      Supplier<CompletableFuture<T>> loader,
      Function<Supplier<CompletableFuture<T>>, CompletableFuture<T>> read) {
    if (!cache.outlastsReleases()) {
      return read.apply(loader);
    }
    AtomicBoolean loaded = new AtomicBoolean();
    CompletableFuture<T> found =
        read.apply(
            () -> {
              loaded.set(true);
              return loader.get();
            });
    CompletableFuture<T> checked =
        found.thenCompose(value -> keeps(cache, key, value) || loaded.get() ? found : loader.get());
    var unused = checked.whenComplete((value, failure) -> found.cancel(true));
    return checked;
  }

  /**
   * Returns the values of a bulk read, or throws {@link Misfit} once those that do not fit are
   * removed.
   */
  Map<Object, Object> checked(SpringCache cache, Map<Object, Object> stored) {
    boolean all = true;
    for (Map.Entry<Object, Object> entry : stored.entrySet()) {
      all &= keeps(cache, entry.getKey(), entry.getValue());
    }
    if (!all) {
      throw new Misfit();
    }
    return stored;
  }

  /** Has a bulk call do without its cache. It is no failure for the error handler. */
  static final class Misfit extends RuntimeException {
    private static final long serialVersionUID = 1;
  }
}
