package dev.escapement.annotations.micronaut;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.escapement.annotations.internal.MethodFailure;
import dev.escapement.annotations.internal.MethodResults;
import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.Computation;
import dev.escapement.internal.method.Futures;
import dev.escapement.internal.method.MethodCache;
import dev.escapement.internal.method.ResultPolicy;
import io.micronaut.aop.MethodInvocationContext;
import io.micronaut.cache.CacheErrorHandler;
import io.micronaut.cache.annotation.CacheConfig;
import io.micronaut.cache.annotation.CacheInvalidate;
import io.micronaut.cache.annotation.CachePut;
import io.micronaut.cache.annotation.Cacheable;
import io.micronaut.cache.interceptor.DefaultCacheKeyGenerator;
import io.micronaut.core.annotation.AnnotationValue;
import io.micronaut.core.convert.ConversionService;
import io.micronaut.core.propagation.PropagatedContext;
import io.micronaut.core.type.Argument;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One call of a method with Micronaut's annotations: its load, and then its puts and evictions. */
final class MicronautCall {
  private final MicronautInterceptor owner;
  private final MethodInvocationContext<Object, Object> context;
  final Caller caller;
  private final PropagatedContext propagated = PropagatedContext.getOrEmpty();

  /** Of the value that is cached. */
  private final Argument<?> type;

  /** The caches to read. Each loads from the next, and the last from the method. */
  private final List<MicronautCache> sources;

  /** Their key, if there are any. */
  private final Object key;

  private final List<AnnotationValue<CachePut>> puts;
  private final List<AnnotationValue<CacheInvalidate>> evictions;

  MicronautCall(
      MicronautInterceptor owner,
      MethodInvocationContext<Object, Object> context,
      Argument<?> type,
      Caller caller) {
    this.owner = owner;
    this.context = context;
    this.type = type;
    this.caller = caller;
    AnnotationValue<Cacheable> read = readOf(context, type);
    sources = read == null ? List.of() : cachesOf(read);
    key = read == null || sources.isEmpty() ? List.of() : keyOf(read);
    puts = isVoid(context, type) ? List.of() : context.getAnnotationValuesByType(CachePut.class);
    evictions = context.getAnnotationValuesByType(CacheInvalidate.class);
  }

  private static boolean isVoid(MethodInvocationContext<Object, Object> context, Argument<?> type) {
    return type.isVoid() || type.getType() == Void.class || context.getReturnType().isVoid();
  }

  /** Returns null unless a call is to look into a cache. */
  static @Nullable AnnotationValue<Cacheable> readOf(
      MethodInvocationContext<Object, Object> context, Argument<?> type) {
    AnnotationValue<Cacheable> read =
        isVoid(context, type) ? null : context.getAnnotation(Cacheable.class);
    return read != null && applies(read) ? read : null;
  }

  private static boolean applies(AnnotationValue<?> operation) {
    return !operation.isPresent("condition") || operation.booleanValue("condition").orElse(false);
  }

  private List<MicronautCache> cachesOf(AnnotationValue<?> operation) {
    String[] own = operation.stringValues("cacheNames");
    List<MicronautCache> named = new ArrayList<>(1);
    for (String name :
        own.length > 0 ? own : context.stringValues(CacheConfig.class, "cacheNames")) {
      named.add(new MicronautCache(owner.caches, owner.caches.cache(name, true), owner.io));
    }
    return named;
  }

  private Object keyOf(AnnotationValue<?> operation) {
    List<String> named = List.of(operation.stringValues("parameters"));
    Object[] values = context.getParameterValues();
    List<Object> parts = new ArrayList<>(values.length);
    // The last argument of a suspending function is its continuation.
    for (int index = 0; index < values.length - (context.isSuspend() ? 1 : 0); index++) {
      if (named.isEmpty() || named.contains(context.getArguments()[index].getName())) {
        parts.add(values[index]);
      }
    }
    Class<?> generator = operation.classValue("keyGenerator").orElse(null);
    if (generator == null) {
      generator =
          context
              .classValue(CacheConfig.class, "keyGenerator")
              .orElse(DefaultCacheKeyGenerator.class);
    }
    return owner.generator(generator).generateKey(context, parts.toArray());
  }

  boolean reads() {
    return !sources.isEmpty();
  }

  boolean needsResult() {
    return reads() || !puts.isEmpty();
  }

  private Stream<MicronautCache> written() {
    return Stream.concat(puts.stream(), evictions.stream())
        .flatMap(each -> cachesOf(each).stream());
  }

  /** Returns the result of a method that blocks. */
  @Nullable Object run(Supplier<@Nullable Object> method) {
    Object result;
    try {
      result = read(0, () -> callBlocking(method));
    } catch (MethodFailure failure) {
      throw MicronautCall.<RuntimeException>unchanged(MethodFailure.original(failure));
    }
    write(result);
    return result;
  }

  /** A method's checked exception passes Micronaut's interceptors without being declared. */
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  private static <T extends Throwable> T unchanged(Throwable failure) throws T {
    throw (T) failure;
  }

  private @Nullable Object callBlocking(Supplier<@Nullable Object> method) {
    CompletableFuture<@Nullable Object> outcome =
        call(() -> completedFuture(owner.caches.<@Nullable Object>run(caller, method)));
    Throwable failure = outcome.<@Nullable Throwable>handle((value, thrown) -> thrown).join();
    if (failure != null) {
      throw MethodFailure.carrying(Futures.unwrap(failure));
    }
    return outcome.join();
  }

  /**
   * Runs the method, and waits for the reactive transactions inside it. Its failure is marked,
   * since the error handler is only for those of caches.
   */
  private CompletableFuture<@Nullable Object> call(
      Supplier<CompletableFuture<@Nullable Object>> method) {
    Supplier<CompletableFuture<@Nullable Object>> marked =
        () -> {
          try {
            return Futures.recover(
                method.get(), failure -> failedFuture(MethodFailure.of(Futures.unwrap(failure))));
          } catch (Exception failure) {
            return failedFuture(MethodFailure.of(failure));
          }
        };
    MicronautTransactions transactions = owner.transactions;
    if (transactions == null || !transactions.mayBeReactive()) {
      return marked.get();
    }
    Computation computation = computation();
    CompletableFuture<@Nullable Object> outcome =
        computation.run(() -> transactions.awaitingInner(caller, propagated, marked));
    var unused = outcome.whenComplete((value, failure) -> computation.end());
    return outcome;
  }

  /** Reactive transactions are noticed within a load, so a method that only writes gets one too. */
  private Computation computation() {
    Computation computation = new Computation(caller);
    if (!reads() && owner.transactions != null && owner.transactions.mayBeReactive()) {
      written().findFirst().ifPresent(target -> computation.mayPutInto(target.cache()));
    }
    return computation;
  }

  /** Runs a method for its publisher, whose subscribers will make calls of their own. */
  <T> T assemble(Supplier<T> method) {
    Computation computation = computation();
    try {
      return computation.run(() -> owner.caches.run(caller, method));
    } finally {
      computation.end();
    }
  }

  private ResultPolicy policy(MethodCache cache, boolean blocks) {
    return new MethodResults(false) {
      /** A method that blocks may use anything of its thread's, and so stays there. */
      @Override
      public Object madeHere() {
        return blocks ? Thread.currentThread() : List.of();
      }

      @Override
      public boolean mayJoin() {
        return owner.running.mayJoin(cache, key, context.getExecutableMethod(), caller.outer);
      }
    };
  }

  private @Nullable Object read(int index, Supplier<@Nullable Object> method) {
    if (index == sources.size()) {
      return method.get();
    }
    MicronautCache source = sources.get(index);
    AtomicReference<@Nullable Made> made = new AtomicReference<>();
    Supplier<@Nullable Object> next =
        () -> {
          Object value = read(index + 1, method);
          made.set(new Made(value));
          return value;
        };
    Supplier<@Nullable Object> load =
        () -> {
          Runnable end = owner.running.begin(source.cache(), key, context.getExecutableMethod());
          try {
            return next.get();
          } finally {
            end.run();
          }
        };
    Object value;
    try {
      value = source.cache().load(source.allowed(key), load, caller, policy(source.cache(), true));
    } catch (RuntimeException failure) {
      handle(source, failure);
      Made own = made.get();
      return own == null ? next.get() : own.value;
    }
    Made usable = usable(value, made.get());
    if (usable == null) {
      source.cache().discard(key);
    }
    return usable == null ? next.get() : usable.value;
  }

  /** A result, which may be null. */
  private record Made(@Nullable Object value) {}

  /** Returns null for a stored value that the method cannot return. */
  private @Nullable Made usable(@Nullable Object value, @Nullable Made own) {
    return value == null
            || (own != null && own.value == value)
            || type.getWrapperType().isInstance(value)
        ? new Made(value)
        : ConversionService.SHARED.convert(whole(value), type).map(Made::new).orElse(null);
  }

  /** A single value is a series of one. Micronaut's conversion would split a text at its commas. */
  private Object whole(Object value) {
    return context.getReturnType().isReactive()
            && !context.getReturnType().isSingleResult()
            && !(value instanceof Iterable)
        ? List.of(value)
        : value;
  }

  /** Returns if the call is to go on without the cache. */
  private void handle(MicronautCache source, RuntimeException failure) {
    if (failure instanceof MethodFailure || owner.errors.handleLoadError(source, key, failure)) {
      throw failure;
    }
  }

  /** Returns the result of a method that does not block. */
  CompletableFuture<@Nullable Object> runLater(
      Supplier<CompletableFuture<@Nullable Object>> method) {
    // The load may run on a thread of ours.
    Supplier<CompletableFuture<@Nullable Object>> carried = PropagatedContext.wrapCurrent(method);
    CompletableFuture<@Nullable Object> result =
        Futures.recover(
            Futures.compose(
                readLater(0, () -> call(() -> owner.caches.runLater(caller, carried))),
                this::writeLater),
            failure -> failedFuture(MethodFailure.original(failure)));
    // A shared load ends in the context of whoever has begun it. A transaction shares none.
    PropagatedContext own = PropagatedContext.getOrEmpty();
    return Futures.endingOn(
        end -> Computation.runWithin(caller.outer, caller.mayHaveWritten() ? end : own.wrap(end)),
        result);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The inner stage is composed.
  private CompletableFuture<@Nullable Object> readLater(
      int index, Supplier<CompletableFuture<@Nullable Object>> method) {
    if (index == sources.size()) {
      return method.get();
    }
    MicronautCache source = sources.get(index);
    MethodCache cache = source.cache();
    AtomicReference<@Nullable Made> made = new AtomicReference<>();
    Supplier<CompletableFuture<@Nullable Object>> next =
        () ->
            Futures.<@Nullable Object, @Nullable Object>map(
                readLater(index + 1, method),
                value -> {
                  made.set(new Made(value));
                  return value;
                });
    Supplier<CompletableFuture<@Nullable Object>> load =
        () -> {
          Runnable end = owner.running.begin(cache, key, context.getExecutableMethod());
          try {
            return Futures.endingOn(
                rest -> {
                  end.run();
                  rest.run();
                },
                next.get());
          } catch (RuntimeException | Error failure) {
            end.run();
            throw failure;
          }
        };
    // A transaction's own load waits for the tier or the disk.
    CompletableFuture<@Nullable Object> loaded =
        Futures.compose(
            on(
                cache.mayBlock() && caller.mayHaveWritten(),
                () -> cache.retrieve(source.allowed(key), load, caller, policy(cache, false))),
            started -> started);
    return Futures.compose(
        Futures.recover(
            loaded,
            failure -> {
              if (!(Futures.unwrap(failure) instanceof RuntimeException unchecked)) {
                return failedFuture(failure);
              }
              handle(source, unchecked);
              Made own = made.get();
              return own == null
                  ? next.get()
                  : CompletableFuture.<@Nullable Object>completedFuture(own.value);
            }),
        value -> {
          Made usable = usable(value, made.get());
          if (usable != null) {
            return CompletableFuture.<@Nullable Object>completedFuture(usable.value);
          }
          owner.io.execute(() -> cache.discard(key));
          return Computation.within(caller.outer, next);
        });
  }

  /** Runs a step here, or on a thread that may block. */
  private <T extends @Nullable Object> CompletableFuture<T> on(boolean blocks, Supplier<T> step) {
    return CompletableFuture.supplyAsync(
        () -> Computation.within(caller.outer, step), blocks ? owner.io : Runnable::run);
  }

  /** Makes the puts and the evictions without blocking, and then gives the result. */
  CompletableFuture<@Nullable Object> writeLater(@Nullable Object result) {
    // A copy, since a cancelled stage would skip its step.
    return this.<@Nullable Object>on(
            written().anyMatch(target -> target.cache().mayBlock()),
            propagated.<@Nullable Object>wrap(
                (Supplier<@Nullable Object>)
                    () -> {
                      write(result);
                      return result;
                    }))
        .copy();
  }

  private void write(@Nullable Object result) {
    puts.forEach(put -> perform(put, errors -> put(put, result, errors)));
    evictions.forEach(eviction -> perform(eviction, errors -> evict(eviction, errors)));
  }

  private void perform(AnnotationValue<?> operation, Consumer<CacheErrorHandler> write) {
    if (!applies(operation)) {
      return;
    } else if (operation.isTrue("async")) {
      owner.io.execute(() -> write.accept(owner.backgroundErrors));
    } else {
      write.accept(owner.errors);
    }
  }

  private void put(AnnotationValue<?> put, @Nullable Object result, CacheErrorHandler errors) {
    Object own = keyOf(put);
    for (MicronautCache target : cachesOf(put)) {
      try {
        target.put(own, result, caller);
      } catch (RuntimeException failure) {
        if (errors.handlePutError(target, own, result, failure)) {
          throw failure;
        }
      }
    }
  }

  private void evict(AnnotationValue<?> eviction, CacheErrorHandler errors) {
    Object own = eviction.isTrue("all") ? null : keyOf(eviction);
    for (MicronautCache target : cachesOf(eviction)) {
      try {
        target.invalidate(own, caller);
      } catch (RuntimeException failure) {
        if (own == null
            ? errors.handleInvalidateError(target, failure)
            : errors.handleInvalidateError(target, own, failure)) {
          throw failure;
        }
      }
    }
  }
}
