package dev.escapement.internal.hybrid;

import dev.escapement.EntryOptions;
import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.hybrid.LoadException;
import dev.escapement.internal.concurrent.CompletionGate;
import dev.escapement.internal.concurrent.CycleException;
import dev.escapement.internal.engine.LoadClaim;
import dev.escapement.internal.engine.LoadCoordinator;
import dev.escapement.internal.engine.LoadInFlight;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One call of {@code getOrCreate} that found no fresh copy: it leads or joins a load, and waits.
 */
final class WaitingCaller {
  private static final long NEVER = QuantizedClock.NEVER;

  private final HybridState shared;
  private final LoadCoordinator loads;
  private final KeyRequest request;
  private final CallersLoader source;
  private final long arrival = System.nanoTime();
  private final long tagSerial;
  private final long softNanos;
  private final long hardNanos;
  private boolean joined;

  /** A copy that this caller has been offered already, and so could not read. */
  private @Nullable LocalCopy unusable;

  /**
   * What the caller waits for.
   *
   * @param load null if it is a write of the key or a bulk load, after which it looks again
   */
  private record Ticket(CompletionGate gate, @Nullable KeyLoad load, boolean leads) {}

  WaitingCaller(HybridState shared, KeyRequest request, CallersLoader source) {
    this.shared = shared;
    this.loads = shared.engine.loads();
    this.request = request;
    this.source = source;
    tagSerial = loads.tagSerial();
    softNanos = request.units(EntryOptions::softTimeout, ReferenceClock.system());
    hardNanos = request.units(EntryOptions::hardTimeout, ReferenceClock.system());
  }

  private long left(long nanos) {
    return nanos == NEVER ? NEVER : nanos - (System.nanoTime() - arrival);
  }

  private Ticket enter(boolean mayBlock) {
    shared.checkOpen();
    KeyLoad own = new KeyLoad(shared, request, source, false);
    LoadClaim claim = loads.claim(request.key, request.tags, true, own);
    if (claim instanceof LoadClaim.Lead lead) {
      // Another load may have ended since this caller looked.
      LocalCopy copy = shared.localCopy(request);
      if (copy != null
          && shared.isFresh(copy)
          && copy.type.equals(request.type)
          && copy != unusable) {
        unusable = copy;
        own.finishWith(lead.flight(), copy);
      } else {
        own.start(lead.flight(), mayBlock);
      }
      return new Ticket(lead.flight(), own, true);
    }
    if (claim instanceof LoadClaim.Join join
        && join.flight().attachment instanceof KeyLoad load
        && load.join()) {
      shared.metrics.joins.add(joined ? 0 : 1);
      joined = true;
      return new Ticket(join.flight(), load, false);
    }
    return new Ticket(
        claim instanceof LoadClaim.Join join ? join.flight() : ((LoadClaim.Blocked) claim).gate(),
        null,
        false);
  }

  /**
   * Returns the value of a ticket whose gate is open, or {@link CopyConverter#MISS} to try again.
   */
  private @Nullable Object result(Ticket ticket) {
    KeyLoad load = ticket.load;
    if (load == null) {
      return CopyConverter.MISS;
    }
    LoadInFlight flight = (LoadInFlight) ticket.gate;
    LocalCopy copy;
    try {
      copy = (LocalCopy) loads.valueOf(flight);
    } catch (RuntimeException failure) {
      return staleOr(failure);
    }
    if (copy == null) {
      return CopyConverter.MISS;
    }
    if (ticket.leads && load.original != CopyConverter.MISS) {
      return load.original;
    }
    return ticket.leads || (load.tierLoad.serves(arrival) && loads.serves(flight, tagSerial))
        ? shared.copies.valueOf(copy, request.key, request.type)
        : CopyConverter.MISS;
  }

  /** Looks for the copy now, so that one that was removed during the wait is not served. */
  private @Nullable Object stale() {
    Object value = shared.staleValue(request);
    shared.metrics.staleHits.add(value == CopyConverter.MISS ? 0 : 1);
    return value;
  }

  private @Nullable Object staleOr(RuntimeException failure) {
    Object stale = stale();
    if (stale == CopyConverter.MISS) {
      throw failure;
    }
    return stale;
  }

  private @Nullable Object timedOut() {
    return staleOr(timeout("key " + request.key, hardNanos));
  }

  static LoadException timeout(String keys, long nanos) {
    String message =
        "The load of " + keys + " took longer than its hardTimeout, " + Duration.ofNanos(nanos);
    return new LoadException(message, new TimeoutException(message));
  }

  private static void leave(Ticket ticket) {
    if (ticket.load != null) {
      ticket.load.leave();
    }
  }

  /** Lets a load go on without its caller, up to the hard timeout. */
  private void leaveLater(Ticket ticket) {
    if (ticket.load != null && hardNanos != NEVER) {
      Alarm alarm = shared.after(left(hardNanos), ticket.load::leave);
      var unused = ticket.load.done.thenRun(alarm::cancel);
    }
  }

  /** Starts a reload in the background, unless the key is busy. */
  void refresh() {
    KeyLoad load = new KeyLoad(shared, request, source, true);
    if (loads.claim(request.key, request.tags, true, load) instanceof LoadClaim.Lead lead) {
      load.start(lead.flight(), false);
      leaveLater(new Ticket(lead.flight(), load, true));
    }
  }

  @Nullable Object await() {
    boolean mayLeaveEarly =
        softNanos < hardNanos
            && !request.staleFallback().isZero()
            && shared.localCopy(request) != null;
    Object value = CopyConverter.MISS;
    while (value == CopyConverter.MISS) {
      Ticket ticket = enter(hardNanos == NEVER && !mayLeaveEarly);
      boolean open = false;
      try {
        if (mayLeaveEarly && !ticket.gate.await(left(softNanos))) {
          value = stale();
          if (value != CopyConverter.MISS) {
            leaveLater(ticket);
            return value;
          }
        }
        open = ticket.gate.await(left(hardNanos));
      } catch (InterruptedException interrupted) {
        leave(ticket);
        Thread.currentThread().interrupt();
        throw new LoadException("Interrupted while waiting for key " + request.key, interrupted);
      } catch (CycleException cycle) {
        leave(ticket);
        throw cycle;
      }
      if (!open) {
        leave(ticket);
        return timedOut();
      }
      value = result(ticket);
    }
    return value;
  }

  CompletableFuture<@Nullable Object> start() {
    CompletableFuture<@Nullable Object> answer = new CompletableFuture<>();
    settle(answer, () -> attempt(answer));
    return answer;
  }

  /** As {@link #start}, after a look that may block and that gives a value or a miss. */
  CompletableFuture<@Nullable Object> startAfter(Supplier<@Nullable Object> look) {
    CompletableFuture<@Nullable Object> answer = new CompletableFuture<>();
    shared.executeOrRefuse(
        () -> {
          settle(answer, look);
          settle(answer, () -> attempt(answer));
        },
        answer::completeExceptionally);
    return answer;
  }

  /**
   * Completes the answer with what a step gives or throws, unless that is {@link
   * CopyConverter#MISS}.
   */
  private static void settle(
      CompletableFuture<@Nullable Object> answer, Supplier<@Nullable Object> step) {
    try {
      Object value = answer.isDone() ? CopyConverter.MISS : step.get();
      if (value != CopyConverter.MISS) {
        answer.complete(value);
      }
    } catch (Throwable failure) {
      answer.completeExceptionally(failure);
    }
  }

  private @Nullable Object attempt(CompletableFuture<@Nullable Object> answer) {
    Ticket ticket = enter(false);
    Runnable again = () -> settle(answer, () -> attempt(answer));
    if (ticket.load == null) {
      watchTimeouts(answer, ticket);
      ticket.gate.whenOpen(() -> shared.executeOrRefuse(again, answer::completeExceptionally));
      return CopyConverter.MISS;
    }
    if (!ticket.gate.isOpen()) {
      watchTimeouts(answer, ticket);
    }
    var unused =
        ticket.load.done.thenRun(
            () ->
                settle(
                    answer,
                    () -> {
                      Object value = result(ticket);
                      if (value == CopyConverter.MISS) {
                        shared.checkOpen();
                        shared.execute(again, answer::completeExceptionally);
                      }
                      return value;
                    }));
    return CopyConverter.MISS;
  }

  private void watchTimeouts(CompletableFuture<@Nullable Object> answer, Ticket ticket) {
    AtomicBoolean servedStale = new AtomicBoolean();
    Alarm soft =
        shared.after(
            left(softNanos),
            () ->
                settle(
                    answer,
                    () -> {
                      Object value = stale();
                      servedStale.set(value != CopyConverter.MISS);
                      return value;
                    }));
    Alarm hard = shared.after(left(hardNanos), () -> settle(answer, this::timedOut));
    var unused =
        answer.whenComplete(
            (value, failure) -> {
              soft.cancel();
              hard.cancel();
              if (servedStale.get()) {
                leaveLater(ticket);
              } else {
                leave(ticket);
              }
            });
  }
}
