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
import reactor.core.CoreSubscriber;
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
    return load.isEmpty() ? subscriber : new Border(load.get(), load.get()).before(subscriber);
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

    CoreSubscriber<Object> before(CoreSubscriber<? super Object> subscriber) {
      return new Crossing(
          subscriber,
          call -> Computation.runWithin(above, call),
          signal -> Computation.runWithin(below, signal),
          beforeOutcome,
          beforeCancel);
    }

    Flux<Object> after(Consumer<CoreSubscriber<Object>> source) {
      return new Flux<>() {
        @Override
        public void subscribe(CoreSubscriber<? super Object> subscriber) {
          Computation.runWithin(above, () -> source.accept(before(subscriber)));
        }
      };
    }
  }
}
