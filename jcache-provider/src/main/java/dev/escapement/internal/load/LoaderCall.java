package dev.escapement.internal.load;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.ValueOptions;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.depend.TrackedReader;
import dev.escapement.internal.engine.LoadCoordinator;
import dev.escapement.internal.engine.TagCounts;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.EntryConverter;
import dev.escapement.internal.entry.EntryRules;
import dev.escapement.internal.trace.Span;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * Calls a caller's loader for the keys that it leads, and has the values stored. One thread at a
 * time uses it.
 */
final class LoaderCall {
  private final LoadProtocol protocol;
  private final EntryConverter<?, ?> entries;
  private final LoadCoordinator flights;
  private final Request request;
  private final Source source;
  private final Purpose purpose;
  private final @Nullable LoadFrame enclosing;
  private final @Nullable TrackedReader reader;
  private final boolean readsInTransaction;
  private long loadBegan;
  private List<Object> keys = List.of();

  /** That of the latest call. Another thread may ask for it once the call has been handed over. */
  @Nullable LoadFrame frame;

  /** Takes the load that the caller is running, and that load's reader of this cache. */
  LoaderCall(
      LoadProtocol protocol,
      EntryConverter<?, ?> entries,
      Request request,
      Purpose purpose,
      @Nullable LoadFrame enclosing,
      @Nullable TrackedReader reader,
      boolean readsInTransaction) {
    this.protocol = protocol;
    this.entries = entries;
    this.request = request;
    this.purpose = purpose;
    this.enclosing = enclosing;
    this.reader = reader;
    this.readsInTransaction = readsInTransaction;
    flights = protocol.engine().loads();
    source = requireNonNull(request.source);
  }

  /** Prepares a call of the loader, and returns its argument. */
  Object begin(List<OwnedLoad> granted) {
    keys =
        granted.size() == 1
            ? List.of(granted.get(0).key)
            : granted.stream().map(lead -> lead.key).toList();
    if (purpose == Purpose.REFRESH) {
      for (OwnedLoad lead : granted) {
        lead.kept = protocol.optionsOfPresent(lead, entries);
      }
    }
    Object argument = source.bulk ? shownKeys(granted) : granted.get(0).shown;
    beginFrame(argument);
    for (OwnedLoad lead : granted) {
      lead.flight.frame = frame;
      // A value that goes to the tier costs a fetch the next time, and not another load.
      lead.flight.startTiming(loadBegan, protocol.polls(request) ? 0 : granted.size());
    }
    return argument;
  }

  private static Set<Object> shownKeys(List<OwnedLoad> granted) {
    Set<Object> shown = new LinkedHashSet<>();
    for (OwnedLoad lead : granted) {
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
  @Nullable Object call(Object argument) {
    LoadFrame own = requireNonNull(frame);
    LoadFrame before = ThreadScope.enter(own);
    try {
      Span span = protocol.tracked().trace(true);
      Object result = span == null ? source.call(argument, own) : callWithin(span, argument, own);
      return source.async
          ? requireNonNull(result, "a loader must return a future, not null")
          : result;
    } catch (Throwable failure) {
      if (failure instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      Failures.rethrow(failed(failure));
      return null;
    } finally {
      ThreadScope.leave(before);
    }
  }

  private @Nullable Object callWithin(Span span, Object argument, LoadFrame own) throws Exception {
    Object result;
    try {
      Runnable leave = span.enter();
      try {
        result = source.call(argument, own);
      } finally {
        leave.run();
      }
    } catch (Throwable failure) {
      span.end(failure);
      throw failure;
    }
    if (source.async && result instanceof CompletionStage<?> later) {
      var unused = later.whenComplete((value, failure) -> span.end(failure));
    } else {
      span.end(null);
    }
    return result;
  }

  /** Counts a failure of the loader, and returns what callers are to get. */
  Throwable failed(Throwable failure) {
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
    flights.count(succeeded, loadBegan, keys);
  }

  /**
   * Takes the loader's result. It ends all flights that it was called for, even if listeners throw.
   */
  void finish(List<OwnedLoad> granted, @Nullable Object result) {
    countLoad(true);
    LoadFrame own = requireNonNull(frame);
    own.end();
    for (OwnedLoad lead : granted) {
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
    for (OwnedLoad lead : granted) {
      // A miss that stays away from the only tier leaves what others have stored there.
      lead.stores =
          stores
              && (request.rules.local || purpose != Purpose.MISS || lead.flight.attachment != null);
      if (!lead.flight.isIntact()) {
        own.doNotStore(); // Nor is anything that is made from the value.
      }
    }
    protocol.finish(granted, purpose);
    for (OwnedLoad lead : granted) {
      endFrame(lead.key, lead.flight.result());
    }
  }

  /** Returns the caller's own value of a key that the loader had one for. */
  @Nullable Object valueOf(OwnedLoad lead) {
    return request.codec.handsOverLoaded()
        ? lead.original
        : request.codec.thaw(requireNonNull(lead.write).value());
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
    TagCounts byTag = protocol.engine().counters().byTag;
    if (byTag != null) {
      byTag.loaded(write.terms().tags());
    }
    return write;
  }

  /** Runs the loader for a key that the caller has reserved, and so needs no flight for. */
  @Nullable Write loadReserved(Object key, Object shown) {
    flights.beginReserved(key);
    keys = List.of(key);
    beginFrame(shown);
    Object value = call(shown);
    countLoad(true);
    requireNonNull(frame).end();
    Write write = prepare(key, shown, value, null);
    endFrame(key, write);
    return write == null || requireNonNull(frame).mayStore() ? write : write.withoutLifetime();
  }

  /**
   * Ends a flight that has got no result.
   *
   * @param failure for those who wait for the loader, or null if one of them is to take over
   */
  void end(OwnedLoad lead, @Nullable Throwable failure) {
    protocol.release(lead);
    if (lead.flight.isOpen()) {
      return;
    }
    if (failure == null || Failures.isInterruption(failure)) {
      flights.abandon(lead.flight);
    } else {
      flights.fail(lead.flight, failure);
    }
  }
}
