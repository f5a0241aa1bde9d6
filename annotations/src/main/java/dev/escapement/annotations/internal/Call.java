package dev.escapement.annotations.internal;

import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.Computation;
import dev.escapement.internal.method.Futures;
import dev.escapement.internal.method.MethodAudit;
import dev.escapement.internal.method.MethodCache;
import dev.escapement.jcache.EscapementCache;
import java.lang.annotation.Annotation;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import javax.cache.Cache;
import javax.cache.annotation.CachePut;
import javax.cache.annotation.CacheRemoveAll;
import javax.cache.annotation.CacheResolver;
import javax.cache.annotation.CacheResult;
import org.jspecify.annotations.Nullable;

/** One call of an annotated method that is no plain hit. */
@SuppressWarnings("FutureReturnValueIgnored") // An interceptor returns its futures as objects.
final class Call extends MethodResults {
  private final CachedMethod method;
  private final Declaration declared;
  private final Invocation invocation;
  private final CallContext context;

  /** The manager whose cache it uses. */
  private final AnnotatedCaches owner;

  private final Caller caller;
  private final Computation computation;
  private final CacheAccess cache;

  Call(CachedMethod method, Invocation invocation) {
    super(false);
    this.method = method;
    this.invocation = invocation;
    declared = method.declared;
    context = new CallContext(declared, invocation);
    Cache<Object, Object> resolved = resolve(method.resolver);
    owner = ownerOf(resolved);
    caller = owner.current();
    computation = new Computation(caller);
    cache = access(resolved, declared.getCacheName());
  }

  private @Nullable Cache<Object, Object> resolve(@Nullable CacheResolver resolver) {
    return resolver == null ? null : method.given(resolver.resolveCache(context), "resolved cache");
  }

  private AnnotatedCaches ownerOf(@Nullable Cache<Object, Object> resolved) {
    return resolved instanceof EscapementCache
        ? method.caches.ofOther(resolved.getCacheManager())
        : method.caches;
  }

  /** Returns the access to a resolver's cache, or without one to that of a name. */
  private CacheAccess access(@Nullable Cache<Object, Object> resolved, String name) {
    if (resolved != null && !(resolved instanceof EscapementCache)) {
      return new ForeignAccess(resolved);
    }
    AnnotatedCaches home = ownerOf(resolved);
    MethodCache own = home.cache(resolved == null ? name : resolved.getName(), false);
    method.types.forEach(own::allow);
    return new OwnAccess(own, home == owner ? caller : home.current(), computation);
  }

  /** Returns the key in a form that a cache's types allow. */
  private Object keyFor(CacheAccess target) {
    Object key = key();
    if (!target.takesKey(key) && method.generator == null) {
      Object wrapped = method.keyOf(invocation.arguments(), false);
      return target.takesKey(wrapped) ? wrapped : key;
    }
    return key;
  }

  private Object key() {
    return method.generator == null
        ? method.keyOf(invocation.arguments(), true)
        : method.given(method.generator.generateCacheKey(context), "generated key");
  }

  @Nullable Object run() {
    Annotation operation = declared.getCacheAnnotation();
    Object result = operation instanceof CacheResult read ? read(read) : writeKnownToAudit();
    if (!declared.isAsync || result == null) {
      return result;
    }
    CompletableFuture<@Nullable Object> future =
        Futures.recover(futureOf(result), failure -> failedFuture(MethodFailure.original(failure)));
    return caller.outer == null ? future : Futures.endingWithin(caller.outer, future);
  }

  /** Makes the key now, and returns the put or the removal. */
  private Runnable prepareWrite() {
    Annotation operation = declared.getCacheAnnotation();
    if (operation instanceof CacheRemoveAll) {
      return cache::removeAll;
    }
    Object key = keyFor(cache);
    return operation instanceof CachePut
        ? () -> cache.put(key, invocation.arguments()[declared.valuePosition])
        : () -> cache.remove(key);
  }

  private void reservePut() {
    try {
      cache.reserve(keyFor(cache));
    } catch (RuntimeException failure) {
      // The put meets it again, and must not take the commit with it.
    }
  }

  private @Nullable Object writeKnownToAudit() {
    if (owner.auditShare() == 0) {
      return write();
    }
    Runnable end = owner.beginWriter();
    try {
      return write();
    } finally {
      end.run();
    }
  }

  private @Nullable Object write() {
    if (!declared.members.afterInvocation()) {
      prepareWrite().run();
      return proceed();
    }
    if (declared.getCacheAnnotation() instanceof CachePut) {
      caller.beforeCommit = this::reservePut;
    }
    // The method may assign the id in a key. But a stage ends without this thread's context.
    Runnable write = declared.isAsync ? prepareWrite() : () -> prepareWrite().run();
    return followedBy(
        this::proceed,
        (result, failure) -> {
          try {
            if (failure == null || declared.appliesTo(failure)) {
              write.run();
            }
          } finally {
            caller.close();
          }
        });
  }

  private @Nullable Object read(CacheResult read) {
    Object key = keyFor(cache);
    Supplier<@Nullable Object> plain =
        read.exceptionCacheName().isEmpty() ? this::proceed : cachingFailures(read);
    Supplier<@Nullable Object> source = method.heir == null ? plain : goingWithPlainKey(plain);
    if (read.skipGet()) {
      return replace(key, source);
    }
    MethodAudit audit = cache instanceof OwnAccess own ? own.cache().audit() : null;
    if (audit != null && ThreadLocalRandom.current().nextDouble() < audit.share()) {
      audit.check(key, caller, this, invocation.arguments(), new Again());
    }
    if (declared.isAsync) {
      return Futures.compose(
          cache.loadLater(key, () -> futureOf(source.get()), this),
          value ->
              fits(key, value)
                  ? CompletableFuture.<@Nullable Object>completedFuture(value)
                  : futureOf(source.get()));
    }
    Supplier<@Nullable Object> noted =
        audit == null
            ? source
            : () -> {
              Object result = source.get();
              audit.loaded(key, result, declared.toString(), invocation.arguments());
              return result;
            };
    Object value = cache.load(key, noted, this);
    return fits(key, value) ? value : source.get();
  }

  /** Other methods write the key without the class, so the result depends on that. */
  private Supplier<@Nullable Object> goingWithPlainKey(Supplier<@Nullable Object> source) {
    Object key = method.plainKeyOf(invocation.arguments(), true);
    return () -> {
      if (cache instanceof OwnAccess own && own.takesKey(key)) {
        own.cache().flushed().containsKey(key);
      }
      return source.get();
    };
  }

  private final class Again implements MethodAudit.Call {
    @Override
    public String name() {
      return declared.toString();
    }

    @Override
    public CompletableFuture<?> callAgain() {
      try {
        Object result = invocation.proceed();
        return declared.isAsync
            ? futureOf(result)
            : CompletableFuture.<@Nullable Object>completedFuture(result);
      } catch (Throwable failure) {
        return failedFuture(failure);
      }
    }
  }

  /** A value of another type was stored by another release of the method, and has to go. */
  private boolean fits(Object key, @Nullable Object value) {
    if (value == null || method.resultClass.isInstance(value)) {
      return true;
    }
    method.warnOnce(
        "cannot return the " + value.getClass().getName() + " in its cache, and runs again");
    runStep(() -> cache.discard(key));
    return false;
  }

  /** Runs the method whatever the cache has. A removal that comes meanwhile still holds. */
  private @Nullable Object replace(Object key, Supplier<@Nullable Object> source) {
    cache.reserve(key);
    if (cache instanceof OwnAccess own) {
      computation.mayPutInto(own.cache());
    }
    return followedBy(
        () -> computation.run(source),
        (result, failure) -> {
          try {
            if (failure == null) {
              cache.put(key, result);
            }
          } finally {
            computation.end();
            caller.close();
          }
        });
  }

  private Supplier<@Nullable Object> cachingFailures(CacheResult read) {
    CacheAccess failures = access(resolve(method.failureResolver), read.exceptionCacheName());
    Object key = keyFor(failures);
    return () -> {
      Throwable known = read.skipGet() ? null : failures.findFailure(key);
      if (known != null && declared.isAsync) {
        return failedFuture(known);
      } else if (known != null) {
        throw MethodFailure.carrying(known);
      }
      CacheAccess.Slot slot = failures.beginFailure(key);
      return followedBy(
          this::proceed,
          (result, failure) ->
              slot.end(failure != null && declared.appliesTo(failure) ? failure : null));
    };
  }

  /**
   * Runs the method, and then a step with its result or failure. The caller sees neither before
   * that step is done, also if they come later.
   */
  private @Nullable Object followedBy(
      Supplier<@Nullable Object> work, BiConsumer<@Nullable Object, @Nullable Throwable> step) {
    Object result;
    try {
      result = work.get();
    } catch (RuntimeException | Error failure) {
      Throwable original =
          failure instanceof MethodFailure ? MethodFailure.original(failure) : failure;
      try {
        step.accept(null, original);
      } catch (RuntimeException another) {
        original.addSuppressed(another);
      }
      throw failure;
    }
    if (!declared.isAsync || result == null) {
      step.accept(result, null);
      return result;
    }
    // A copy, since a cancelled stage would skip its step.
    return futureOf(result)
        .whenCompleteAsync(
            (value, failure) ->
                step.accept(value, failure == null ? null : MethodFailure.original(failure)),
            this::runStep)
        .copy();
  }

  /** A write has to be made even if no thread is free, so then this one blocks. */
  private void runStep(Runnable step) {
    try {
      cache.writer().execute(step);
    } catch (RejectedExecutionException busy) {
      step.run();
    }
  }

  private @Nullable Object proceed() {
    Supplier<@Nullable Object> body =
        () -> {
          try {
            return invocation.proceed();
          } catch (Throwable failure) {
            throw MethodFailure.carrying(failure);
          }
        };
    return declared.isAsync
        ? owner.<@Nullable Object>runLater(caller, () -> futureOf(body.get()))
        : owner.<@Nullable Object>run(caller, body);
  }

  @SuppressWarnings("unchecked") // It is only read.
  private static CompletableFuture<@Nullable Object> futureOf(@Nullable Object stage) {
    return stage == null
        ? CompletableFuture.<@Nullable Object>completedFuture(null)
        : ((CompletionStage<@Nullable Object>) stage).toCompletableFuture();
  }

  @Override
  public Object madeHere() {
    Cache<Object, Object> resolved = resolve(method.resolver);
    return List.of(resolved == null ? "" : resolved, key());
  }

  @Override
  public Object maker() {
    return method;
  }

  @Override
  public boolean mayDependOnThread() {
    return method.generator != null || method.resolver != null;
  }

  @Override
  public String notCarried() {
    return method.warnOnce(
        "is not run in the background, since its key or its cache comes out differently there");
  }
}
