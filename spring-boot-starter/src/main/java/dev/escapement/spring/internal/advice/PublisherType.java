package dev.escapement.spring.internal.advice;

import static java.util.Objects.requireNonNullElseGet;

import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.method.Caller;
import dev.escapement.spring.internal.cache.Libraries;
import dev.escapement.spring.internal.cache.ReactiveTransaction;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import org.springframework.core.MethodParameter;
import org.springframework.core.ReactiveAdapter;
import org.springframework.core.ReactiveAdapterRegistry;
import reactor.core.Fuseable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.SignalType;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

/**
 * The results that Spring adapts to Reactor. Inside advice, a suspending function gives one too.
 */
final class PublisherType implements AsyncType {
  private final ReactiveAdapter adapter;

  private PublisherType(ReactiveAdapter adapter) {
    this.adapter = adapter;
  }

  static @Nullable AsyncType ofClass(Class<?> type) {
    ReactiveAdapter adapter = ReactiveAdapterRegistry.getSharedInstance().getAdapter(type);
    return adapter == null ? null : new PublisherType(adapter);
  }

  static @Nullable AsyncType suspending(Method method) {
    boolean flow =
        new MethodParameter(method, -1)
            .getParameterType()
            .getName()
            .equals("kotlinx.coroutines.flow.Flow");
    return ofClass(flow ? Flux.class : Mono.class);
  }

  @Override
  public boolean isSeries() {
    return adapter.isMultiValue();
  }

  @Override
  public Object of(@Nullable Object value) {
    return adapter.fromPublisher(
        isSeries() && value instanceof Iterable<?> items
            ? Flux.fromIterable(items)
            : Mono.justOrEmpty(value));
  }

  /** On a hit, Spring gives a suspending function's value as it is. */
  private Publisher<Object> toPublisher(@Nullable Object result) {
    return adapter.getReactiveType().isInstance(result)
        ? adapter.toPublisher(result)
        : Mono.justOrEmpty(result);
  }

  private static Mono<Void> await(CompletableFuture<?> work) {
    return Mono.fromFuture(work, true).then();
  }

  @Override
  public Object flatten(CompletableFuture<@Nullable Object> made) {
    return fromFlux(
        Mono.fromFuture(made.thenApply(this::toPublisher), true).flatMapMany(Flux::from));
  }

  /** Spring subscribes by itself to a series and to a shared result, and so loses that context. */
  @Override
  public @Nullable Object forSubscriberOf(
      MethodCall call, @Nullable Object result, boolean shared) {
    LoadFrame load = ThreadScope.frame();
    boolean loads = load != null && load != call.caller.outer;
    if (!(loads || shared || isSeries()) || !adapter.getReactiveType().isInstance(result)) {
      return result;
    }
    Flux<Object> values = Flux.from(toPublisher(result));
    if (load != null && loads) {
      values =
          ReactiveLoads.ofMethod(
              values, load, call.caller, !(result instanceof Fuseable.ScalarCallable));
    }
    if (!(shared || isSeries())) {
      return fromFlux(values);
    }
    return fromFlux(
        values.contextWrite(
            own -> {
              ContextView first = (ContextView) call.subscriber.getNow(Context.empty());
              boolean outlasts = shared && Libraries.TRANSACTIONS && !call.caller.mayHaveWritten();
              return own.isEmpty()
                  ? Context.of(outlasts ? ReactiveTransaction.withoutTransaction(first) : first)
                  : own;
            }));
  }

  @Override
  public @Nullable LoadFrame collectingFrame(SpringCacheManager manager) {
    return Caller.anyIsSubscribed() || ThreadScope.frame() != null
        ? manager.collectingFrame()
        : null;
  }

  @Override
  public @Nullable Object forLoad(
      @Nullable Object result, @Nullable LoadFrame outer, @Nullable LoadFrame reads) {
    if (reads == null) {
      return result;
    }
    if (!adapter.getReactiveType().isInstance(result)) {
      reads.passTo(outer);
      return result;
    }
    return fromFlux(ReactiveLoads.ofCall(Flux.from(toPublisher(result)), reads, outer, isSeries()));
  }

  /** Tells the call of each subscriber, before that subscribes. */
  private static Flux<Object> announcing(MethodCall call, Supplier<Publisher<?>> result) {
    return Flux.deferContextual(
        subscriber -> {
          if (Libraries.TRANSACTIONS) {
            ReactiveTransaction.join(subscriber, call.caller, call.manager);
          }
          call.subscriber.complete(subscriber);
          return Flux.from(result.get()).cast(Object.class);
        });
  }

  @Override
  public @Nullable Object tellingOfSubscriber(@Nullable Object result, MethodCall call) {
    if (!adapter.getReactiveType().isInstance(result)) {
      call.subscriber.complete(Context.empty());
      return result;
    }
    return fromFlux(
        Flux.deferContextual(
            subscriber -> {
              call.subscriber.complete(subscriber);
              return toPublisher(result);
            }));
  }

  @Override
  public CompletableFuture<?> storedValueOf(@Nullable Object result, MethodCall call) {
    ContextView first = (ContextView) call.subscriber.getNow(Context.empty());
    Flux<Object> values =
        Flux.from(toPublisher(result))
            .contextWrite(
                Libraries.TRANSACTIONS ? ReactiveTransaction.withoutTransaction(first) : first);
    return (isSeries() ? values.collectList() : values.next()).toFuture();
  }

  private Object fromFlux(Flux<?> values) {
    return adapter.fromPublisher(isSeries() ? values : values.singleOrEmpty());
  }

  /**
   * A publisher may be subscribed again after a failure, so a local load stays open for that; the
   * provider frees it with the publisher.
   */
  @Override
  public @Nullable Object ending(@Nullable Object result, CachedCall call) {
    if (result == null && !call.hasWorkAtItsEnd()) {
      return null;
    }
    Publisher<Object> source = toPublisher(result);
    Flux<Object> ended =
        !call.hasWorkAtItsEnd()
            ? Flux.from(source)
            : isSeries() ? endSeries(Flux.from(source), call) : endOne(Mono.from(source), call);
    Flux<Object> announced = announcing(call, () -> ended.doOnError(failure -> call.passOn(null)));
    return fromFlux(
        call.queuesWork()
            ? announced.doFinally(signal -> call.close(signal == SignalType.ON_ERROR))
            : announced);
  }

  private static Flux<Object> endOne(Mono<Object> result, CachedCall call) {
    return result
        .singleOptional()
        .delayUntil(value -> await(call.succeeded(value.orElse(null))))
        .flatMapMany(Mono::justOrEmpty);
  }

  private static Flux<Object> endSeries(Flux<Object> result, CachedCall call) {
    return Flux.defer(
        () -> {
          List<Object> items = new ArrayList<>();
          Flux<Object> seen = call.needsResult() ? result.doOnNext(items::add) : result;
          return seen.concatWith(Mono.defer(() -> await(call.succeeded(items))).then(Mono.empty()));
        });
  }

  @Override
  public CompletableFuture<@Nullable Object> toFuture(@Nullable Object result) {
    return Mono.from(toPublisher(result)).toFuture();
  }

  @Override
  public Object fromFuture(Supplier<CompletableFuture<?>> work, MethodCall call) {
    AtomicReference<@Nullable CompletableFuture<?>> first = new AtomicReference<>(work.get());
    return fromFlux(
        announcing(
            call, () -> Mono.fromFuture(requireNonNullElseGet(first.getAndSet(null), work))));
  }
}
