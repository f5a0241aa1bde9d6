package dev.escapement.spring.internal.cache;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.core.TenantKeys;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.method.Computation;
import dev.escapement.internal.method.FrameworkCallers;
import dev.escapement.internal.method.OpenTransaction;
import dev.escapement.spring.tenant.CurrentTenant;
import dev.escapement.spring.tenant.TenantKey;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopInfrastructureBean;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheOperationInvoker;
import org.springframework.core.task.TaskDecorator;
import org.springframework.core.task.support.ContextPropagatingTaskDecorator;
import org.springframework.util.function.SingletonSupplier;

/** Finds a caller's tenant, thread-locals and transaction in Spring. */
public final class Callers extends FrameworkCallers implements TenantKeys, AopInfrastructureBean {
  private final Set<String> ownTransactions = ConcurrentHashMap.newKeySet();
  private final Supplier<Optional<CurrentTenant>> tenantBean;
  private final Supplier<List<TaskDecorator>> decorators;

  /** Looked up on first use, since it may be a bean that needs a cache itself. Threads may race. */
  private @Nullable CurrentTenant tenants;

  /** Only that thread has to see its own value here. */
  private @Nullable Thread tenantless;

  /** Takes the ways to the application's beans. */
  public Callers(
      Supplier<Optional<CurrentTenant>> tenantBean, Supplier<List<TaskDecorator>> decorators) {
    this.tenantBean = SingletonSupplier.of(tenantBean);
    this.decorators =
        SingletonSupplier.of(
            () -> {
              List<TaskDecorator> all = new ArrayList<>(decorators.get());
              if (Libraries.CONTEXT_PROPAGATION
                  && all.stream().noneMatch(ContextPropagatingTaskDecorator.class::isInstance)) {
                all.add(new ContextPropagatingTaskDecorator());
              }
              return all;
            });
  }

  @Override
  public boolean hasTenants() {
    return tenantBean.get().isPresent();
  }

  @Override
  public @Nullable String tenant() {
    CurrentTenant known = tenants;
    if (known == null) {
      known = tenantBean.get().orElse(() -> null);
      tenants = known;
    }
    return tenantless == Thread.currentThread() ? null : known.name();
  }

  /** Runs work as no tenant, whichever this thread has. */
  public synchronized void withoutTenant(Runnable work) {
    tenantless = Thread.currentThread();
    try {
      work.run();
    } finally {
      tenantless = null;
    }
  }

  @Override
  protected @Nullable OpenTransaction transaction() {
    return orReactive(Libraries.TRANSACTIONS ? ThreadTransaction.current(fences) : null);
  }

  @Override
  protected @Nullable OpenTransaction knownTransaction() {
    return orReactive(ThreadTransaction.known(fences));
  }

  /** A thread without a transaction of its own may be running an operator of a reactive one. */
  private @Nullable OpenTransaction orReactive(@Nullable OpenTransaction own) {
    return own == null && ThreadScope.roaming() != null ? SignalScope.current(this) : own;
  }

  @Override
  protected boolean isEventLoop() {
    return Libraries.isEventLoop();
  }

  @Override
  public Object keyOf(String tenant, Object key) {
    return new TenantKey(tenant, key);
  }

  @Override
  public Owned ownerOf(Object stored) {
    return stored instanceof TenantKey own
        ? new Owned(own.tenant(), own.key())
        : new Owned(null, stored);
  }

  @Override
  protected boolean isWrapper(Throwable failure) {
    return failure instanceof Cache.ValueRetrievalException
        || failure instanceof CacheOperationInvoker.ThrowableWrapper;
  }

  /**
   * A decorator takes its context when it is given a task, so it is given one that is filled in
   * later.
   */
  @Override
  public Executor capture() {
    List<TaskDecorator> all = decorators.get();
    if (all.isEmpty()) {
      return Runnable::run;
    }
    Map<Thread, Runnable> tasks = new ConcurrentHashMap<>(2);
    Runnable decorated = () -> requireNonNull(tasks.get(Thread.currentThread())).run();
    for (TaskDecorator decorator : all) {
      decorated = decorator.decorate(decorated);
    }
    Runnable inContext = decorated;
    return task -> {
      // A decorator may bring its caller's load and span, which must not replace this thread's.
      LoadFrame load = ThreadScope.frame();
      Runnable traced =
          load == null || load.cache == null ? task : load.cache.family.underThisSpan(task);
      if (tasks.putIfAbsent(Thread.currentThread(), () -> Computation.runWithin(load, traced))
          != null) {
        task.run(); // A decorator that ran inside itself would clear the context when it ends.
        return;
      }
      try {
        inContext.run();
      } finally {
        tasks.remove(Thread.currentThread());
      }
    };
  }

  /** Leaves a cache out of transactions, since its user has a protocol of its own for them. */
  public void leaveAlone(String cache) {
    ownTransactions.add(cache);
  }

  public Set<String> leftAlone() {
    return Set.copyOf(ownTransactions);
  }

  @Override
  protected boolean takesPart(String cache) {
    return !ownTransactions.contains(cache);
  }
}
