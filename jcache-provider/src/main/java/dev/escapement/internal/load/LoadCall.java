package dev.escapement.internal.load;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.CompletionGate;
import dev.escapement.internal.concurrent.CycleException;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.concurrent.LoadWaiters;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.depend.TrackedReader;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.LoadClaim;
import dev.escapement.internal.engine.LoadCoordinator;
import dev.escapement.internal.engine.LoadInFlight;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.EntryConverter;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One caller's way to the values of some keys: from the cache, from loads in flight, or from a call
 * of its own loader. It only says what is to be done next, so that callers who block and callers
 * who do not share it. One thread at a time drives it.
 */
final class LoadCall {
  /*
   * A caller never waits for another's flight while it leads an unfinished one, except from within
   * its loader. So only user code can make a cycle, and the gates refuse that. It holds no lease in
   * the tier while it waits for one either, since it loads whatever is granted before it pauses.
   */

  /** What the caller has to do before it asks again. */
  enum Step {
    /** Wait for {@link #pauseNanos}, and {@link #poll}. */
    POLL,
    /** Call the {@link #loader}, and {@link #finish} with its result. */
    LOAD,
    /** Wait for the {@link #gate} of another caller. */
    AWAIT,
    /** Take the {@link #values}. */
    DONE
  }

  private record Awaited(Object key, CompletionGate gate) {}

  /**
   * Distinct keys that are out of the reach of user code, each with the key that the loader is to
   * see.
   */
  final Map<Object, Object> keys;

  final Request request;
  final Source source;
  final Purpose purpose;
  final LoaderCall loader;

  /** The caller's own values. A key that has none is left out. */
  final Map<Object, @Nullable Object> values = new HashMap<>(4);

  private final LoadProtocol protocol;

  private final LoadCoordinator flights;
  private final CacheCounters counters;
  final boolean isRead;

  private final long arrival;
  private final long tagSerial;
  private final long dependencySerial;

  /** The load that the caller is running, if this is a read. */
  final @Nullable LoadFrame enclosing;

  private final @Nullable TrackedReader reader;
  private final List<Object> unclaimed;
  private final List<OwnedLoad> polled = new ArrayList<>(0);
  private final List<OwnedLoad> granted = new ArrayList<>(0);
  private final List<Awaited> awaited = new ArrayList<>(0);
  private boolean hasPolled;
  private boolean hasJoined;
  private int foundInTier;
  private int foundBelowHeap;

  /** Whether the first look at each key is still to be counted as a read. */
  private boolean countsReads;

  /** Those whose loads this caller has joined. Any thread may leave them. */
  private volatile @Nullable Queue<LoadWaiters> joined;

  /** Given to the flights that this caller leads, if it may leave them behind. */
  @Nullable LoadWaiters audience;

  /** Finds a key's stored value and counts that hit, if the caller has left that to a worker. */
  @Nullable Function<Object, @Nullable Object> belowHeap;

  /** Runs before each call of the loader. */
  @Nullable Runnable beforeLoad;

  /** The chain of its flights, which a caller with no stack or heap left can still give up. */
  @Nullable LoadInFlight lastLed;

  LoadCall(
      LoadProtocol protocol,
      EntryConverter<?, ?> entries,
      Map<Object, Object> keys,
      Request request,
      Purpose purpose,
      boolean isRead) {
    this.protocol = protocol;

    this.keys = keys;
    this.request = request;
    this.purpose = purpose;
    source = requireNonNull(request.source);
    flights = protocol.engine().loads();
    counters = protocol.engine().counters();
    unclaimed = new ArrayList<>(keys.keySet());
    this.isRead = isRead;
    countsReads = isRead;

    arrival = protocol.now();
    tagSerial = flights.tagSerial();
    dependencySerial = protocol.tracked().family.engines.serial();
    enclosing = purpose == Purpose.MISS ? ThreadScope.frame() : null;
    reader = purpose == Purpose.MISS ? protocol.tracked().reader(protocol.entries()) : null;
    loader =
        new LoaderCall(
            protocol,
            entries,
            request,
            purpose,
            enclosing,
            reader,
            isRead && purpose == Purpose.MISS && protocol.tracked().callerMayHaveWritten());
    if (reader != null && isRead) {
      for (Object key : unclaimed) {
        reader.look(key, request.rules.remote);
      }
    }
  }

  /** Says what to do next. This does not block. */
  Step next() {
    while (true) {
      if (!polled.isEmpty() && !hasPolled) {
        return Step.POLL;
      }
      if (countsReads && unclaimed.isEmpty()) {
        countsReads = false;
        counters.hits.add(values.size() - foundInTier - foundBelowHeap);
        counters.tierHits.add(foundInTier);
        for (Object key : keys.keySet()) {
          if (counters.isEnabled() && !values.containsKey(key)) {
            counters.miss(key);
          }
        }
      }
      if (!granted.isEmpty()) {
        return Step.LOAD;
      }
      if (!polled.isEmpty()) {
        return Step.POLL;
      }
      for (int last = awaited.size() - 1; last >= 0; last--) {
        if (!gate().isOpen()) {
          return Step.AWAIT;
        }
        collect(awaited.remove(last));
      }
      if (unclaimed.isEmpty()) {
        return Step.DONE;
      }
      hasPolled = false;
      for (Object key : unclaimed) {
        claim(key);
      }
      unclaimed.clear();
    }
  }

  /** Reads the keys that the caller, an event loop, could only look for on the heap. */
  void lookBelowHeap() {
    Function<Object, @Nullable Object> read = belowHeap;
    if (read != null) {
      unclaimed.removeIf(
          key -> {
            Object stored = read.apply(key);
            return stored != null && take(key, stored);
          });
      foundBelowHeap = values.size();
    }
  }

  CompletionGate gate() {
    return awaited.get(awaited.size() - 1).gate;
  }

  private void claim(Object key) {
    Object attachment = protocol.attachment(key, request, purpose);
    if (purpose == Purpose.DUE) {
      LoadInFlight flight = flights.claimRefresh(key, attachment);
      if (flight != null) {
        lead(key, flight, true);
      }
      return;
    }
    boolean trusted = protocol.isTrusted();
    boolean takesCopy = purpose == Purpose.MISS && request.rules.local && trusted;
    LoadClaim claim = flights.claim(key, request.rules.tags, !takesCopy, attachment);
    if (claim instanceof LoadClaim.Present present && !takePresent(key, present.value())) {
      claim = flights.claim(key, request.rules.tags, true, attachment);
    }
    if (claim instanceof LoadClaim.Lead lead) {
      lead.flight.ledBefore = lastLed;
      lastLed = lead.flight;
      lead(key, lead.flight, trusted);
    } else if (claim instanceof LoadClaim.Join join) {
      awaited.add(new Awaited(key, join.flight()));
      join(join.flight().audience);
    } else if (claim instanceof LoadClaim.Blocked blocked) {
      awaited.add(new Awaited(key, blocked.gate()));
    }
  }

  private boolean takePresent(Object key, Object stored) {
    return (reader == null || reader.take(key, stored) != null) && take(key, stored);
  }

  private boolean take(Object key, Object stored) {
    boolean readable = request.codec.canRead(stored);
    if (readable) {
      values.put(key, request.codec.thaw(stored));
    }
    return readable;
  }

  private void lead(Object key, LoadInFlight flight, boolean trusted) {
    if (audience != null) {
      flight.audience = audience;
    }
    OwnedLoad lead = new OwnedLoad(key, requireNonNull(keys.get(key)), flight);
    lead.reader = reader;
    (!trusted || protocol.polls(request) ? polled : granted).add(lead);
  }

  private void join(@Nullable LoadWaiters others) {
    counters.joins.add(hasJoined ? 0 : 1);
    hasJoined = true;
    if (others != null && others.enter()) {
      Queue<LoadWaiters> entered = joined;
      if (entered == null) {
        entered = new ConcurrentLinkedQueue<>();
        joined = entered;
      }
      entered.add(others);
    }
  }

  /**
   * Takes the result of a flight that has ended, if it is one that this caller may use. Otherwise
   * the key is claimed again.
   */
  private void collect(Awaited ended) {
    if (purpose == Purpose.MISS
        && ended.gate instanceof LoadInFlight flight
        && flights.serves(flight, tagSerial)
        && protocol.serves(flight, arrival)
        && mayTake(ended.key, flight)) {
      if (reader != null) {
        reader.takeLoaded(ended.key, (LoadFrame) flight.frame, flight.result());
      }
      Object stored = flights.valueOf(flight);
      // Where null is a value, a flight without one has had its key left out, which answers
      // nothing.
      if (stored == null ? !request.codec.holdsNull() : take(ended.key, stored)) {
        return;
      }
    }
    unclaimed.add(ended.key);
  }

  /**
   * A caller with changes of its own takes only what has read nothing that it could have changed.
   */
  private boolean mayTake(Object key, LoadInFlight flight) {
    LoadFrame theirs = (LoadFrame) flight.frame;
    Write result = flight.result();
    return (theirs == null || theirs.serves(dependencySerial))
        && (reader == null || !reader.hides(key, theirs, result));
  }

  long pauseNanos() {
    return hasPolled ? protocol.pauseNanos(polled.get(0)) : 0;
  }

  /** Asks the tier, which blocks. */
  void poll() {
    long began = flights.beginning();
    polled.forEach(lead -> lead.flight.startTiming(began, polled.size()));
    protocol.poll(polled, request, purpose);
    hasPolled = true;
    for (OwnedLoad lead : polled) {
      if (lead.granted) {
        granted.add(lead);
      } else if (lead.flight.isOpen()) {
        values.put(lead.key, request.codec.thaw(requireNonNull(lead.found)));
        if (reader != null) {
          reader.take(lead.key, lead.found);
        }
        foundInTier++;
      }
    }
    polled.removeIf(lead -> lead.granted || lead.flight.isOpen());
  }

  /** Prepares a call of the loader, and returns its argument. */
  Object beginLoad() {
    if (beforeLoad != null) {
      beforeLoad.run();
    }
    return loader.begin(granted);
  }

  /** Takes the loader's result. */
  void finish(@Nullable Object result) {
    loader.finish(granted, result);
    for (OwnedLoad lead : granted) {
      if (lead.write != null && purpose != Purpose.DUE) {
        values.put(lead.key, loader.valueOf(lead));
      }
    }
    granted.clear();
  }

  /**
   * Says which thread has to go on for this caller's flights to end; null if no single one does.
   */
  void setOwner(@Nullable Thread thread) {
    for (OwnedLoad lead : polled) {
      lead.flight.setOwner(thread);
    }
    for (OwnedLoad lead : granted) {
      lead.flight.setOwner(thread);
    }
  }

  /**
   * Ends the flights that this caller still leads.
   *
   * @param failure for those who wait for the loader, or null if one of them is to take over
   */
  void end(@Nullable Throwable failure) {
    for (OwnedLoad lead : granted) {
      loader.end(lead, failure);
    }
    for (OwnedLoad lead : polled) {
      loader.end(lead, null);
    }
    granted.clear();
    polled.clear();
  }

  /** Stops counting as a waiter for the loads of others. Any thread may call this, at any time. */
  void leaveJoined() {
    Queue<LoadWaiters> entered = joined;
    for (LoadWaiters others; entered != null && (others = entered.poll()) != null; ) {
      others.leave();
    }
  }

  /**
   * Returns what the cache has for every key, expired or not, or null if the call has no fallback
   * or a key has nothing. Any thread may call this.
   */
  @Nullable Map<Object, Object> fallback() {
    if (request.rules.keepExpired == 0 || !request.rules.local || !isRead) {
      return null;
    }
    Map<Object, Object> stale = new HashMap<>();
    for (Object key : keys.keySet()) {
      Object stored = protocol.fallback(key);
      if (stored == null || !request.codec.canRead(stored)) {
        return null;
      }
      stale.put(key, stored);
    }
    return stale;
  }

  /**
   * Returns the caller's own values from the {@link #fallback}. It looks only now, so that a value
   * that was removed during the wait is not served.
   */
  @Nullable Map<Object, @Nullable Object> staleValues() {
    Map<Object, Object> stored = fallback();
    if (stored == null) {
      return null;
    }
    Map<Object, @Nullable Object> stale = new HashMap<>();
    stored.forEach((key, value) -> stale.put(key, request.codec.thaw(value)));
    counters.staleHits.add(stale.size());
    if (reader != null) {
      reader.takeStale();
    }
    return stale;
  }

  /** As {@link #staleValues}, if a failure is one that they may stand in for. */
  @Nullable Map<Object, @Nullable Object> staleValuesFor(Throwable failure) {
    Map<Object, @Nullable Object> stale =
        failure instanceof Error
                || failure instanceof CycleException
                || Failures.isInterruption(failure)
            ? null
            : staleValues();
    if (stale != null) {
      Background.log(
          System.Logger.Level.DEBUG, "A load failed, and an expired value is served", failure);
    }
    return stale;
  }

  String describe() {
    return "key "
        + keys.keySet().iterator().next()
        + (keys.size() == 1 ? "" : " and " + (keys.size() - 1) + " more");
  }
}
