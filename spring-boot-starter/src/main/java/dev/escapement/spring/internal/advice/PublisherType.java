package dev.escapement.spring.internal.advice;

import dev.escapement.spring.internal.cache.Libraries;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import org.springframework.cache.interceptor.CacheOperationInvoker;
import org.springframework.core.MethodParameter;
import org.springframework.core.ReactiveAdapter;
import org.springframework.core.ReactiveAdapterRegistry;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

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
  public Object after(CompletableFuture<?> work, CacheOperationInvoker invoker) {
    Flux<Object> invoked =
        Flux.defer(
            () -> {
              try {
                return toPublisher(invoker.invoke());
              } catch (CacheOperationInvoker.ThrowableWrapper failure) {
                return Flux.error(failure.getOriginal());
              }
            });
    return fromFlux(await(work).thenMany(invoked));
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
    if (!call.hasWorkAtItsEnd() && !call.mayEvict()) {
      return result;
    }
    Flux<Object> ended =
        isSeries()
            ? endSeries(Flux.from(toPublisher(result)), call)
            : endOne(Mono.from(toPublisher(result)), call);
    if (Libraries.TRANSACTIONS && call.mayEvict()) {
      ended = ReactiveTransaction.join(call).thenMany(ended);
    }
    return fromFlux(call.usesTier() ? ended.doFinally(signal -> call.close()) : ended);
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
  public Object fromFuture(Supplier<CompletableFuture<?>> work) {
    return adapter.fromPublisher(Mono.fromFuture(work::get));
  }
}
