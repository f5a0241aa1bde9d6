package dev.escapement.internal.method;

import dev.escapement.CallerContext;
import dev.escapement.EntryOptions;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.depend.TrackedCache;
import dev.escapement.jcache.PendingLoad;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Who has made one call of a cache or a cached method. It outlasts the call's thread. */
public final class Caller {
  /** The calls whose methods run on this thread, innermost first. */
  private static final ThreadLocal<@Nullable Running> RUNNING = new ThreadLocal<>();

  private record Running(Caller caller, @Nullable LoadFrame frame, @Nullable Running outer) {}

  /** The load that it was running, which comes to depend on what it gets. */
  public final @Nullable LoadFrame outer = ThreadScope.frame();

  /** The subscriptions to methods' publishers, each with the count of transactions before it. */
  private static final Map<Object, Subscribed> SUBSCRIBED = new ConcurrentHashMap<>();

  private static final AtomicLong REACTIVE_TRANSACTIONS = new AtomicLong();

  private record Subscribed(Caller caller, long after) {}

  /** By cache and key. See {@link Puts#reserve}. */
  final Map<Object, PendingLoad<Object>> reservations = new ConcurrentHashMap<>();

  /** Whether a transaction that may have written has begun and committed inside its method. */
  volatile boolean hasCommitted;

  /** Runs before such a commit, if it is on the method's thread. */
  public volatile @Nullable Runnable beforeCommit;

  final FrameworkCallers callers;
  final @Nullable String tenant;

  // The monitor guards these.
  private final List<RepeatableEviction> evictions = new ArrayList<>(0);
  private int rollbacksSeen;

  private volatile @Nullable OpenTransaction transaction;
  private volatile boolean spoilt;

  Caller(FrameworkCallers callers, @Nullable String tenant, @Nullable OpenTransaction transaction) {
    this.callers = callers;
    this.tenant = tenant;
    this.transaction = transaction;
    rollbacksSeen = transaction == null ? 0 : transaction.rollbacks();
  }

  /**
   * Notes that it gets a result past the cache, on an event loop that cannot wait for that. Nothing
   * tells its own load when that result is outdated.
   */
  public void bypass(MethodCache cache) {
    TrackedCache tracked = cache.tracked();
    LoadFrame own =
        Computation.<@Nullable LoadFrame>within(outer, () -> LoadFrame.current(tracked.family));
    if (own != null && tracked.isSource) {
      own.doNotStore();
    }
  }

  /** Returns the key under which this caller's is stored. */
  public Object own(Object key) {
    return tenant == null ? key : callers.keyOf(tenant, key);
  }

  /** Returns options with this caller's forms of their tags, and with its tenant's tag. */
  EntryOptions own(EntryOptions options) {
    if (tenant == null) {
      return options;
    }
    Set<String> tags = ownForms(options.tags());
    tags.add(CallerContext.tagOf(tenant, ""));
    return options.withTags(tags);
  }

  /** Returns the tags that this caller's removal of some stands for. A tagger gives plain ones. */
  public Set<String> toRemove(Set<String> tags) {
    Set<String> both = ownForms(tags);
    both.addAll(tags);
    return both;
  }

  private Set<String> ownForms(Set<String> tags) {
    Set<String> own = new HashSet<>();
    tags.forEach(tag -> own.add(tenant == null ? tag : CallerContext.tagOf(tenant, tag)));
    return own;
  }

  @Nullable OpenTransaction transaction() {
    return transaction;
  }

  /** Says whether it is in a transaction that may see rows which others do not. */
  public boolean mayHaveWritten() {
    OpenTransaction own = transaction;
    return own != null && own.mayHaveWritten();
  }

  /**
   * Says whether its result may rest on writes that were rolled back, or on another tenant's rows.
   */
  synchronized boolean isSpoilt() {
    OpenTransaction own = transaction;
    return spoilt || (own != null && own.mayHaveWritten() && own.rollbacks() != rollbacksSeen);
  }

  /**
   * Has its transaction, or one that it comes to later, hold an eviction that is about to be made.
   */
  public synchronized RepeatableEviction hold(RepeatableEviction eviction) {
    evictions.add(eviction);
    OpenTransaction own = transaction;
    if (own != null) {
      own.hold(eviction);
    }
    return eviction;
  }

  /** Returns the evictions so far. */
  public synchronized List<RepeatableEviction> evictions() {
    return List.copyOf(evictions);
  }

  /** Joins a subscriber's transaction. With two, nobody can tell whose a result is. */
  public synchronized void join(OpenTransaction subscribers) {
    OpenTransaction before = transaction;
    if (before != subscribers) {
      spoilt = spoilt || (before != null && before.mayHaveWritten());
      transaction = subscribers;
      rollbacksSeen = subscribers.rollbacks();
      evictions.forEach(subscribers::hold);
    }
  }

  /** Runs its method, and follows the transactions that begin and end inside that. */
  public <T extends @Nullable Object> T running(Supplier<T> method) {
    Running around = RUNNING.get();
    RUNNING.set(new Running(this, LoadFrame.current(), around));
    try {
      return method.get();
    } finally {
      RUNNING.set(around);
    }
  }

  /**
   * Notes that its method's work runs on this thread. As another tenant, its result is not stored.
   */
  public void worksHere() {
    if (!Objects.equals(tenant, callers.tenant())) {
      spoilt = true;
    }
  }

  /** Keeps its result out of the caches, since that may rest on writes that were rolled back. */
  public void spoil() {
    spoilt = true;
  }

  /** Takes over a publisher that the method has made for an earlier caller. */
  public void takeOver(Caller maker) {
    if (maker.isSpoilt() || (maker.mayHaveWritten() && maker.transaction != transaction)) {
      spoilt = true;
    }
  }

  /** Notes a wait for its method's publisher or stage, and returns what ends that. */
  public Runnable subscribed() {
    Object subscription = new Object();
    SUBSCRIBED.put(subscription, new Subscribed(this, REACTIVE_TRANSACTIONS.get()));
    return () -> SUBSCRIBED.remove(subscription);
  }

  /** Says whether a load or a put waits for any method's publisher. */
  public static boolean anyIsSubscribed() {
    return !SUBSCRIBED.isEmpty();
  }

  /** Gives up the puts that it has reserved and not made. */
  public void close() {
    if (!reservations.isEmpty()) {
      reservations.values().forEach(PendingLoad::close);
      reservations.clear();
    }
  }

  /**
   * Returns what hears whether a reactive transaction that begins now has committed. It may be that
   * of any publisher that lasts as long, so a rollback keeps all of their results out.
   */
  public static Consumer<Boolean> reactiveTransactionBegins() {
    long number = REACTIVE_TRANSACTIONS.incrementAndGet();
    List<Caller> around = new ArrayList<>(0);
    for (Running call = RUNNING.get(); call != null; call = call.outer) {
      around.add(call.caller);
    }
    return committed -> {
      if (committed) {
        around.forEach(caller -> caller.hasCommitted = true);
        return;
      }
      around.forEach(caller -> caller.spoilt = true);
      SUBSCRIBED.values().stream()
          .filter(open -> open.after < number)
          .forEach(open -> open.caller.spoilt = true);
    };
  }

  /** Says whether this thread is running a cached method. */
  public static boolean anyIsRunning() {
    return RUNNING.get() != null;
  }

  /** Has the cached methods that may have begun this thread's transaction follow it. */
  public static void lookForTransaction() {
    for (Running call = RUNNING.get(); call != null; call = call.outer) {
      call.caller.callers.transaction();
    }
    // One is enough, since a rollback that it hears of reaches them all.
    for (Subscribed open : SUBSCRIBED.values()) {
      if (open.caller.callers.transaction() != null) {
        break;
      }
    }
  }

  /** Tells the calls around it that a transaction of this thread is about to commit. */
  public static void transactionCommits() {
    for (Running call = RUNNING.get(); call != null; call = call.outer) {
      call.caller.hasCommitted = true;
      Runnable step = call.caller.beforeCommit;
      if (step != null) {
        step.run();
      }
    }
  }

  /**
   * Has a transaction that this thread has just begun hold what the calls around it evicted first.
   */
  public static void transactionBegun() {
    for (Running call = RUNNING.get(); call != null; call = call.outer) {
      List<RepeatableEviction> early = call.caller.evictions();
      OpenTransaction inner = early.isEmpty() ? null : call.caller.callers.transaction();
      if (inner != null) {
        early.forEach(inner::hold);
      }
    }
  }

  /** A method may return a value although its transaction, which it has marked, is rolled back. */
  public static void transactionRolledBack() {
    // A loader that is no cached method has no caller here.
    LoadFrame load = LoadFrame.current();
    Running innermost = RUNNING.get();
    if (load != null && (innermost == null || innermost.frame != load)) {
      load.keepPrivate();
    }
    for (Running call = RUNNING.get(); call != null; call = call.outer) {
      call.caller.spoilt = true;
    }
  }
}
