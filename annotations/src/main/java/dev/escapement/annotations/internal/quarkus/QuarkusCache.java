package dev.escapement.annotations.internal.quarkus;

import static java.util.Objects.requireNonNull;

import dev.escapement.annotations.internal.AnnotatedCaches;
import dev.escapement.annotations.internal.MethodResults;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.Computation;
import dev.escapement.internal.method.MethodCache;
import dev.escapement.internal.method.RepeatableEviction;
import dev.escapement.internal.method.ResultPolicy;
import io.quarkus.cache.runtime.AbstractCache;
import io.smallrye.mutiny.Uni;
import io.smallrye.mutiny.infrastructure.Infrastructure;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One cache as Quarkus sees it. The interface {@code Cache} would do, but Quarkus's interceptor
 * casts each cache to this base class.
 */
final class QuarkusCache extends AbstractCache {
  private static final ResultPolicy EVERY_RESULT = new MethodResults(true);

  private final AnnotatedCaches caches;
  private final MethodCache cache;

  QuarkusCache(AnnotatedCaches caches, String name) {
    this.caches = caches;
    cache = caches.cache(name, true);
  }

  @Override
  public String getName() {
    return cache.getName();
  }

  private Object checked(Object key) {
    cache.allow(requireNonNull(key, NULL_KEYS_NOT_SUPPORTED_MSG).getClass());
    return key;
  }

  /**
   * A caller that joins a load waits in its {@code Uni}, where {@code lockTimeout} applies. Behind
   * the tier that would take the method off its thread.
   */
  @Override
  public <K, V> Uni<V> get(K key, Function<K, V> loader) {
    checked(key);
    return Uni.createFrom()
        .completionStage(
            () -> {
              Caller caller = caches.current();
              Supplier<V> method = () -> caches.run(caller, () -> loader.apply(key));
              return cache.mayBlock() && Infrastructure.canCallerThreadBeBlocked()
                  ? CompletableFuture.completedFuture(cache.load(key, method, caller, EVERY_RESULT))
                  : cache.retrieve(
                      key,
                      () -> CompletableFuture.completedFuture(method.get()),
                      caller,
                      EVERY_RESULT);
            });
  }

  /** The method runs on its caller's Vert.x context, and each caller goes on in its own. */
  @Override
  public <K, V> Uni<V> getAsync(K key, Function<K, Uni<V>> loader) {
    checked(key);
    return Uni.createFrom()
        .context(
            subscriber -> {
              Caller caller = caches.current();
              Context home = Vertx.currentContext();
              Supplier<CompletableFuture<V>> method =
                  () ->
                      caches.runLater(
                          caller,
                          () ->
                              Uni.createFrom()
                                  .deferred(() -> caller.running(() -> loader.apply(key)))
                                  .runSubscriptionOn(on(home, ThreadScope.frame()))
                                  .subscribeAsCompletionStage(subscriber));
              return Uni.createFrom()
                  .completionStage(cache.retrieve(key, method, caller, EVERY_RESULT))
                  .emitOn(on(home, caller.outer));
            });
  }

  /** Returns what runs a task on a context, if there is one, as a part of a load. */
  private static Executor on(@Nullable Context home, @Nullable LoadFrame load) {
    return task -> {
      if (home == null || home == Vertx.currentContext()) {
        Computation.runWithin(load, task);
      } else {
        home.runOnContext(none -> Computation.runWithin(load, task));
      }
    };
  }

  @Override
  public Uni<Void> invalidate(Object key) {
    checked(key);
    return evicting(caller -> cache.evictionOf(key));
  }

  @Override
  public Uni<Void> invalidateAll() {
    return evicting(cache::evictionOfAll);
  }

  @Override
  public Uni<Void> invalidateIf(Predicate<Object> keys) {
    return evicting(
        caller ->
            RepeatableEviction.ofAll(
                getName(), () -> cache.flushed().removeIf((key, value) -> keys.test(key))));
  }

  private Uni<Void> evicting(Function<Caller, RepeatableEviction> eviction) {
    Uni<Void> once = evictingOnce(eviction);
    return Uni.createFrom()
        .deferred(
            () -> {
              LateEvictions.note(once);
              return once;
            });
  }

  private Uni<Void> evictingOnce(Function<Caller, RepeatableEviction> eviction) {
    return Uni.createFrom()
        .deferred(
            () -> {
              Caller caller = caches.current();
              boolean moves = cache.mayBlock() && !Infrastructure.canCallerThreadBeBlocked();
              Runnable removal = caller.hold(eviction.apply(caller)).removal();
              return Uni.createFrom()
                  .completionStage(
                      CompletableFuture.runAsync(removal, moves ? cache.threads() : Runnable::run))
                  .emitOn(on(Vertx.currentContext(), caller.outer));
            });
  }
}
