package dev.escapement.spring.internal.cache;

import static java.util.Objects.requireNonNull;

import dev.escapement.CallerContext;
import dev.escapement.internal.depend.CallerTransactions;
import dev.escapement.internal.depend.Family;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.PendingChange;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.spring.tenant.CurrentTenant;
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
import org.springframework.core.task.TaskDecorator;
import org.springframework.core.task.support.ContextPropagatingTaskDecorator;
import org.springframework.util.function.SingletonSupplier;

/** What an application's threads bring to its caches: a tenant, thread-locals and a transaction. */
public final class Callers implements AopInfrastructureBean, CallerContext, CallerTransactions {
  final Fences fences = new Fences();

  /** The calls whose contexts have been seen to reach other threads. See {@link CarriedContext}. */
  final Set<Object> carried = ConcurrentHashMap.newKeySet();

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

  /** Says whether the application has tenants. */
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

  /** Returns who calls now. */
  public Caller current() {
    return new Caller(this, tenant(), transaction());
  }

  @Nullable OpenTransaction transaction() {
    return Libraries.TRANSACTIONS ? ThreadTransaction.current(fences) : null;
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
      // A decorator may bring its caller's load, which must not take the place of this thread's.
      LoadFrame load = ThreadScope.frame();
      if (tasks.putIfAbsent(Thread.currentThread(), () -> Computation.runWithin(load, task))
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
  public void removingKey(String cache, Object key, Runnable again) {
    hold(cache, () -> RepeatableEviction.ofKey(cache, key, again));
  }

  @Override
  public void removingAll(String cache, Runnable again) {
    hold(cache, () -> RepeatableEviction.ofAll(cache, again));
  }

  @Override
  public void removingTags(@Nullable String cache, Set<String> tags, Runnable again) {
    hold(cache, () -> RepeatableEviction.ofTags(cache, tags, again));
  }

  @Override
  public @Nullable PendingChange changeOf(@Nullable String cache, Family family) {
    OpenTransaction own = transactionOf(cache);
    return own == null ? null : own.change(family);
  }

  @Override
  public @Nullable Writing writing(String cache) {
    OpenTransaction own = transactionOf(cache);
    return own != null && own.mayHaveWritten() && !own.isSettlingHere() ? own : null;
  }

  private @Nullable OpenTransaction transactionOf(@Nullable String cache) {
    return cache != null && ownTransactions.contains(cache) ? null : transaction();
  }

  private void hold(@Nullable String cache, Supplier<RepeatableEviction> eviction) {
    OpenTransaction own = transactionOf(cache);
    if (own != null) {
      own.hold(eviction.get());
    }
  }
}
