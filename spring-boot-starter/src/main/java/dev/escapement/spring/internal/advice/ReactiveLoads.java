package dev.escapement.spring.internal.advice;

import dev.escapement.hybrid.LoadContext;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.spring.internal.cache.Caller;
import dev.escapement.spring.internal.cache.Computation;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Subscription;
import reactor.core.CoreSubscriber;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Operators;
import reactor.core.scheduler.Schedulers;
import reactor.util.context.Context;

/**
 * Keeps a publisher within its load. Its subscription runs there, as do the tasks that it gives
 * Reactor's schedulers. Cached publishers further up find the load in their subscriber's context,
 * whichever thread has made them.
 */
final class ReactiveLoads {
  /** The subscriptions to methods' publishers that a load waits for. */
  private static final AtomicInteger OPEN = new AtomicInteger();

  private ReactiveLoads() {}

  static boolean anyIsOpen() {
    return OPEN.get() > 0;
  }

  /** Has the tasks of all schedulers carry their load. Returns what undoes that. */
  static Runnable carryOnSchedulers() {
    String key = "escapement-" + UUID.randomUUID();
    Schedulers.onScheduleHook(key, task -> LoadContext.current().carry(task));
    return () -> Schedulers.resetOnScheduleHook(key);
  }

  /** Returns a method's own publisher as a part of the load that waits for it. */
  static Flux<Object> ofMethod(Flux<Object> values, LoadFrame load, Caller caller) {
    return Flux.using(
        OPEN::incrementAndGet,
        open ->
            new Border(
                values.contextWrite(Context.of(LoadFrame.class, load)),
                load,
                caller.outer,
                () -> {},
                () -> {}),
        open -> OPEN.decrementAndGet());
  }

  /**
   * Returns the result of a call, which passes the call's reads on to the load that has made it and
   * to the one that subscribes.
   */
  static Flux<Object> ofCall(
      Flux<Object> values, LoadFrame reads, @Nullable LoadFrame outer, boolean isSeries) {
    return Flux.deferContextual(
        context -> {
          LoadFrame subscriber =
              context.<LoadFrame>getOrEmpty(LoadFrame.class).orElse(ThreadScope.frame());
          Runnable passOn =
              () -> {
                reads.passTo(outer);
                reads.passTo(subscriber);
              };
          // A series that is cut short has not told all that its first values were made from.
          Runnable cancelled =
              () -> {
                if (isSeries) {
                  reads.doNotStoreHeirs();
                }
                passOn.run();
              };
          return new Border(
              values, reads, subscriber == null ? outer : subscriber, passOn, cancelled);
        });
  }

  /** Has all calls up a chain run within one load, and all signals down it within another. */
  private static final class Border extends Flux<Object> {
    private final Flux<Object> source;
    private final LoadFrame above;
    private final @Nullable LoadFrame below;

    /** Runs before the first value, and before the end. */
    private final Runnable beforeOutcome;

    private final Runnable beforeCancel;

    Border(
        Flux<Object> source,
        LoadFrame above,
        @Nullable LoadFrame below,
        Runnable beforeOutcome,
        Runnable beforeCancel) {
      this.source = source;
      this.above = above;
      this.below = below;
      this.beforeOutcome = beforeOutcome;
      this.beforeCancel = beforeCancel;
    }

    @Override
    public void subscribe(CoreSubscriber<? super Object> subscriber) {
      Computation.runWithin(above, () -> source.subscribe(new Crossing(subscriber)));
    }

    private final class Crossing implements CoreSubscriber<Object>, Subscription {
      private final CoreSubscriber<? super Object> subscriber;
      private volatile Subscription subscription = Operators.emptySubscription();
      private boolean hasValue;
      private volatile boolean done;

      Crossing(CoreSubscriber<? super Object> subscriber) {
        this.subscriber = subscriber;
      }

      @Override
      public Context currentContext() {
        return subscriber.currentContext();
      }

      @Override
      public void onSubscribe(Subscription given) {
        subscription = given;
        Computation.runWithin(below, () -> subscriber.onSubscribe(this));
      }

      @Override
      public void onNext(Object value) {
        if (!hasValue) {
          hasValue = true;
          beforeOutcome.run();
        }
        Computation.runWithin(below, () -> subscriber.onNext(value));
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
        Computation.runWithin(below, signal);
      }

      @Override
      public void request(long count) {
        Computation.runWithin(above, () -> subscription.request(count));
      }

      @Override
      public void cancel() {
        if (!done) {
          beforeCancel.run();
        }
        subscription.cancel();
      }
    }
  }
}
