package dev.escapement.annotations.micronaut;

import dev.escapement.annotations.internal.AnnotatedCaches;
import dev.escapement.annotations.internal.Transactions;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.method.Computation;
import io.micronaut.aop.InterceptPhase;
import io.micronaut.aop.InterceptedMethod;
import io.micronaut.aop.MethodInterceptor;
import io.micronaut.aop.MethodInvocationContext;
import io.micronaut.cache.AsyncCacheErrorHandler;
import io.micronaut.cache.CacheErrorHandler;
import io.micronaut.cache.interceptor.CacheKeyGenerator;
import io.micronaut.context.BeanContext;
import io.micronaut.core.async.propagation.ReactorPropagation;
import io.micronaut.core.propagation.PropagatedContext;
import io.micronaut.core.propagation.PropagatedContextElement;
import io.micronaut.core.reflect.InstantiationUtils;
import io.micronaut.core.type.Argument;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.util.context.ContextView;

/**
 * Takes the place of Micronaut's interceptor, which gets, runs the method and puts, and so can
 * share no load. This class turns each kind of result into a value or a future, for a {@link
 * MicronautCall}.
 */
final class MicronautInterceptor implements MethodInterceptor<Object, Object> {
  private static final Executor HERE = Runnable::run;
  private static final boolean HAS_JOBS = Transactions.isPresent("kotlinx.coroutines.Job");

  final AnnotatedCaches caches;
  final ExecutorService io;
  final CacheErrorHandler errors;
  final CacheErrorHandler backgroundErrors;
  final RunningLoads running = new RunningLoads();

  /** Null without Micronaut Data. */
  final @Nullable MicronautTransactions transactions;

  private final BeanContext beans;
  private final Map<Class<?>, CacheKeyGenerator> generators = new ConcurrentHashMap<>();

  /** Undoes the hooks in Reactor. */
  final Runnable unhook;

  MicronautInterceptor(AnnotatedCaches caches, ExecutorService io, BeanContext beans) {
    this.io = io;
    this.beans = beans;
    errors = beans.getBean(CacheErrorHandler.class);
    backgroundErrors = beans.getBean(AsyncCacheErrorHandler.class);
    transactions =
        Transactions.isPresent("io.micronaut.transaction.TransactionOperations")
            ? new MicronautTransactions(
                beans, task -> (caches.usesTier() ? io : HERE).execute(task))
            : null;
    this.caches = caches.follow(transactions);
    unhook = ReactorHooks.install(transactions);
  }

  @Override
  public int getOrder() {
    return InterceptPhase.CACHE.getPosition();
  }

  CacheKeyGenerator generator(Class<?> type) {
    CacheKeyGenerator known = generators.get(type);
    if (known == null) {
      Object bean = beans.findBean(type).orElse(null);
      known = (CacheKeyGenerator) (bean == null ? InstantiationUtils.instantiate(type) : bean);
      generators.put(type, known);
    }
    return known;
  }

  @Override
  public @Nullable Object intercept(MethodInvocationContext<Object, Object> context) {
    InterceptedMethod method = InterceptedMethod.of(context, beans.getConversionService());
    try {
      return switch (method.resultType()) {
        case SYNCHRONOUS -> blocking(context);
        case COMPLETION_STAGE -> method.handleResult(staged(context, method));
        case PUBLISHER -> published(context, method);
      };
    } catch (RuntimeException failure) {
      return method.<RuntimeException>handleException(failure);
    }
  }

  private @Nullable Object blocking(MethodInvocationContext<Object, Object> context) {
    Argument<?> type = context.getReturnType().asArgument();
    boolean isOptional = type.getType() == Optional.class;
    Argument<?> value =
        isOptional ? type.getFirstTypeVariable().orElse(Argument.OBJECT_ARGUMENT) : type;
    Object result =
        new MicronautCall(this, context, value, caches.current())
            .run(
                () -> {
                  Object made = this.<@Nullable Object>watching(() -> context.proceed(this));
                  return isOptional && made instanceof Optional<?> some ? some.orElse(null) : made;
                });
    return isOptional ? Optional.ofNullable(result) : result;
  }

  private CompletableFuture<?> staged(
      MethodInvocationContext<Object, Object> context, InterceptedMethod method) {
    MicronautCall call =
        new MicronautCall(this, context, method.returnTypeValue(), caches.current());
    if (!call.reads()) {
      // Cancelling a future does not stop its work, so the puts and evictions must still follow.
      return call.runLater(() -> start(method)).copy();
    } else if (!context.isSuspend() || !HAS_JOBS) {
      return call.runLater(() -> start(method));
    }
    CompletableFuture<?> result =
        call.runLater(
            () -> {
              InterceptedMethod own = InterceptedMethod.of(context, beans.getConversionService());
              return Coroutines.inOwnJob(own, () -> start(own));
            });
    if (!result.isDone()) {
      Coroutines.cancelWithCaller(method, result);
    }
    return result;
  }

  private CompletableFuture<@Nullable Object> start(InterceptedMethod method) {
    return futureOf(watching(() -> method.interceptResultAsCompletionStage(this)));
  }

  private <T extends @Nullable Object> T watching(Supplier<T> method) {
    return transactions == null ? method.get() : transactions.watching(method);
  }

  @SuppressWarnings("unchecked") // It is only read.
  private static CompletableFuture<@Nullable Object> futureOf(CompletionStage<?> stage) {
    return ((CompletionStage<@Nullable Object>) stage).toCompletableFuture();
  }

  /** Each subscriber makes a call of its own, in its own transaction and its own load. */
  private Object published(
      MethodInvocationContext<Object, Object> context, InterceptedMethod method) {
    PropagatedContext ofCaller = PropagatedContext.find().orElse(null);
    LoadFrame callersLoad = ThreadScope.frame();
    boolean isSingle = context.getReturnType().isSingleResult();
    Argument<?> type =
        isSingle ? method.returnTypeValue() : Argument.listOf(method.returnTypeValue());
    // A method that is not looked up runs at once, and only once: it may do more than assemble.
    MicronautCall first =
        MicronautCall.readOf(context, type) == null
            ? new MicronautCall(this, context, type, caches.current())
            : null;
    Flux<Object> made =
        first == null
            ? Flux.defer(() -> publisherOf(method))
            : first.assemble(() -> watchingPublisher(() -> publisherOf(method)));
    Flux<Object> values =
        Flux.deferContextual(
            subscriber -> {
              LoadFrame load = ReactorHooks.loadOf(subscriber, callersLoad);
              return Computation.within(
                  load,
                  () -> {
                    MicronautCall call =
                        both(ofCaller, subscriber)
                            .propagate(
                                () -> new MicronautCall(this, context, type, caches.current()));
                    if (first != null) {
                      call.caller.takeOver(first.caller);
                    }
                    Flux<Object> own =
                        made.contextWrite(
                            given ->
                                ofCaller == null
                                    ? given
                                    : ReactorPropagation.addPropagatedContext(given, ofCaller));
                    return isSingle || call.needsResult()
                        ? collected(call, own, isSingle, subscriber)
                        : own.contextWrite(ReactorHooks.withThisLoad(subscriber))
                            .concatWith(
                                Mono.fromFuture(() -> call.writeLater(null), true)
                                    .then(Mono.empty()));
                  });
            });
    Object result = isSingle ? values.singleOrEmpty() : values;
    // Micronaut's conversion puts the caller's context in the place of the subscriber's.
    return context.getReturnType().getType().isInstance(result)
        ? result
        : method.handleResult(result);
  }

  private Flux<Object> publisherOf(InterceptedMethod method) {
    try {
      return Flux.from(method.interceptResultAsPublisher(this));
    } catch (Exception failure) {
      return Flux.error(failure);
    }
  }

  private <T> T watchingPublisher(Supplier<T> work) {
    return transactions == null ? work.get() : transactions.watchingPublisher(work);
  }

  private static PropagatedContext both(
      @Nullable PropagatedContext caller, ContextView subscriber) {
    PropagatedContext all = caller == null ? PropagatedContext.getOrEmpty() : caller;
    List<PropagatedContextElement> known = all.getAllElements();
    for (PropagatedContextElement element :
        ReactorPropagation.findPropagatedContext(subscriber).orElse(all).getAllElements()) {
      all = known.contains(element) ? all : all.plus(element);
    }
    return all;
  }

  private Flux<Object> collected(
      MicronautCall call, Flux<Object> own, boolean isSingle, ContextView subscriber) {
    Supplier<CompletableFuture<@Nullable Object>> subscription =
        () -> {
          Mono<?> value =
              (isSingle ? own.next() : own.collectList().map(List::copyOf))
                  .contextWrite(ReactorHooks.withThisLoad(subscriber));
          return futureOf(watchingPublisher(value::toFuture));
        };
    return Mono.fromFuture(call.runLater(subscription))
        .flatMapIterable(value -> isSingle ? List.of(value) : (List<?>) value);
  }
}
