package dev.escapement.internal.load;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.ValueOptions;
import dev.escapement.internal.concurrent.Audience;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.CompletionGate;
import dev.escapement.internal.concurrent.CycleException;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.Reader;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.LoadClaim;
import dev.escapement.internal.engine.LoadCoordinator;
import dev.escapement.internal.engine.LoadInFlight;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.EntryConverter;
import dev.escapement.internal.entry.EntryRules;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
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
    /** {@link #callLoader}, and {@link #finish} with its result. */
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

  /** The caller's own values. A key that has none is left out. */
  final Map<Object, @Nullable Object> values = new HashMap<>(4);

  private final LoadProtocol protocol;
  private final EntryConverter<?, ?> entries;
  private final LoadCoordinator flights;
  private final CacheCounters counters;
  private final boolean isRead;
  private final boolean readsInTransaction;
  private final long arrival;
  private final long tagSerial;
  private final long dependencySerial;

  /** The load that the caller is running, if this is a read. */
  final @Nullable LoadFrame enclosing;

  private final @Nullable Reader reader;
  private final List<Object> unclaimed;
  private final List<Lead> polled = new ArrayList<>(0);
  private final List<Lead> granted = new ArrayList<>(0);
  private final List<Awaited> awaited = new ArrayList<>(0);
  private boolean hasPolled;
  private boolean hasJoined;
  private int foundInTier;
  private long loadBegan;

  /** Whether the first look at each key is still to be counted as a read. */
  private boolean countsReads;

  /** Those whose loads this caller has joined. Any thread may leave them. */
  private volatile @Nullable Queue<Audience> joined;

  /** That of the latest call of the loader. */
  volatile @Nullable LoadFrame frame;

  /** Given to the flights that this caller leads, if it may leave them behind. */
  @Nullable Audience audience;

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
    this.entries = entries;
    this.keys = keys;
    this.request = request;
    this.purpose = purpose;
    source = requireNonNull(request.source);
    flights = protocol.engine().loads();
    counters = protocol.engine().counters();
    unclaimed = new ArrayList<>(keys.keySet());
    this.isRead = isRead;
    countsReads = isRead;
    readsInTransaction =
        isRead && purpose == Purpose.MISS && protocol.tracked().callerMayHaveWritten();
    arrival = protocol.now();
    tagSerial = flights.tagSerial();
    dependencySerial = protocol.tracked().family.engines.serial();
    enclosing = purpose == Purpose.MISS ? ThreadScope.frame() : null;
    reader = purpose == Purpose.MISS ? protocol.tracked().reader(protocol.entries()) : null;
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
        counters.hits.add(values.size() - foundInTier);
        counters.tierHits.add(foundInTier);
        counters.misses.add(keys.size() - values.size());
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
    Lead lead = new Lead(key, requireNonNull(keys.get(key)), flight);
    lead.reader = reader;
    (!trusted || protocol.polls(request) ? polled : granted).add(lead);
  }

  private void join(@Nullable Audience others) {
    counters.joins.add(hasJoined ? 0 : 1);
    hasJoined = true;
    if (others != null && others.enter()) {
      Queue<Audience> entered = joined;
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
    for (Lead lead : polled) {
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
    if (purpose == Purpose.REFRESH) {
      for (Lead lead : granted) {
        lead.kept = protocol.optionsOfPresent(lead, entries);
      }
    }
    Object argument = source.bulk ? shownKeys() : granted.get(0).shown;
    beginFrame(argument);
    for (Lead lead : granted) {
      lead.flight.frame = frame;
      // A value that goes to the tier costs a fetch the next time, and not another load.
      lead.flight.startTiming(loadBegan, protocol.polls(request) ? 0 : granted.size());
    }
    return argument;
  }

  private Set<Object> shownKeys() {
    Set<Object> shown = new LinkedHashSet<>();
    for (Lead lead : granted) {
      shown.add(lead.shown);
    }
    return shown;
  }

  private void beginFrame(Object argument) {
    frame =
        new LoadFrame(
            protocol.tracked(), source.nameOf(argument), purpose == Purpose.MISS, enclosing);
    if (readsInTransaction || protocol.tracked().callerMayHaveWritten()) {
      frame.keepPrivate();
    }
    loadBegan = flights.beginning();
  }

  /** Calls the loader. It touches nothing that another thread needs to {@link #end} this call. */
  @Nullable Object callLoader(Object argument) {
    LoadFrame own = requireNonNull(frame);
    LoadFrame before = ThreadScope.enter(own);
    try {
      Object result = source.call(argument, own);
      return source.async
          ? requireNonNull(result, "a loader must return a future, not null")
          : result;
    } catch (Throwable failure) {
      if (failure instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      Failures.rethrow(loaderFailed(failure));
      return null;
    } finally {
      ThreadScope.leave(before);
    }
  }

  /** Counts a failure of the loader, and returns what callers are to get. */
  Throwable loaderFailed(Throwable failure) {
    countLoad(false);
    endFrame(requireNonNull(frame).key, null);
    return source.translate(failure);
  }

  /** Ends the loader's frame, and passes what it has read on to the caller's own load. */
  private void endFrame(Object key, @Nullable Write result) {
    LoadFrame own = requireNonNull(frame);
    own.end();
    if (reader != null) {
      reader.takeLoaded(key, own, result);
    }
  }

  private void countLoad(boolean succeeded) {
    flights.count(succeeded, loadBegan, Math.max(1, granted.size()));
  }

  /**
   * Takes the loader's result. It ends all flights that it was called for, even if listeners throw.
   */
  void finish(@Nullable Object result) {
    countLoad(true);
    LoadFrame own = requireNonNull(frame);
    own.end();
    for (Lead lead : granted) {
      Object value = result;
      if (source.bulk) {
        Map<?, ?> found = result == null ? Map.of() : (Map<?, ?>) result;
        Object key = found.containsKey(lead.shown) ? lead.shown : lead.key;
        value = found.get(key);
        lead.write =
            found.containsKey(key) ? prepare(lead.key, lead.shown, value, lead.kept) : null;
      } else {
        lead.write = prepare(lead.key, lead.shown, value, lead.kept);
      }
      lead.original = value;
    }
    boolean stores = own.mayStore();
    for (Lead lead : granted) {
      // A miss that stays away from the only tier leaves what others have stored there.
      lead.stores =
          stores
              && (request.rules.local || purpose != Purpose.MISS || lead.flight.attachment != null);
      if (!lead.flight.isIntact()) {
        own.doNotStore(); // Nor is anything that is made from the value.
      }
    }
    protocol.finish(granted, purpose);
    for (Lead lead : granted) {
      endFrame(lead.key, lead.flight.result());
      if (lead.write != null && purpose != Purpose.DUE) {
        values.put(
            lead.key,
            request.codec.handsOverLoaded()
                ? lead.original
                : request.codec.thaw(lead.write.value()));
      }
    }
    granted.clear();
  }

  @SuppressWarnings("unchecked") // A loader gives options for its own keys and values.
  private @Nullable Write prepare(
      Object key, Object shown, @Nullable Object value, @Nullable EntryOptions kept) {
    if (value == null && !request.codec.holdsNull()) {
      return null;
    }
    LoadFrame own = requireNonNull(frame);
    EntryOptions options = own.over(request.rules.given);
    options = kept == null ? options : options.orElse(kept);
    if (source.user instanceof ValueOptions<?, ?> chooser && value != null) {
      options =
          requireNonNull(
              ((ValueOptions<Object, Object>) chooser)
                  .optionsFor(entries.intact(shown, key), value, options),
              "optionsFor must not return null");
    }
    @SuppressWarnings("ReferenceEquality") // It only spares a second look at the options.
    EntryRules rules = options == request.rules.given ? request.rules : entries.rules(options);
    Write write =
        protocol
            .tracked()
            .loaded(
                own,
                protocol.entries(),
                entries,
                entries.intact(shown, key),
                value,
                rules,
                request.codec);
    if (counters.byTag != null) {
      counters.byTag.loaded(write.terms().tags());
    }
    return write;
  }

  /** Runs the loader for a key that the caller has reserved, and so needs no flight for. */
  @Nullable Write loadReserved(Object key, Object shown) {
    flights.beginReserved(key);
    beginFrame(shown);
    Object value = callLoader(shown);
    countLoad(true);
    requireNonNull(frame).end();
    Write write = prepare(key, shown, value, null);
    endFrame(key, write);
    return write == null || requireNonNull(frame).mayStore() ? write : write.withoutLifetime();
  }

  /**
   * Says which thread has to go on for this caller's flights to end; null if no single one does.
   */
  void setOwner(@Nullable Thread thread) {
    for (Lead lead : polled) {
      lead.flight.setOwner(thread);
    }
    for (Lead lead : granted) {
      lead.flight.setOwner(thread);
    }
  }

  /**
   * Ends the flights that this caller still leads.
   *
   * @param failure for those who wait for the loader, or null if one of them is to take over
   */
  void end(@Nullable Throwable failure) {
    for (Lead lead : granted) {
      end(lead, failure == null || Failures.isInterruption(failure) ? null : failure);
    }
    for (Lead lead : polled) {
      end(lead, null);
    }
    granted.clear();
    polled.clear();
  }

  private void end(Lead lead, @Nullable Throwable failure) {
    protocol.release(lead);
    if (lead.flight.isOpen()) {
      return;
    }
    if (failure == null) {
      flights.abandon(lead.flight);
    } else {
      flights.fail(lead.flight, failure);
    }
  }

  /** Stops counting as a waiter for the loads of others. Any thread may call this, at any time. */
  void leaveJoined() {
    Queue<Audience> entered = joined;
    for (Audience others; entered != null && (others = entered.poll()) != null; ) {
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
