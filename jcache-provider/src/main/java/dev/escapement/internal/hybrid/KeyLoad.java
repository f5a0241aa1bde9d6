package dev.escapement.internal.hybrid;

import static java.util.Objects.requireNonNull;

import dev.escapement.hybrid.LoadException;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.engine.LoadCoordinator;
import dev.escapement.internal.engine.LoadInFlight;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.tiering.KeyClaim;
import dev.escapement.internal.tiering.StoredEntry;
import dev.escapement.internal.tiering.TierLoad;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One flight of one key: it finds the value in the remote tier or runs a loader, and stores it. */
final class KeyLoad {
  /*
   * One thread at a time drives a load, and hands it on through a worker or a future. Any thread may
   * cancel it. Whoever sets `ended` ends the flight, which lets blocking callers go, and completes
   * `done` for the others. A flight that ends with no result tells its callers to try again.
   *
   * The monitor guards `shares`, `worker` and `pending`, so that no interrupt hits a worker that has moved on.
   */

  final TierLoad tierLoad;
  final CompletableFuture<Boolean> done = new CompletableFuture<>();

  /** The object that the loader or the serializer made, which only the leading caller gets. */
  volatile @Nullable Object original = CopyConverter.MISS;

  private final HybridState shared;
  private final LoadCoordinator loads;
  private final KeyRequest request;
  private final CallersLoader source;
  private final boolean refresh;
  private final LoaderContext context;
  private final AtomicBoolean ended = new AtomicBoolean();
  private volatile @Nullable LoadInFlight flight;
  private @Nullable LocalCopy found;
  private int shares = 1;
  private @Nullable Thread worker;
  private @Nullable Future<?> pending;

  KeyLoad(HybridState shared, KeyRequest request, CallersLoader source, boolean refresh) {
    this.shared = shared;
    this.loads = shared.engine.loads();
    this.request = request;
    this.source = source;
    this.refresh = refresh;
    context = new LoaderContext(request);
    tierLoad =
        shared.newTierLoad(request, refresh ? KeyClaim.Purpose.REFRESH : KeyClaim.Purpose.LOAD);
  }

  /**
   * Leads a flight.
   *
   * @param mayBlock whether this thread may wait for the tier and for the loader
   */
  void start(LoadInFlight led, boolean mayBlock) {
    flight = led;
    shared.running.add(this);
    if (shared.closed) {
      cancel();
    } else if (mayBlock) {
      runHere();
    } else {
      led.setOwner(null);
      if (source.async() && !request.usesRemote() && !refresh) {
        guard(this::step);
      } else {
        shared.execute(this::step, this::fail);
      }
    }
  }

  private void runHere() {
    try {
      if (!finishWithoutLoading(tierLoad.await(this::accept))) {
        store(call());
      }
    } catch (Throwable failure) {
      boolean interrupted =
          failure instanceof InterruptedException || Thread.currentThread().isInterrupted();
      if (failure instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      if (interrupted) {
        // The interrupt is this caller's alone, so another takes over.
        cancel();
        Failures.rethrow(unchecked(failure));
      }
      fail(failure);
    }
  }

  private void guard(Runnable task) {
    try {
      task.run();
    } catch (Throwable failure) {
      fail(failure);
    }
  }

  private void step() {
    if (ended.get()) {
      return;
    }
    KeyClaim.State state = tierLoad.poll(this::accept);
    if (ended.get()) {
      tierLoad.abandon();
    } else if (state == KeyClaim.State.WAITING) {
      shared.after(tierLoad.pauseNanos(), () -> shared.execute(this::step, this::fail));
    } else if (!finishWithoutLoading(state)) {
      try {
        if (source.async()) {
          callAsync();
        } else {
          store(callInterruptibly());
        }
      } catch (Exception failure) {
        fail(failure);
      }
    }
  }

  private boolean accept(StoredEntry entry) {
    CopyConverter.Fetched fetched = shared.copies.fetched(request, entry);
    if (fetched == null || (refresh && shared.clock.hasPassed(fetched.copy().checkAt))) {
      return false;
    }
    found = fetched.copy();
    original = fetched.value();
    return true;
  }

  private boolean finishWithoutLoading(KeyClaim.State state) {
    if (state == KeyClaim.State.FOUND) {
      shared.metrics.remoteHit(requireNonNull(found));
      finish(requireNonNull(found), true);
    } else if (request.usesRemote()) {
      shared.metrics.remoteMisses.increment();
    }
    return state == KeyClaim.State.FOUND;
  }

  private @Nullable Object call() throws Exception {
    try {
      return source.loader().load(context);
    } catch (Throwable failure) {
      shared.metrics.loadFailures.increment();
      throw failure;
    }
  }

  private @Nullable Object callInterruptibly() throws Exception {
    requireNonNull(flight).setOwner(Thread.currentThread());
    synchronized (this) {
      if (context.cancelled) {
        throw new CancellationException();
      }
      worker = Thread.currentThread();
    }
    try {
      return call();
    } finally {
      synchronized (this) {
        worker = null;
      }
      Thread.interrupted();
    }
  }

  private void callAsync() throws Exception {
    CompletionStage<?> stage =
        (CompletionStage<?>)
            requireNonNull(call(), "an asynchronous loader must return a stage, not null");
    synchronized (this) {
      pending = stage instanceof Future<?> future ? future : null;
    }
    if (context.cancelled) {
      stopLoader();
    }
    var unused =
        stage.whenComplete(
            (value, failure) -> {
              if (failure != null) {
                shared.metrics.loadFailures.increment();
                fail(
                    failure instanceof CompletionException && failure.getCause() != null
                        ? failure.getCause()
                        : failure);
              } else if (request.usesRemote()) {
                shared.execute(() -> store(value), this::fail);
              } else {
                guard(() -> store(value));
              }
            });
  }

  private void store(@Nullable Object value) {
    CopyConverter.Prepared prepared =
        shared.copies.prepare(request, value, context.expiry, context.tags);
    original = value;
    finish(
        prepared.copy(),
        shared.countLoaded(request, prepared)
            && context.stores
            && !context.cancelled
            && tierLoad.commit(prepared.draft()));
  }

  /** Ends the load with a copy that the local tier turned out to have. */
  void finishWith(LoadInFlight led, LocalCopy copy) {
    flight = led;
    finish(copy, false);
  }

  private void finish(LocalCopy copy, boolean keep) {
    Write write = shared.copies.write(request, copy);
    end(led -> loads.finish(led, write, keep && request.usesLocal()));
  }

  private void fail(Throwable failure) {
    if (refresh && !ended.get()) {
      Background.log(
          System.Logger.Level.WARNING, "The refresh of key " + request.key + " failed", failure);
    }
    end(led -> loads.fail(led, unchecked(failure)));
  }

  private Throwable unchecked(Throwable failure) {
    return failure instanceof RuntimeException || failure instanceof Error
        ? failure
        : new LoadException("The load of key " + request.key + " failed: " + failure, failure);
  }

  private void end(Consumer<LoadInFlight> how) {
    tierLoad.abandon();
    if (ended.compareAndSet(false, true)) {
      try {
        how.accept(requireNonNull(flight));
      } finally {
        shared.running.remove(this);
        done.complete(true);
      }
    }
  }

  /** Takes a share in the load. Returns false if the last caller has just left. */
  synchronized boolean join() {
    return shares > 0 && ++shares > 0;
  }

  /** Gives up a share. The last one cancels the load. */
  void leave() {
    synchronized (this) {
      if (--shares > 0) {
        return;
      }
    }
    cancel();
  }

  void cancel() {
    if (!ended.get()) {
      context.cancelled = true;
      end(led -> loads.finish(led, null, false));
      stopLoader();
    }
  }

  private void stopLoader() {
    Future<?> future;
    synchronized (this) {
      if (worker != null) {
        worker.interrupt();
      }
      future = pending;
    }
    try {
      if (future != null) {
        future.cancel(true);
      }
    } catch (UnsupportedOperationException minimalStage) {
      // The loader can still see that it is cancelled, and its value is not stored.
    }
  }
}
