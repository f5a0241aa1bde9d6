package dev.escapement.internal.method;

import dev.escapement.CallerContext;
import dev.escapement.internal.depend.CallerTransactions;
import dev.escapement.internal.depend.DependencyScope;
import dev.escapement.internal.depend.PendingChange;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What an application's threads bring to its caches: a tenant, thread-locals and a transaction. */
public abstract class FrameworkCallers implements CallerContext, CallerTransactions {
  public final Fences fences = new Fences();

  /** The calls whose contexts have been seen to reach other threads. See {@link CarriedContext}. */
  final Set<Object> carried = ConcurrentHashMap.newKeySet();

  /** The ends of the running methods that will evict or put, with their threads. */
  private final Map<CompletableFuture<?>, Thread> writers = new ConcurrentHashMap<>();

  /** Those of each cache that an event loop has written to. */
  final Set<DeferredWrites> deferred = ConcurrentHashMap.newKeySet();

  private volatile double auditShare;

  /** Returns the highest share that any cache so far audits. */
  public final double auditShare() {
    return auditShare;
  }

  final synchronized void audits(double share) {
    auditShare = Math.max(auditShare, share);
  }

  /**
   * Tells the audit that this thread begins a method that will evict, and returns what ends that.
   */
  @SuppressWarnings("CollectionUndefinedEquality") // Futures are told apart by identity.
  public final Runnable beginWriter() {
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    writers.put(ended, Thread.currentThread());
    return () -> {
      writers.remove(ended);
      ended.complete(true);
    };
  }

  @Override
  public final CompletableFuture<?> evictionsToCome() {
    return CompletableFuture.allOf(writers.keySet().toArray(new CompletableFuture<?>[0]));
  }

  @Override
  public final boolean isBusy() {
    return transaction() != null || isEventLoop() || writers.containsValue(Thread.currentThread());
  }

  /** Returns who calls now. */
  public final Caller current() {
    return new Caller(this, tenant(), transaction());
  }

  /** Returns this thread's transaction, if it has one, and follows that from now on. */
  protected abstract @Nullable OpenTransaction transaction();

  /** Returns this thread's transaction, if it has one that has used the caches. */
  protected abstract @Nullable OpenTransaction knownTransaction();

  /** Says whether this thread must not block. */
  protected boolean isEventLoop() {
    return false;
  }

  /** Returns the key under which a tenant's is stored. */
  protected Object keyOf(String tenant, Object key) {
    return List.of(tenant, key);
  }

  /** Says whether an exception only carries what a method has thrown, as its cause. */
  protected abstract boolean isWrapper(Throwable failure);

  /** Says whether direct calls of a cache follow their thread's transaction. */
  protected abstract boolean takesPart(String cache);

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
    for (DeferredWrites writes : deferred) {
      if (cache == null || cache.equals(writes.cacheName)) {
        writes.flush(); // An earlier put must not bring a tag back.
      }
    }
    hold(cache, () -> RepeatableEviction.ofTags(cache, tags, again));
  }

  @Override
  public @Nullable PendingChange changeOf(@Nullable String cache, DependencyScope family) {
    OpenTransaction own = transactionOf(cache);
    return own == null ? null : own.change(family);
  }

  @Override
  public @Nullable Writing writing(String cache) {
    OpenTransaction own = transactionOf(cache);
    return own != null && own.mayHaveWritten() && !own.isSettlingHere() ? own : null;
  }

  private @Nullable OpenTransaction transactionOf(@Nullable String cache) {
    return cache != null && !takesPart(cache) ? null : transaction();
  }

  private void hold(@Nullable String cache, Supplier<RepeatableEviction> eviction) {
    OpenTransaction own = transactionOf(cache);
    if (own != null) {
      own.hold(eviction.get());
    }
  }
}
