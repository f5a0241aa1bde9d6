package dev.escapement.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.eviction.EvictionPolicy;
import dev.escapement.internal.eviction.LoadCost;
import dev.escapement.internal.history.CacheHistory;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Sees to it that a key has one load at a time, and that no load outlives a later write. */
public final class LoadCoordinator {
  /*
   * A loader runs with no reservation, so puts and removals do not wait for it: they detach its
   * flight. Only the storing of its result is an operation on the key.
   *
   * A caller never waits for another's flight while it leads an unfinished one, except from within
   * its loader. So only user code can make a cycle, and the gates refuse that.
   */

  /** In place of the beginning of a load whose time neither eviction nor statistics want. */
  public static final long UNTIMED = Long.MIN_VALUE;

  private final CacheContents contents;
  private final KeyUpdater updates;
  private final EntryRemover removals;

  LoadCoordinator(CacheContents contents, KeyUpdater updates, EntryRemover removals) {
    this.contents = contents;
    this.updates = updates;
    this.removals = removals;
  }

  /** Says whether one of the tags may have been removed since {@link #tagSerial} had that value. */
  public boolean removedSince(Set<String> tags, long serial) {
    return contents.tags.removedSince(tags, serial);
  }

  /** Returns the time at which a load begins, or {@link #UNTIMED} if nothing wants to know. */
  public long beginning() {
    return contents.timesLoads() || contents.counters.isEnabled()
        ? contents.clock.reference().now()
        : UNTIMED;
  }

  /** Counts a call of a loader for some keys, from its {@link #beginning} until now. */
  public void count(boolean succeeded, long began, List<?> keys) {
    if (contents.counters.isEnabled()) {
      double nanos = contents.nanosBetween(began, contents.clock.reference().now());
      contents.counters.load(succeeded, (long) nanos, keys.size());
      CacheHistory history = contents.counters.history;
      for (int at = 0; history != null && at < keys.size(); at++) {
        history.loaded(keys.get(at), NodeTable.hash(keys.get(at)), (long) nanos / keys.size());
      }
    }
  }

  /**
   * Returns how long a key's last load took, or a negative number if that is not known.
   *
   * @param isCostOfEntry whether the rough cost that eviction goes by may stand in for it
   */
  public long nanosOf(Object key, boolean isCostOfEntry) {
    int hash = NodeTable.hash(key);
    CacheHistory history = contents.counters.history;
    long nanos = history == null ? -1 : history.loadNanos(hash);
    EvictionPolicy policy = nanos < 0 && isCostOfEntry ? contents.policy : null;
    Node node = contents.table.find(key, hash);
    int cost = policy == null || node == null ? LoadCost.UNKNOWN : policy.costOf(node);
    return cost == LoadCost.UNKNOWN ? nanos : (long) LoadCost.toNanos(cost);
  }

  /** Notes that the key is about to be loaded and stored without a flight. */
  public void beginReserved(Object key) {
    contents.onMiss(NodeTable.hash(key));
  }

  /** Returns the number that a caller notes on arrival, for {@link #serves}. */
  public long tagSerial() {
    return contents.tags.serial();
  }

  /**
   * Says, without waiting, what a caller that wants the key has to do.
   *
   * @param reload whether to load even if the key has a value
   */
  public LoadClaim claim(Object key, Set<String> declaredTags, boolean reload) {
    return claim(key, declaredTags, reload, null);
  }

  /** As {@link #claim(Object, Set, boolean)}, with an attachment for a flight that it begins. */
  public LoadClaim claim(
      Object key, Set<String> declaredTags, boolean reload, @Nullable Object attachment) {
    int hash = NodeTable.hash(key);
    Segment segment = contents.table.segment(hash);
    while (true) {
      Node below = null;
      segment.lock();
      try {
        Node node = contents.find(key, hash);
        RemovalCause death = node == null ? null : contents.deathOf(node);
        if (death == null && !reload && contents.isDetached(node)) {
          below = node;
        } else if (node == null || death == null || contents.keeps(node, death)) {
          return node == null || death != null || reload
              ? claimFlight(segment, key, hash, node, declaredTags, attachment)
              : new LoadClaim.Present(node.value);
        }
      } finally {
        try {
          segment.unlock();
        } catch (Error noRoomForTheCall) {
          segment.held = false;
        }
      }
      if (below == null) {
        removals.findLiving(key, hash);
        continue;
      }
      Object value = requireNonNull(contents.lower).reads.valueOrDrop(below);
      if (value != null) {
        return new LoadClaim.Present(value);
      }
    }
  }

  /**
   * Starts the reload that a {@link Refresher} was asked for.
   *
   * @return null if that entry has gone or been written since, or if its key is busy
   */
  public @Nullable LoadInFlight claimRefresh(Object key, @Nullable Object attachment) {
    contents.recovery.runIfNeeded();
    int hash = NodeTable.hash(key);
    Segment segment = contents.table.segment(hash);
    segment.lock();
    try {
      return contents.find(key, hash) instanceof DetailedNode node
              && (node.refreshAsked
                  || (contents.isDetached(node) && contents.clock.hasPassed(node.refreshAt)))
              && contents.deathOf(node) == null
              && claimFlight(segment, key, hash, node, node.tagNames(), attachment)
                  instanceof LoadClaim.Lead lead
          ? lead.flight
          : null;
    } finally {
      segment.held = false;
    }
  }

  private LoadClaim claimFlight(
      Segment segment,
      Object key,
      int hash,
      @Nullable Node node,
      Set<String> declaredTags,
      @Nullable Object attachment) {
    KeyReservation held = segment.reservation(key, hash, node);
    if (held != null && (held.operating || !held.isOwnedByThisThread())) {
      return new LoadClaim.Blocked(held);
    }
    LoadInFlight flight = segment.flight(key);
    if (flight != null && flight.givenUp) {
      contents.recovery.needed = true; // For a caller that does not wait.
      return new LoadClaim.Blocked(flight);
    }
    if (flight != null && !contents.tags.removedSince(flight.declaredTags, flight.tagSerial)) {
      return new LoadClaim.Join(flight);
    }
    segment.detachFlight(key);
    flight = new LoadInFlight(key, hash, segment, declaredTags, tagSerial(), attachment);
    try {
      segment.attach(flight);
      return new LoadClaim.Lead(flight);
    } catch (Throwable failure) {
      flight.givenUp = true;
      contents.recovery.needed = true;
      throw failure;
    }
  }

  /**
   * Says whether a flight that has ended may answer a caller who joined it. It may not if it was
   * abandoned, or if the caller may have arrived after one of the value's tags was removed; that
   * caller claims again.
   */
  public boolean serves(LoadInFlight flight, long arrival) {
    Write result = flight.result;
    return !flight.abandoned
        && (result == null
            || arrival <= flight.tagSerial
            || !contents.tags.removedSince(result.terms().tags(), flight.tagSerial));
  }

  /** Returns the value of a flight that has ended, or throws its failure. */
  public @Nullable Object valueOf(LoadInFlight flight) {
    Failures.rethrow(flight.failure);
    return flight.result == null ? null : flight.result.value();
  }

  /**
   * Ends a flight with its result, which all who have joined it get.
   *
   * @param keep whether to store the result too, unless the flight was detached
   */
  public void finish(LoadInFlight flight, @Nullable Write write, boolean keep) {
    flight.result = write;
    end(flight, write != null && keep ? new Storing(flight, false) : null);
  }

  /** Ends a refresh. Its result starts a new lifetime, and no result removes the entry. */
  public void finishRefresh(LoadInFlight flight, @Nullable Write write) {
    flight.result = write;
    end(flight, new Storing(flight, true));
  }

  /** Ends a flight with no result, so that one of those who joined it loads in its place. */
  public void abandon(LoadInFlight flight) {
    flight.abandoned = true;
    end(flight, null);
  }

  /** Ends a flight with a failure. */
  public void fail(LoadInFlight flight, Throwable failure) {
    flight.failure = failure;
    end(flight, null);
  }

  void end(LoadInFlight flight, @Nullable Storing storing) {
    try {
      if (storing != null
          && flight.isIntact()
          && (storing.refreshes
              || !updates.unreserved.put(flight.key, requireNonNull(flight.result), flight))) {
        ReservedCell slot = updates.update(flight.key, KeyUpdater.Kind.ONCE, storing);
        flight.hasRenewed = storing.refreshes && slot.stored != null;
      }
    } finally {
      boolean ended = false;
      try {
        detach(flight);
        flight.open();
        ended = true;
      } finally {
        if (!ended) {
          flight.givenUp = true;
          contents.recovery.needed = true;
        }
      }
    }
  }

  /** Stages the result of a flight. It is no lambda, since linking one slows the first load. */
  record Storing(LoadInFlight flight, boolean refreshes)
      implements Function<ReservedCell, ReservedCell> {
    @Override
    public ReservedCell apply(ReservedCell slot) {
      Write write = flight.result;
      slot.permit = flight;
      slot.tagSerial = flight.tagSerial;
      slot.loaded = !refreshes;
      if (write == null) {
        slot.remove();
      } else if (refreshes) {
        slot.renew(write);
      } else {
        slot.set(write);
      }
      return slot;
    }
  }

  /** Says whether the key has a flight that a caller could join. */
  public boolean isLoading(Object key) {
    Segment segment = contents.table.segment(NodeTable.hash(key));
    segment.lock();
    try {
      return segment.flight(key) != null;
    } finally {
      segment.held = false;
    }
  }

  /** Detaches every flight. */
  public void detachAll() {
    removals.detachFlights();
  }

  /** Frees the key for another load. The flight's result will not be stored. */
  public void detach(LoadInFlight flight) {
    if (!flight.isIntact()) {
      return;
    }
    Segment segment = flight.segment;
    segment.lock();
    try {
      segment.detach(flight);
    } finally {
      segment.held = false;
    }
  }
}
