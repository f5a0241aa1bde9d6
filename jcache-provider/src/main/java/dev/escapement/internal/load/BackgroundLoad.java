package dev.escapement.internal.load;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.CompletionGate;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.concurrent.LoadWaiters;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.entry.EntryRules;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Drives a {@link LoadCall} whose caller does not block, or may leave it behind. Its gate opens
 * when the caller has an answer.
 *
 * @param <R> what the caller makes of the values
 */
final class BackgroundLoad<R extends @Nullable Object> extends CompletionGate {
  /*
   * The call moves from thread to thread. Whatever may block goes to a worker. So does a call that
   * has waited for another's flight, so that its continuations hold up nobody else.
   *
   * While it waits for a worker, a pause, a gate or its loader, the call is `parked`, and whoever
   * clears that flag has it next: the thread that brings what it waited for, or one that cancels it.
   * So cancelling frees the keys at once, even if the loader goes on.
   *
   * The monitor guards `loading` and `loaderThread`, so that no interrupt hits a thread that has moved on.
   */
  final CompletableFuture<R> result = new CompletableFuture<>();

  /**
   * The caller and those who have joined its flights. When all have left, the load is cancelled.
   */
  final LoadWaiters audience = new LoadWaiters(this::cancel);

  private final Loads loads;
  private final LoadCall call;
  private final @Nullable Executor callersSpan;
  private final Function<Map<Object, @Nullable Object>, R> answer;
  private final AtomicBoolean parked = new AtomicBoolean();
  private final AtomicBoolean left = new AtomicBoolean();
  private volatile boolean cancelled;
  private volatile boolean enlisted;
  private volatile boolean servedStale;

  /** Why the caller has no values, as it was thrown. */
  volatile @Nullable Throwable failure;

  private volatile @Nullable Alarm softAlarm;
  private volatile @Nullable Alarm hardAlarm;
  private @Nullable Future<?> loading;
  private @Nullable Thread loaderThread;
  private boolean interrupted;

  BackgroundLoad(Loads loads, LoadCall call, Function<Map<Object, @Nullable Object>, R> answer) {
    this.loads = loads;
    this.call = call;
    this.answer = answer;
    call.audience = audience;
    callersSpan = loads.thisSpan();
  }

  /**
   * Takes the call's next steps.
   *
   * @param began when the caller came, on the system's clock
   * @param mayBlock whether this thread is a worker
   */
  void start(long began, boolean mayBlock) {
    // A loader that returns a future holds no thread that closing the cache would have to
    // interrupt.
    boolean early = !call.source.async;
    if (early) {
      enlist();
    }
    EntryRules rules = call.request.rules;
    if (rules.softNanos < rules.hardNanos && rules.keepExpired > 0) {
      softAlarm =
          QuantizedClock.system().schedule(Expiry.after(began, rules.softNanos), this::serveStale);
    }
    if (rules.hardNanos != QuantizedClock.NEVER) {
      hardAlarm =
          QuantizedClock.system()
              .schedule(Expiry.after(began, rules.hardNanos), () -> giveUp(loads.timeout(call)));
    }
    // The future of a put has to be its key's load when the put returns.
    if (!mayBlock && (call.isRead || !call.source.async) && loads.belowHeap.needsWorker()) {
      park();
      resumeOnWorker(call::lookBelowHeap);
    } else {
      advance(mayBlock, null);
    }
    if (!early) {
      enlist();
    }
    if (left.get()) {
      cancelAlarms();
    }
  }

  /** Has the load end when its caller has an answer or cancels, or when the cache closes. */
  private void enlist() {
    if (left.get() && result.isDone()) {
      open();
      return;
    }
    register();
    var unused =
        result.whenComplete(
            (value, thrown) -> {
              open();
              if (!servedStale) {
                leave();
              }
            });
    if (left.get()) {
      loads.unfinished.remove(this);
    } else if (loads.isClosed()) {
      giveUp(loads.refusal());
      cancel();
    }
  }

  /** Lets the closing of the cache find this load. */
  void register() {
    enlisted = true;
    loads.unfinished.add(this);
  }

  /** Does some work, if there is any, and then takes steps until the call has to wait. */
  private void advance(boolean mayBlock, @Nullable Runnable work) {
    try {
      loads.checkOpen();
      if (work != null) {
        work.run();
      }
      if (cancelled) {
        throw new CancellationException();
      }
      switch (call.next()) {
        case POLL -> poll(mayBlock);
        case LOAD -> load(mayBlock);
        case AWAIT -> {
          CompletionGate gate = call.gate();
          park();
          gate.whenOpen(() -> resumeOnWorker(null));
        }
        case DONE -> {
          complete(answer.apply(call.values));
          leave();
        }
      }
    } catch (Throwable thrown) {
      end(thrown);
    } finally {
      if (left.get()) {
        call.leaveJoined(); // It may have joined a flight after its caller left.
      }
    }
  }

  /** What follows from the result is still part of the caller's own load, if it is running one. */
  private void complete(R value) {
    if (call.enclosing == null) {
      result.complete(value);
    } else {
      ThreadScope.run(call.enclosing, () -> result.complete(value));
    }
  }

  private void poll(boolean mayBlock) {
    long pause = call.pauseNanos();
    if (mayBlock && pause == 0) {
      advance(true, call::poll);
      return;
    }
    park();
    if (pause == 0) {
      resumeOnWorker(call::poll);
    } else {
      QuantizedClock timer = QuantizedClock.system();
      timer.schedule(timer.reference().now() + pause, () -> resumeOnWorker(call::poll));
    }
  }

  private void load(boolean mayBlock) {
    if (!mayBlock && !call.source.async) {
      park();
      resumeOnWorker(null);
      return;
    }
    Object argument = call.beginLoad();
    // The flights of an asynchronous loader will not wait for this thread.
    Thread owner = call.source.async ? null : Thread.currentThread();
    setOwner(owner);
    park(owner);
    try {
      Object returned = callLoader(argument);
      if (call.source.async) {
        follow(((CompletionStage<?>) requireNonNull(returned)).toCompletableFuture());
      } else if (parked.getAndSet(false)) {
        advance(true, () -> call.finish(returned));
      }
    } catch (Throwable thrown) {
      endIfParked(thrown);
    }
  }

  private @Nullable Object callLoader(Object argument) {
    synchronized (this) {
      if (cancelled) {
        throw new CancellationException();
      }
      loaderThread = call.source.async ? null : Thread.currentThread();
    }
    try {
      return call.loader.call(argument);
    } finally {
      setOwner(null);
      synchronized (this) {
        loaderThread = null;
        if (interrupted) {
          Thread.interrupted();
        }
      }
    }
  }

  private void follow(CompletableFuture<?> future) {
    synchronized (this) {
      loading = future;
    }
    if (cancelled) {
      future.cancel(true);
    }
    var unused =
        future.whenComplete(
            (value, thrown) -> {
              boolean needsWorker = loads.belowHeap.needsWorker();
              if (thrown != null) {
                Throwable failed = call.loader.failed(Failures.unwrap(thrown));
                if (needsWorker) {
                  resumeOnWorker(() -> Failures.rethrow(failed)); // It may look for a stale value.
                } else {
                  endIfParked(failed);
                }
              } else if (loads.usesTier || needsWorker) {
                resumeOnWorker(() -> call.finish(value));
              } else if (parked.getAndSet(false)) {
                advance(false, () -> call.finish(value));
              }
            });
  }

  private void park() {
    park(null);
  }

  private void park(@Nullable Thread owner) {
    call.setOwner(owner);
    parked.set(true);
    if (cancelled) {
      cancel();
    }
  }

  private void resumeOnWorker(@Nullable Runnable work) {
    Runnable task =
        () -> {
          if (parked.getAndSet(false)) {
            advance(true, work);
          }
        };
    // This may be the thread of another caller, or of a timer.
    Executor span = callersSpan;
    if (parked.get()
        && !loads.offer(span == null ? task : () -> span.execute(task))
        && parked.getAndSet(false)) {
      call.end(null);
      end(loads.refusal());
    }
  }

  private void endIfParked(Throwable thrown) {
    if (parked.getAndSet(false)) {
      end(thrown);
    }
  }

  /**
   * Ends the call. Those who wait for its loader get the failure too, unless it is a cancellation:
   * then one of them takes over.
   */
  private void end(Throwable thrown) {
    try {
      call.end(thrown);
    } finally {
      // Whoever has cancelled the load answers its caller.
      if (!cancelled) {
        fail(thrown);
      }
      leave();
    }
  }

  private void fail(Throwable thrown) {
    if (result.isDone()) {
      return;
    }
    Throwable cause = thrown;
    try {
      Map<Object, @Nullable Object> stale = call.staleValuesFor(thrown);
      if (stale != null) {
        complete(answer.apply(stale));
        return;
      }
    } catch (Throwable unreadable) {
      cause = unreadable;
    }
    failure = cause;
    loads.noteFailure(call, cause);
    ThreadScope.run(call.enclosing, () -> result.completeExceptionally(requireNonNull(failure)));
  }

  /** The soft timeout. The load goes on, up to the hard one. */
  private void serveStale() {
    Map<Object, @Nullable Object> stale = result.isDone() ? null : call.staleValues();
    if (stale != null) {
      R value = answer.apply(stale);
      servedStale = true;
      if (!result.complete(value)) {
        leave();
      }
    }
  }

  /** Ends the caller's wait. It leaves first, so that the key is free when it hears of that. */
  void giveUp(Throwable reason) {
    leave();
    fail(reason);
  }

  private void leave() {
    if (!left.getAndSet(true)) {
      if (enlisted) {
        loads.unfinished.remove(this);
      }
      cancelAlarms();
      audience.leave();
      call.leaveJoined();
    }
  }

  private void cancelAlarms() {
    for (Alarm alarm : new Alarm[] {softAlarm, hardAlarm}) {
      if (alarm != null) {
        alarm.cancel();
      }
    }
  }

  /** Frees the keys, and stops the loader. */
  void cancel() {
    cancelled = true;
    if (!parked.getAndSet(false)) {
      return;
    }
    LoadFrame frame = call.loader.frame;
    if (frame != null) {
      frame.cancel();
    }
    call.end(null);
    Future<?> future;
    synchronized (this) {
      interrupted = loaderThread != null;
      if (loaderThread != null) {
        loaderThread.interrupt();
      }
      future = loading;
    }
    if (future != null) {
      future.cancel(true);
    }
  }

  @Override
  protected String describe() {
    return "the load of " + call.describe();
  }
}
