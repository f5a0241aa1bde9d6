package dev.escapement.spring.internal.advice;

import dev.escapement.hybrid.LoadContext;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.Computation;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import org.reactivestreams.Subscription;
import reactor.core.CoreSubscriber;
import reactor.core.Fuseable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Hooks;
import reactor.core.publisher.Operators;
import reactor.core.scheduler.Schedulers;
import reactor.util.context.Context;

/**
 * Keeps a publisher within its load. Its subscription runs there, as do the tasks that it gives
 * Reactor's schedulers. Cached publishers further up find the load in their subscriber's context,
 * whichever thread has made them.
 */
final class ReactiveLoads {

  private ReactiveLoads() {}

  /**
   * Has the tasks of all schedulers, and the operators that a load assembles, carry their load.
   * Returns what undoes that.
   */
  static Runnable install() {
    String key = "escapement-" + UUID.randomUUID();
    Schedulers.onScheduleHook(key, task -> LoadContext.current().carry(task));
    Function<? super Publisher<Object>, ? extends Publisher<Object>> carrying =
        Operators.liftPublisher((source, subscriber) -> carrying(subscriber));
    // What has its value at once has no thread of its own.
    Hooks.onEachOperator(
        key,
        operator ->
            LoadFrame.current() == null || operator instanceof Callable
                ? operator
                : carrying.apply(operator));
    return () -> {
      Schedulers.resetOnScheduleHook(key);
      Hooks.resetOnEachOperator(key);
    };
  }

  /** A source such as a client may signal on a thread that knows nothing of the load. */
  private static CoreSubscriber<? super Object> carrying(
      CoreSubscriber<? super Object> subscriber) {
    Optional<LoadFrame> load = subscriber.currentContext().getOrEmpty(LoadFrame.class);
    return load.isEmpty()
        ? subscriber
        : new Crossing(new Border(load.get(), load.get()), subscriber);
  }

  /**
   * Returns a method's own publisher as a part of the load that waits for it.
   *
   * @param isLazy whether its subscription may still make its values
   */
  static Flux<Object> ofMethod(Flux<Object> values, LoadFrame load, Caller caller, boolean isLazy) {
    Flux<Object> known = values.contextWrite(Context.of(LoadFrame.class, load));
    Flux<Object> bordered =
        new Border(load, caller.outer)
            .after(
                subscriber ->
                    caller.running(
                        () -> {
                          if (isLazy) {
                            caller.worksHere();
                          }
                          known.subscribe(subscriber);
                          return true;
                        }));
    return Flux.using(caller::subscribed, open -> bordered, Runnable::run);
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
          return new Border(reads, subscriber == null ? outer : subscriber, passOn, cancelled)
              .after(values::subscribe);
        });
  }

  /** Has all calls up a chain run within one load, and all signals down it within another. */
  private record Border(
      LoadFrame above, @Nullable LoadFrame below, Runnable beforeOutcome, Runnable beforeCancel) {
    Border(LoadFrame above, @Nullable LoadFrame below) {
      this(above, below, () -> {}, () -> {});
    }

    Flux<Object> after(Consumer<CoreSubscriber<Object>> source) {
      return new Flux<>() {
        @Override
        public void subscribe(CoreSubscriber<? super Object> subscriber) {
          Computation.runWithin(above, () -> source.accept(new Crossing(Border.this, subscriber)));
        }
      };
    }
  }

  /** A fused operator would poll past it, so it refuses to be fused. */
  private static final class Crossing
      implements CoreSubscriber<Object>, Fuseable.QueueSubscription<Object> {
    private final Border border;
    private final CoreSubscriber<? super Object> subscriber;
    private volatile Subscription subscription = Operators.emptySubscription();
    private boolean hasValue;
    private volatile boolean done;

    Crossing(Border border, CoreSubscriber<? super Object> subscriber) {
      this.border = border;
      this.subscriber = subscriber;
    }

    @Override
    public Context currentContext() {
      return subscriber.currentContext();
    }

    @Override
    public void onSubscribe(Subscription given) {
      subscription = given;
      Computation.runWithin(border.below, () -> subscriber.onSubscribe(this));
    }

    @Override
    public void onNext(Object value) {
      if (!hasValue) {
        hasValue = true;
        border.beforeOutcome.run();
      }
      Computation.runWithin(border.below, () -> subscriber.onNext(value));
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
      border.beforeOutcome.run();
      Computation.runWithin(border.below, signal);
    }

    @Override
    public void request(long count) {
      Computation.runWithin(border.above, () -> subscription.request(count));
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
        border.beforeCancel.run();
      }
      subscription.cancel();
    }
  }
}
