package dev.escapement.spring.internal.cache;

import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Subscription;
import reactor.core.CoreSubscriber;
import reactor.core.Fuseable;
import reactor.core.publisher.Operators;
import reactor.util.context.Context;

/**
 * Has all that passes between an operator and its subscriber run in the subscriber's transaction. A
 * subscriber without one needs that too, since a pool or a shared publisher may signal it from the
 * transaction of another. It stands behind every operator, so it lets them fuse, and allocates
 * nothing if the thread is in the right scope.
 */
final class ScopedSubscriber implements CoreSubscriber<Object>, Fuseable.QueueSubscription<Object> {
  private final CoreSubscriber<? super Object> subscriber;
  private final @Nullable SignalScope scope;
  private Subscription subscription = Operators.emptySubscription();
  private volatile boolean cancelledInTransaction;

  ScopedSubscriber(CoreSubscriber<? super Object> subscriber) {
    this.subscriber = subscriber;
    scope = SignalScope.of(subscriber.currentContext());
  }

  @Override
  public Context currentContext() {
    Context given = subscriber.currentContext();
    return scope == null ? given : scope.addTo(given);
  }

  private boolean isInScope() {
    return SignalScope.ofThisThread() == scope;
  }

  @Override
  public void onSubscribe(Subscription given) {
    subscription = given;
    SignalScope.run(scope, () -> subscriber.onSubscribe(this));
  }

  @Override
  public void onNext(Object value) {
    if (scope != null && cancelledInTransaction) {
      scope.runCancelled(() -> subscriber.onNext(value));
    } else if (isInScope()) {
      subscriber.onNext(value);
    } else {
      SignalScope.run(scope, () -> subscriber.onNext(value));
    }
  }

  @Override
  public void onError(Throwable failure) {
    SignalScope.run(scope, () -> subscriber.onError(failure));
  }

  @Override
  public void onComplete() {
    SignalScope.run(scope, subscriber::onComplete);
  }

  @Override
  public void request(long count) {
    if (isInScope()) {
      subscription.request(count);
    } else {
      SignalScope.run(scope, () -> subscription.request(count));
    }
  }

  @Override
  public void cancel() {
    if (scope != null && scope.cancelling()) {
      cancelledInTransaction = true;
    }
    SignalScope.run(scope, subscription::cancel);
  }

  @Override
  public int requestFusion(int mode) {
    return subscription instanceof Fuseable.QueueSubscription<?> queue
        ? queue.requestFusion(mode)
        : Fuseable.NONE;
  }

  /** Only a subscriber that is fused asks for this. */
  private Fuseable.QueueSubscription<?> queue() {
    return (Fuseable.QueueSubscription<?>) subscription;
  }

  @Override
  public @Nullable Object poll() {
    if (isInScope()) {
      return queue().poll();
    }
    AtomicReference<@Nullable Object> value = new AtomicReference<>();
    SignalScope.run(scope, () -> value.set(queue().poll()));
    return value.get();
  }

  @Override
  public int size() {
    return subscription instanceof Fuseable.QueueSubscription<?> queue ? queue.size() : 0;
  }

  @Override
  public boolean isEmpty() {
    return !(subscription instanceof Fuseable.QueueSubscription<?> queue) || queue.isEmpty();
  }

  @Override
  public void clear() {
    if (subscription instanceof Fuseable.QueueSubscription<?> queue) {
      queue.clear();
    }
  }
}
