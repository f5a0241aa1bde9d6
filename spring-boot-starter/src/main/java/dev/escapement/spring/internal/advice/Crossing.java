package dev.escapement.spring.internal.advice;

import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Subscription;
import reactor.core.CoreSubscriber;
import reactor.core.Fuseable;
import reactor.core.publisher.Operators;
import reactor.util.context.Context;

/**
 * A link in a reactive chain that sets thread-locals for all that passes it. A fused operator would
 * poll past it, so it refuses to be fused.
 */
final class Crossing implements CoreSubscriber<Object>, Fuseable.QueueSubscription<Object> {
  private final CoreSubscriber<? super Object> subscriber;
  private final Executor above;
  private final Executor below;
  private final Runnable beforeOutcome;
  private final Runnable beforeCancel;
  private volatile Subscription subscription = Operators.emptySubscription();
  private boolean hasValue;
  private volatile boolean done;

  /**
   * Stands before a subscriber.
   *
   * @param above runs its requests, on the spot
   * @param below runs the signals to it, on the spot
   * @param beforeOutcome runs before the first value, and before the end
   */
  Crossing(
      CoreSubscriber<? super Object> subscriber,
      Executor above,
      Executor below,
      Runnable beforeOutcome,
      Runnable beforeCancel) {
    this.subscriber = subscriber;
    this.above = above;
    this.below = below;
    this.beforeOutcome = beforeOutcome;
    this.beforeCancel = beforeCancel;
  }

  @Override
  public Context currentContext() {
    return subscriber.currentContext();
  }

  @Override
  public void onSubscribe(Subscription given) {
    subscription = given;
    below.execute(() -> subscriber.onSubscribe(this));
  }

  @Override
  public void onNext(Object value) {
    if (!hasValue) {
      hasValue = true;
      beforeOutcome.run();
    }
    below.execute(() -> subscriber.onNext(value));
  }

  @Override
  public void onError(Throwable failure) {
    end(() -> subscriber.onError(failure));
  }

  @Override
  public void onComplete() {
    end(subscriber::onComplete);
  }

  private void end(Runnable signal) {
    done = true;
    beforeOutcome.run();
    below.execute(signal);
  }

  @Override
  public void request(long count) {
    above.execute(() -> subscription.request(count));
  }

  @Override
  public int requestFusion(int mode) {
    return Fuseable.NONE;
  }

  @Override
  public @Nullable Object poll() {
    return null;
  }

  @Override
  public int size() {
    return 0;
  }

  @Override
  public boolean isEmpty() {
    return true;
  }

  @Override
  public void clear() {}

  @Override
  public void cancel() {
    if (!done) {
      beforeCancel.run();
    }
    subscription.cancel();
  }
}
