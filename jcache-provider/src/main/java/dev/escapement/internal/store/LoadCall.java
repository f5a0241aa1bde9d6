package dev.escapement.internal.store;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.concurrent.Audience;
import dev.escapement.internal.concurrent.CompletionGate;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.LoadClaim;
import dev.escapement.internal.engine.LoadCoordinator;
import dev.escapement.internal.engine.LoadInFlight;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.store.LoadProtocol.Led;
import dev.escapement.internal.tiering.KeyClaim;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One caller's way to the values of some keys: from the cache, from loads in flight, or from one
 * call of its own loader. It only says what is to be done next, so that callers who block and
 * callers who do not share it. One thread at a time drives it.
 */
public final class LoadCall {
  /*
   * A caller never waits for another's flight while it leads an unfinished one, except from within its
   * loader. So only user code can make a cycle, and the gates refuse that. It holds no lease in the
   * tier while it waits for one either, since it loads whatever is granted before it pauses.
   */

  /** What the caller has to do before it asks again. */
  sealed interface Step {
    /** Run the loader, and pass on its result. */
    record Load(List<Object> keys) implements Step {}

    /** Let another node go on with its load. */
    record Pause(long nanos) implements Step {}

    /** Wait for another caller. */
    record Await(CompletionGate gate) implements Step {}

    /** Nothing. */
    record Done(Map<Object, Object> values) implements Step {}
  }

  private record Awaited(Object key, CompletionGate gate) {}

  private final LoadProtocol protocol;
  private final LoadCoordinator flights;
  private final Set<String> declaredTags;
  private final Aging aging;
  private final boolean reload;
  private final long arrival;
  private final long tagSerial;

  private final Map<Object, Object> values = new HashMap<>();
  private final List<Object> unclaimed;
  private final List<Led> polled = new ArrayList<>(0);
  private final List<Led> granted = new ArrayList<>(0);
  private final List<Awaited> awaited = new ArrayList<>(0);

  private @Nullable CacheCounters uncounted;
  private @Nullable LoadInFlight lastLed;

  /** Those whose loads this caller has joined. Any thread may leave them. */
  private volatile @Nullable Queue<Audience> joined;

  /** Given to the flights that this caller leads. */
  @Nullable Audience audience;

  /**
   * Describes a call.
   *
   * @param keys distinct, and out of the reach of user code
   * @param declaredTags tags that the values are known to have before they are loaded
   * @param reload whether to load afresh even what is present or in flight
   */
  public LoadCall(
      LoadProtocol protocol,
      Collection<?> keys,
      Set<String> declaredTags,
      Aging aging,
      boolean reload) {
    this.protocol = protocol;
    this.flights = protocol.flights();
    this.unclaimed = new ArrayList<>(keys);
    this.declaredTags = declaredTags;
    this.aging = aging;
    this.reload = reload;
    arrival = protocol.now();
    tagSerial = flights.tagSerial();
  }

  /**
   * Returns the values, with the loader run on this thread. A loader's failure is thrown to all who
   * waited for it, unless its caller was interrupted: then one of them takes over.
   */
  public Map<Object, Object> run(Function<List<Object>, Map<Object, Write>> loader)
      throws InterruptedException {
    try {
      while (true) {
        Step step = next();
        if (step instanceof Step.Load load) {
          finish(loader.apply(load.keys()));
        } else if (step instanceof Step.Pause pause) {
          TimeUnit.NANOSECONDS.sleep(pause.nanos());
        } else if (step instanceof Step.Await await) {
          await.gate().await();
        } else {
          return ((Step.Done) step).values();
        }
      }
    } catch (Throwable failure) {
      try {
        end(Thread.currentThread().isInterrupted() ? null : failure);
      } finally {
        // Ending may fail as well, on a full stack or heap. This cannot.
        for (LoadInFlight flight = lastLed; flight != null; flight = flight.ledBefore) {
          flight.givenUp = true;
        }
      }
      throw failure;
    } finally {
      leaveJoined();
    }
  }

  Step next() {
    while (true) {
      if (!polled.isEmpty()) {
        poll();
      }
      if (unclaimed.isEmpty()) {
        countReads();
      }
      if (!granted.isEmpty()) {
        List<Object> keys = new ArrayList<>(granted.size());
        granted.forEach(led -> keys.add(led.key()));
        return new Step.Load(keys);
      }
      if (!polled.isEmpty()) {
        return new Step.Pause(protocol.pauseNanos(polled.get(0).flight()));
      }
      while (!awaited.isEmpty()) {
        Awaited last = awaited.get(awaited.size() - 1);
        if (!last.gate.isOpen()) {
          return new Step.Await(last.gate);
        }
        awaited.remove(awaited.size() - 1);
        collect(last);
      }
      if (unclaimed.isEmpty()) {
        return new Step.Done(values);
      }
      unclaimed.forEach(this::claim);
      unclaimed.clear();
    }
  }

  private void claim(Object key) {
    LoadClaim claim = protocol.claim(key, declaredTags, reload);
    if (claim instanceof LoadClaim.Present present) {
      values.put(key, present.value());
    } else if (claim instanceof LoadClaim.Lead lead) {
      lead.flight.ledBefore = lastLed;
      lastLed = lead.flight;
      lead.flight().audience = audience;
      polled.add(new Led(key, lead.flight()));
    } else if (claim instanceof LoadClaim.Join join) {
      awaited.add(new Awaited(key, join.flight()));
      enter(join.flight().audience);
    } else {
      awaited.add(new Awaited(key, ((LoadClaim.Blocked) claim).gate()));
    }
  }

  private void enter(@Nullable Audience others) {
    if (others != null && others.enter()) {
      Queue<Audience> entered = joined;
      if (entered == null) {
        entered = new ConcurrentLinkedQueue<>();
        joined = entered;
      }
      entered.add(others);
    }
  }

  private void poll() {
    KeyClaim.State[] states = protocol.poll(polled, aging);
    List<Led> all = List.copyOf(polled);
    polled.clear();
    for (int index = 0; index < states.length; index++) {
      Led led = all.get(index);
      if (states[index] == KeyClaim.State.FOUND) {
        values.put(led.key(), requireNonNull(flights.valueOf(led.flight())));
      } else {
        (states[index] == KeyClaim.State.GRANTED ? granted : polled).add(led);
      }
    }
  }

  /** Makes the call's first look at each key count as a read, since none came before it. */
  public LoadCall countingReads(CacheCounters counters) {
    uncounted = counters;
    return this;
  }

  private void countReads() {
    CacheCounters counters = uncounted;
    if (counters != null) {
      uncounted = null;
      counters.hits.add(values.size());
      counters.misses.add(polled.size() + granted.size() + awaited.size());
    }
  }

  private void collect(Awaited ended) {
    if (!reload
        && ended.gate instanceof LoadInFlight flight
        && flights.serves(flight, tagSerial)
        && protocol.serves(flight, arrival)) {
      values.compute(ended.key, (key, absent) -> flights.valueOf(flight));
    } else {
      unclaimed.add(ended.key);
    }
  }

  /**
   * Takes the result of {@link Step.Load}. It ends all of those flights, even if listeners throw.
   */
  void finish(Map<Object, Write> writes) {
    for (Led led : granted) {
      Write write = writes.get(led.key());
      if (write != null) {
        values.put(led.key(), write.value());
      }
    }
    protocol.finishAll(granted, writes);
    granted.clear();
  }

  /** Says that no single thread has to go on for this caller's flights to end. */
  void disown() {
    polled.forEach(led -> led.flight().setOwner(null));
    granted.forEach(led -> led.flight().setOwner(null));
  }

  /**
   * Ends the flights that this caller still leads.
   *
   * @param failure for those who wait for the loader, or null if one of them is to take over
   */
  void end(@Nullable Throwable failure) {
    granted.forEach(
        led ->
            end(
                led.flight(),
                failure == null || Failures.isInterruption(failure) ? null : failure));
    polled.forEach(led -> end(led.flight(), null));
    granted.clear();
    polled.clear();
  }

  private void end(LoadInFlight flight, @Nullable Throwable failure) {
    protocol.release(flight);
    if (flight.isOpen()) {
      return;
    }
    if (failure == null) {
      flights.abandon(flight);
    } else {
      flights.fail(flight, failure);
    }
  }

  /** Stops counting as a waiter for the loads of others. Any thread may call this, at any time. */
  void leaveJoined() {
    Queue<Audience> entered = joined;
    for (Audience others; entered != null && (others = entered.poll()) != null; ) {
      others.leave();
    }
  }
}
