package dev.escapement.annotations.micronaut;

import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.method.Computation;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import org.reactivestreams.Subscription;
import reactor.core.CoreSubscriber;
import reactor.core.publisher.Hooks;
import reactor.core.publisher.Operators;
import reactor.core.scheduler.Schedulers;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

/**
 * Keeps within a load the operators that it assembles and the tasks that it schedules, on whichever
 * thread they run. Those operators also show the reactive transactions that begin inside the load.
 */
final class ReactorHooks {
  private ReactorHooks() {}

  /** Returns what undoes it. */
  static Runnable install(@Nullable MicronautTransactions transactions) {
    String key = "escapement-" + UUID.randomUUID();
    Schedulers.onScheduleHook(key, task -> scheduled(task, transactions));
    Hooks.onEachOperator(key, operator -> assembled(operator, transactions));
    return () -> {
      Schedulers.resetOnScheduleHook(key);
      Hooks.resetOnEachOperator(key);
    };
  }

  private static Runnable scheduled(Runnable task, @Nullable MicronautTransactions transactions) {
    LoadFrame load = LoadFrame.current();
    if (load == null) {
      return task;
    }
    return () -> run(load, task, transactions);
  }

  private static void run(
      LoadFrame load, Runnable task, @Nullable MicronautTransactions transactions) {
    Supplier<Boolean> work =
        () -> {
          task.run();
          return true;
        };
    Computation.within(
        load, transactions == null ? work : () -> transactions.watchingPublisher(work));
  }

  private static Publisher<Object> assembled(
      Publisher<Object> operator, @Nullable MicronautTransactions transactions) {
    LoadFrame maker = LoadFrame.current();
    // What has its value at once has no thread of its own.
    if (maker == null || operator instanceof Callable) {
      return operator;
    }
    return Operators.<Object, Object>liftPublisher(
            (source, subscriber) -> {
              LoadFrame load =
                  subscriber.currentContext().<LoadFrame>getOrEmpty(LoadFrame.class).orElse(maker);
              if (transactions != null) {
                transactions.notice(subscriber.currentContext(), load);
              }
              return new Within(load, subscriber, transactions);
            })
        .apply(operator);
  }

  /** Returns the load that waits for a subscriber: the one it is in, or else the caller's. */
  static @Nullable LoadFrame loadOf(ContextView subscriber, @Nullable LoadFrame ofCaller) {
    LoadFrame own = subscriber.<LoadFrame>getOrEmpty(LoadFrame.class).orElse(LoadFrame.current());
    return own == null ? ofCaller : own;
  }

  /** Lets the cached publishers further up find this thread's load. */
  static ContextView withThisLoad(ContextView subscriber) {
    LoadFrame load = ThreadScope.frame();
    return load == null ? subscriber : Context.of(subscriber).put(LoadFrame.class, load);
  }

  private record Within(
      LoadFrame load,
      CoreSubscriber<? super Object> subscriber,
      @Nullable MicronautTransactions transactions)
      implements CoreSubscriber<Object> {
    @Override
    public Context currentContext() {
      return subscriber.currentContext();
    }

    @Override
    public void onSubscribe(Subscription subscription) {
      run(load, () -> subscriber.onSubscribe(subscription), transactions);
    }

    @Override
    public void onNext(Object value) {
      run(load, () -> subscriber.onNext(value), transactions);
    }

    @Override
    public void onError(Throwable failure) {
      run(load, () -> subscriber.onError(failure), transactions);
    }

    @Override
    public void onComplete() {
      run(load, subscriber::onComplete, transactions);
    }
  }
}
