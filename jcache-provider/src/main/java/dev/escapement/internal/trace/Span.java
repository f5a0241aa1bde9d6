package dev.escapement.internal.trace;

import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import jdk.jfr.FlightRecorder;
import org.jspecify.annotations.Nullable;

/** One load or one call of the tier, while someone traces it. Any thread may end it. */
public final class Span {
  private static final boolean HAS_RECORDER = hasRecorder();

  private final String cache;
  private final Observer.@Nullable Started observation;
  private final @Nullable FlightEvent event;
  private final AtomicBoolean ended = new AtomicBoolean();

  private Span(String cache, Observer.@Nullable Started observation, @Nullable FlightEvent event) {
    this.observation = observation;
    this.event = event;
    this.cache = cache;
  }

  private static boolean hasRecorder() {
    try {
      boolean unused = FlightRecorder.isInitialized();
      return true;
    } catch (LinkageError absent) {
      return false; // The run-time image lacks jdk.jfr.
    }
  }

  /** Begins a span, or returns null at the cost of one read if nobody traces. */
  public static @Nullable Span begin(@Nullable Observer observer, boolean isLoad, String cache) {
    Observer.Started observation = observer == null ? null : observer.start(isLoad, cache);
    FlightEvent event =
        HAS_RECORDER && FlightRecorder.isInitialized() ? FlightEvent.start(isLoad) : null;
    return observation == null && event == null ? null : new Span(cache, observation, event);
  }

  /** Makes it the parent of what this thread traces, and returns what undoes that. */
  public Runnable enter() {
    return observation == null ? () -> {} : observation.enter();
  }

  /** Runs work inside it. Only a failure ends it. */
  public <T extends @Nullable Object> T around(Supplier<T> work) {
    try {
      Runnable leave = enter();
      try {
        return work.get();
      } finally {
        leave.run();
      }
    } catch (RuntimeException | Error failure) {
      end(failure);
      throw failure;
    }
  }

  /** Ends it, unless it has ended. */
  public void end(@Nullable Throwable failure) {
    if (ended.getAndSet(true)) {
      return;
    }
    if (event != null) {
      event.stop(cache, failure != null);
    }
    if (observation != null) {
      boolean wrapped = failure instanceof CompletionException && failure.getCause() != null;
      observation.stop(failure != null && wrapped ? failure.getCause() : failure);
    }
  }
}
