package dev.escapement.internal.method;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A caller's thread-locals, for work that is moved to another thread. Nobody can list what a method
 * reads from its thread. But what decides its result has to be in its key, so the context counts as
 * carried where the tenant, the caches and the keys come out as they did for the caller.
 */
public final class CarriedContext {
  private static final int MOST_PROBES = 64;
  private static final long PROBE_MILLIS = 500;

  /** An event loop is never parked. It spins for as long as an idle thread may need. */
  private static final long SPIN_NANOS = 1_000_000;

  private static final int MOST_REMEMBERED = 10_000;

  /** Threads that have no context of their own, and that never wait for a tier. */
  private static final Executor PROBES =
      new ThreadPoolExecutor(
          0,
          MOST_PROBES,
          1,
          TimeUnit.SECONDS,
          new SynchronousQueue<>(),
          task -> {
            Thread thread = new Thread(null, task, "escapement-context-probe", 0, false);
            thread.setDaemon(true);
            return thread;
          });

  /** What a call's keys are made from. */
  public interface Keys {
    /** Returns the caches and keys that this thread would make for the call. */
    Object madeHere();

    /** Returns what is equal for the calls that make their keys in the same way. */
    Object maker();

    /** Says whether that may depend on more than the call's arguments. */
    boolean mayDependOnThread();

    /** Hears that the context was not carried. Returns the message that says so. */
    String notCarried();
  }

  private final Caller caller;
  private final Keys keys;
  private final Executor decorators;
  private final Object expected;

  /**
   * The caller's thread, if even that makes another key each time. No other can then be checked.
   */
  private final @Nullable Thread onlyThread;

  private volatile @Nullable Boolean travels;

  /** Captures this thread's context. */
  public CarriedContext(Caller caller, Keys keys) {
    this.caller = caller;
    this.keys = keys;
    decorators = caller.callers.capture();
    expected = keys.madeHere();
    onlyThread = expected.equals(keys.madeHere()) ? null : Thread.currentThread();
  }

  /** Says whether this thread is in the caller's context. */
  boolean holdsHere() {
    try {
      return Objects.equals(caller.tenant, caller.callers.tenant())
          && (Thread.currentThread() == onlyThread || expected.equals(keys.madeHere()));
    } catch (RuntimeException absent) {
      return false; // What reads a missing context often throws.
    }
  }

  /**
   * Runs work in the caller's context. Only a thread of ours may call this, since a decorator may
   * leave the thread without the context that it had.
   *
   * @param otherwise runs in its place if the context cannot be carried
   */
  public <T extends @Nullable Object> T carry(Supplier<T> work, Supplier<T> otherwise) {
    List<T> result = new ArrayList<>(1);
    AtomicReference<@Nullable RuntimeException> failure = new AtomicReference<>();
    decorators.execute(
        () -> {
          try {
            if (holdsHere()) {
              result.add(work.get());
            }
          } catch (RuntimeException thrown) {
            failure.set(thrown); // A decorator may swallow or wrap it.
          }
        });
    RuntimeException thrown = failure.get();
    if (thrown != null) {
      throw thrown;
    }
    if (result.isEmpty()) {
      caller.callers.carried.remove(signature());
      keys.notCarried();
      return otherwise.get();
    }
    return result.get(0);
  }

  /** As above, but fails if the context cannot be carried. */
  public <T extends @Nullable Object> T carry(Supplier<T> work) {
    return carry(
        work,
        () -> {
          throw new IllegalStateException(keys.notCarried());
        });
  }

  /** Starts work on this thread if it is in the caller's context, and otherwise on one of ours. */
  public <T> CompletableFuture<T> start(Supplier<CompletableFuture<T>> work, Executor threads) {
    if (holdsHere()) {
      return Futures.compose(completedFuture(true), now -> work.get());
    }
    return startOn(threads, work);
  }

  /** Starts work on a thread of ours. */
  @SuppressWarnings("FutureReturnValueIgnored") // The inner stage is composed.
  <T> CompletableFuture<T> startOn(Executor threads, Supplier<CompletableFuture<T>> work) {
    LoadFrame load = ThreadScope.frame();
    return Futures.compose(
        CompletableFuture.supplyAsync(() -> Computation.within(load, () -> carry(work)), threads),
        started -> started);
  }

  /**
   * Says whether the context can be carried, for a caller that cannot take its work back once it
   * has returned. It waits for another thread to make the keys, which is brief.
   */
  public boolean travels() {
    Boolean known = travels;
    if (known == null) {
      known =
          onlyThread == null && (!(keys.mayDependOnThread() || caller.tenant != null) || probe());
      travels = known;
    }
    return known;
  }

  private Object signature() {
    return Arrays.asList(keys.maker(), caller.tenant, keys.mayDependOnThread() ? expected : null);
  }

  /** An answer that comes too late for an event loop serves its next such call. */
  private boolean probe() {
    Set<Object> carried = caller.callers.carried;
    Object call = signature();
    boolean mayWait = !caller.callers.isEventLoop();
    if (!mayWait && carried.contains(call)) {
      return true;
    }
    try {
      CompletableFuture<Boolean> answer =
          CompletableFuture.supplyAsync(
              () ->
                  carry(
                      () -> {
                        if (carried.size() >= MOST_REMEMBERED) {
                          carried.clear();
                        }
                        carried.add(call);
                        return true;
                      },
                      () -> false),
              PROBES);
      for (long start = System.nanoTime(); !mayWait && !answer.isDone(); Thread.onSpinWait()) {
        if (System.nanoTime() - start > SPIN_NANOS) {
          return false;
        }
      }
      return answer.get(PROBE_MILLIS, TimeUnit.MILLISECONDS);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      return false;
    } catch (ExecutionException | TimeoutException | RejectedExecutionException unknown) {
      return false;
    }
  }
}
