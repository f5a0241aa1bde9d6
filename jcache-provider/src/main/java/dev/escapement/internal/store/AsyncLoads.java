package dev.escapement.internal.store;

import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.escapement.internal.concurrent.Audience;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.concurrent.Workers;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.Write;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Drives {@link LoadCall}s without blocking their callers. */
public final class AsyncLoads implements AutoCloseable {
  /*
   * A call moves from thread to thread, and is on one at a time: its caller's, the one that completes
   * its loader's future, or a worker. Whatever may block on the tier goes to a worker. So does a call
   * that has waited for another's flight, so that its continuations hold up nobody else.
   *
   * Cancelling comes from any thread. It only leaves audiences and cancels the loader's future; the
   * call itself ends at its next step.
   */
  private static final int MOST_THREADS = 64;
  private static final int MOST_WAITING = 65_536;

  private final String cacheName;
  private final CacheCounters counters;
  private final boolean usesTier;
  private final Executor context;
  private final Workers workers = new Workers(MOST_THREADS, MOST_WAITING);
  private final Set<Run<?>> unfinished = ConcurrentHashMap.newKeySet();
  private final Set<Run<?>> queued = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;

  /** What an asynchronous load needs of user code. */
  public interface Loader<T> {
    /** Starts the load of some keys. */
    CompletionStage<? extends @Nullable T> start(List<Object> keys);

    /** Prepares its result for storing. */
    Map<Object, Write> prepare(List<Object> keys, @Nullable T result);
  }

  public AsyncLoads(String cacheName, CacheCounters counters, boolean usesTier, Executor context) {
    this.counters = counters;
    this.cacheName = cacheName;
    this.usesTier = usesTier;
    this.context = context;
  }

  /**
   * Starts a call. Cancelling the result ends only this caller's wait, and cancels the loader's
   * future when nobody else waits for it.
   *
   * @param first runs before anything else, and may block on the tier; it gives the call to make
   */
  public <T> CompletableFuture<Map<Object, Object>> start(
      Supplier<LoadCall> first, Loader<T> loader) {
    Run<T> run = new Run<>(first, loader);
    unfinished.add(run);
    var unused = run.result.whenComplete((values, failure) -> run.leave());
    run.resume(usesTier, () -> {});
    return run.result;
  }

  /** Fails the calls that have not ended. */
  @Override
  public void close() {
    closed = true;
    unfinished.forEach(run -> run.result.completeExceptionally(refusal()));
    workers.close();
    queued.forEach(Run::refuse);
  }

  private RuntimeException refusal() {
    return closed
        ? new IllegalStateException("Cache " + cacheName + " is closed")
        : new RejectedExecutionException(
            "Cache "
                + cacheName
                + " has no thread for a load, or "
                + MOST_WAITING
                + " wait for one already");
  }

  private final class Run<T> {
    final CompletableFuture<Map<Object, Object>> result = new CompletableFuture<>();
    private final Supplier<LoadCall> first;
    private final Loader<T> loader;
    private final Audience audience = new Audience(this::cancelLoader);
    private volatile @Nullable LoadCall call;
    private volatile @Nullable CompletableFuture<?> loading;

    Run(Supplier<LoadCall> first, Loader<T> loader) {
      this.first = first;
      this.loader = loader;
    }

    void leave() {
      unfinished.remove(this);
      audience.leave();
      LoadCall started = call;
      if (started != null) {
        started.leaveJoined();
      }
    }

    private void cancelLoader() {
      CompletableFuture<?> running = loading;
      if (running != null) {
        running.cancel(true);
      }
    }

    /** Does some work, and then takes the next step. */
    void resume(boolean onWorker, Runnable work) {
      if (!onWorker) {
        advance(work);
        return;
      }
      queued.add(this);
      Runnable task =
          () -> {
            if (queued.remove(this)) {
              context.execute(() -> advance(work));
            }
          };
      if (!workers.offer(task)) {
        refuse();
      }
    }

    /** Ends a call that no worker will take, so that its flights do not stay open. */
    void refuse() {
      if (queued.remove(this)) {
        end(refusal(), false);
      }
    }

    private void advance(Runnable work) {
      try {
        if (closed) {
          throw refusal();
        }
        work.run();
        if (audience.isEmpty()) {
          end(new CancellationException(), false);
          return;
        }
        LoadCall started = call;
        if (started == null) {
          started = first.get();
          started.audience = audience;
          call = started;
        }
        take(started, started.next());
      } catch (Throwable failure) {
        end(failure, true);
      }
    }

    private void take(LoadCall started, LoadCall.Step step) {
      if (step instanceof LoadCall.Step.Load load) {
        load(started, load.keys());
      } else if (step instanceof LoadCall.Step.Pause pause) {
        started.disown();
        resume(true, () -> LockSupport.parkNanos(pause.nanos()));
      } else if (step instanceof LoadCall.Step.Await await) {
        await.gate().whenOpen(() -> resume(true, () -> {}));
      } else {
        result.complete(((LoadCall.Step.Done) step).values());
      }
      if (result.isDone()) {
        started.leaveJoined(); // It may have joined a flight after its caller left.
      }
    }

    private void load(LoadCall started, List<Object> keys) {
      long began = System.nanoTime();
      CompletableFuture<? extends @Nullable T> running = start(keys);
      started.disown();
      loading = running;
      if (audience.isEmpty()) {
        cancelLoader();
      }
      var unused =
          running.whenComplete(
              (value, failure) -> {
                counters.load(failure == null, System.nanoTime() - began);
                if (failure == null) {
                  resume(usesTier, () -> started.finish(loader.prepare(keys, value)));
                } else {
                  end(failure, true);
                }
              });
    }

    private CompletableFuture<? extends @Nullable T> start(List<Object> keys) {
      try {
        return loader.start(keys).toCompletableFuture();
      } catch (Throwable failure) {
        return failedFuture(failure);
      }
    }

    /**
     * The failure is shared with those who wait for this caller's loader, or else they take over.
     */
    private void end(Throwable thrown, boolean shared) {
      Throwable failure = Failures.unwrap(thrown);
      LoadCall started = call;
      try {
        if (started != null) {
          started.end(shared ? failure : null);
          started.leaveJoined();
        }
      } finally {
        result.completeExceptionally(failure);
      }
    }
  }
}
