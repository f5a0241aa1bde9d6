package dev.escapement.spring.internal.advice;

import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.spring.internal.cache.Libraries;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import java.lang.reflect.Method;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.core.KotlinDetector;

/** A kind of result that comes later: a future, a publisher, or that of a suspending function. */
interface AsyncType {
  /** Returns the kind that a method declares, or null for a plain result. */
  static @Nullable AsyncType declaredBy(Method method) {
    if (Libraries.REACTOR && KotlinDetector.isSuspendingFunction(method)) {
      return PublisherType.suspending(method);
    }
    return ofClass(method.getReturnType());
  }

  /**
   * As {@link #declaredBy}, but null for a publisher if Spring is told to cache those as they are.
   */
  static @Nullable AsyncType ofSprings(Method method) {
    return asSpringSeesIt(declaredBy(method));
  }

  static @Nullable AsyncType ofResult(Class<?> type) {
    return asSpringSeesIt(ofClass(type));
  }

  private static @Nullable AsyncType asSpringSeesIt(@Nullable AsyncType type) {
    return Libraries.IGNORES_PUBLISHERS && type != FutureType.INSTANCE ? null : type;
  }

  private static @Nullable AsyncType ofClass(Class<?> type) {
    if (type == CompletionStage.class || CompletableFuture.class.isAssignableFrom(type)) {
      return FutureType.INSTANCE;
    }
    return Libraries.REACTOR ? PublisherType.ofClass(type) : null;
  }

  /** Returns the result that gives a cached value. */
  Object of(@Nullable Object value);

  /** Returns the result that stands for one which is yet to be made. */
  Object flatten(CompletableFuture<@Nullable Object> made);

  /**
   * Returns the method's result with the Reactor context of the call's subscriber, as a part of
   * this thread's load.
   */
  default @Nullable Object forSubscriberOf(
      MethodCall call, @Nullable Object result, boolean shared) {
    return result;
  }

  /**
   * Returns a frame for the reads of a call, if the load that gets its result is known only later.
   */
  default @Nullable LoadFrame collectingFrame(SpringCacheManager manager) {
    return null;
  }

  /**
   * Returns a call's result, such that what follows from it is part of the load that gets it.
   *
   * @param outer the load that has made the call
   * @param reads the {@link #collectingFrame}
   */
  @Nullable Object forLoad(
      @Nullable Object result, @Nullable LoadFrame outer, @Nullable LoadFrame reads);

  /** Returns a result that ends the call when it ends, and whose caller sees it only after that. */
  @Nullable Object ending(@Nullable Object result, CachedCall call);

  /** Starts a result that has one value. */
  CompletableFuture<@Nullable Object> toFuture(@Nullable Object result);

  /**
   * Starts work that has one value, and returns its result. Each later subscriber starts it again.
   */
  Object fromFuture(Supplier<CompletableFuture<?>> work, MethodCall call);

  /** Returns a call's result, such that its first subscriber becomes the call's. */
  default @Nullable Object tellingOfSubscriber(@Nullable Object result, MethodCall call) {
    return result;
  }

  /**
   * Starts a result for a call's subscriber, outside its transaction, and returns what a cache
   * would keep.
   */
  default CompletableFuture<?> storedValueOf(@Nullable Object result, MethodCall call) {
    return toFuture(result);
  }

  /** Says whether the result is a series of values. */
  default boolean isSeries() {
    return false;
  }
}
