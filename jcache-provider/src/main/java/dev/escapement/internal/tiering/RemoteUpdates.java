package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EngineSettings;
import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.KeyUpdater.Kind;
import dev.escapement.internal.engine.ReservedCell;
import dev.escapement.internal.entry.EncodedValue;
import dev.escapement.internal.store.EntryStore.Mode;
import dev.escapement.tier.TierException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Runs operations atomically over the cluster: read the slot, run, and compare-and-set. */
final class RemoteUpdates {
  /*
   * `order` is an engine that stays empty. Its reservations put this node's operations on a key, and
   * their events, in one order, while the engine of the copies stays free for invalidations. No
   * reservation is held during a wait for a lease, since the lease's holder may need it to commit.
   *
   * An operation that calls a writer cannot run again, so it holds the key's lock in the tier. Only a
   * load or an invalidation can then come between, and the key is removed if one does.
   */

  private static final long LONGEST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  final Engine order;
  private final Engine copies;
  private final boolean writesThrough;
  private final CacheTier tiering;

  private final RemoteReads reads;

  /** Ends a run on a local copy that has turned out to be behind. */
  private static final class Behind extends RuntimeException {
    private static final long serialVersionUID = 1;

    Behind() {
      super(null, null, false, false);
    }
  }

  RemoteUpdates(
      Engine copies,
      CacheTier tiering,
      RemoteReads reads,
      boolean writesThrough,
      Executor context) {
    this.copies = copies;
    this.tiering = tiering;
    this.reads = reads;
    this.writesThrough = writesThrough;
    order = new Engine(EngineSettings.plain(copies.clock(), EngineSettings.UNBOUNDED, context));
  }

  <R extends @Nullable Object> R update(Object key, Mode mode, Function<EntryCell, R> body) {
    if (mode == Mode.OVERWRITE_HERE
        || (!reads.entries.usual.remote && (mode == Mode.CONDITIONAL || mode == Mode.PROCESS))) {
      return order.updates().update(key, Kind.ONCE, slot -> updateCopy(slot, body));
    }
    Operation<R> operation = new Operation<>(key, mode, body);
    try {
      while (!order.updates().update(key, Kind.ONCE, operation::attempt)) {
        operation.patience().pause("key " + key);
      }
      return operation.result.get(0);
    } catch (TierException failure) {
      if (mode == Mode.OVERWRITE || operation.wroteThrough) {
        tiering.removeUnwritten(List.of(key));
      }
      throw failure;
    }
  }

  /** Runs an operation that stays away from the tier. Only a removal still goes there. */
  private <R extends @Nullable Object> R updateCopy(
      ReservedCell slot, Function<EntryCell, R> body) {
    Object key = slot.key();
    RemoteCell cell =
        cell(key, reads.copyOnceTrusted(key, reads.entries.usual, reads.entries.codec), () -> {});
    R result = body.apply(cell);
    if (cell.changes) {
      EncodedValue next = cell.next;
      if (next == null) {
        tiering.remove(List.of(key));
      } else if (next.rules().local) {
        copies.updates().put(key, reads.copyOf(key, next, next.rules()));
      } else {
        tiering.dropCopy(key);
      }
      tiering.outer.changedHere(List.of(tiering.codec.encode(key)), List.of());
      report(slot, cell);
    }
    return result;
  }

  @SuppressWarnings("try") // The locks are only held.
  void updateAll(Collection<?> keys, Consumer<List<? extends EntryCell>> body) {
    reserveAll(
        keys,
        slots -> {
          try (KeyLocks locks = tiering.lock(keys)) {
            List<Object> overtaken = new ArrayList<>();
            exchangeAll(
                slots,
                body,
                (cell, stored) -> {
                  if (!stored) {
                    overtaken.add(cell.key());
                  }
                  return true;
                });
            tiering.remove(overtaken);
          }
        });
  }

  /**
   * Changes keys whatever they hold, in a cache that has no writer. All are tried at once, and
   * those that another write comes before are done one by one.
   *
   * @param change stages a change, and says whether it is one to count
   */
  void overwriteAll(
      Collection<?> keys, Predicate<EntryCell> change, CacheCounters.Counter counter) {
    Set<Object> counted = new HashSet<>();
    List<Object> overtaken = new ArrayList<>();
    Runnable together =
        () ->
            reserveAll(
                keys,
                slots ->
                    exchangeAll(
                        slots,
                        cells ->
                            cells.stream().filter(change).map(EntryCell::key).forEach(counted::add),
                        (cell, stored) -> {
                          if (stored) {
                            counter.add(counted.contains(cell.key()) ? 1 : 0);
                          } else {
                            overtaken.add(cell.key());
                          }
                          return stored;
                        }));
    Runnable oneByOne =
        () ->
            Failures.forEach(
                overtaken, key -> counter.add(update(key, Mode.OVERWRITE, change::test) ? 1 : 0));
    Failures.forEach(List.of(together, oneByOne), Runnable::run);
  }

  private void reserveAll(Collection<?> keys, Consumer<List<ReservedCell>> operation) {
    try {
      order.updates().updateAll(keys, operation);
    } catch (TierException failure) {
      tiering.removeUnwritten(keys);
      throw failure;
    }
  }

  /**
   * Reads keys, lets the body stage changes, and makes those whose keys are still as they were
   * read.
   *
   * @param then takes each change and whether it was made, and says whether listeners are to hear
   */
  private void exchangeAll(
      List<ReservedCell> slots,
      Consumer<List<? extends EntryCell>> body,
      BiPredicate<RemoteCell, Boolean> then) {
    List<SlotReading> seen = tiering.observeAll(slots.stream().map(ReservedCell::key).toList());
    List<RemoteCell> cells = new ArrayList<>();
    for (int index = 0; index < slots.size(); index++) {
      Object key = slots.get(index).key();
      cells.add(cell(key, reads.openFor(key, seen.get(index).entry()), () -> {}));
    }
    body.accept(List.copyOf(cells));
    List<Integer> changing =
        IntStream.range(0, cells.size()).filter(index -> cells.get(index).changes).boxed().toList();
    boolean[] stored =
        tiering
            .writes()
            .compareAndSetAll(
                changing.stream().map(index -> writeOf(cells.get(index))).toList(),
                changing.stream().map(seen::get).toList());
    for (int at = 0; at < stored.length; at++) {
      int index = changing.get(at);
      if (then.test(cells.get(index), stored[at])) {
        report(slots.get(index), cells.get(index));
      }
    }
  }

  private RemoteCell cell(Object key, @Nullable EncodedValue present, Runnable beforeChange) {
    return new RemoteCell(key, present, reads, beforeChange);
  }

  private EntryWrites.KeyWrite writeOf(RemoteCell cell) {
    return reads.writeOf(cell.key(), cell.next);
  }

  private void report(ReservedCell slot, RemoteCell cell) {
    cell.change(reads.entries.key(cell.key())).ifPresent(slot::report);
  }

  /** One operation, over all of its attempts. */
  private final class Operation<R extends @Nullable Object> {
    final List<R> result = new ArrayList<>(1);
    boolean wroteThrough;
    private final Object key;
    private final Mode mode;
    private final Function<EntryCell, R> body;
    private final boolean locks;
    private boolean mayUseCopy;
    private @Nullable RetryPauses patience;
    private @Nullable KeyClaim fill;
    private @Nullable KeyLocks held;
    private @Nullable SlotReading seen;

    Operation(Object key, Mode mode, Function<EntryCell, R> body) {
      this.key = key;
      this.mode = mode;
      this.body = body;
      locks = writesThrough && mode != Mode.FILTER;
      mayUseCopy = mode == Mode.PROCESS;
    }

    RetryPauses patience() {
      if (patience == null) {
        patience =
            new RetryPauses(tiering.settings.leaseTime().multipliedBy(2), LONGEST_PAUSE_NANOS);
      }
      return patience;
    }

    /** Returns false if the operation has to wait or to run again. */
    boolean attempt(ReservedCell slot) {
      try {
        EncodedValue copy = mayUseCopy ? reads.find(key) : null;
        mayUseCopy = false;
        return copy == null
            ? attemptOnTier(slot)
            : run(slot, cell(key, copy, () -> confirm(copy)), null);
      } catch (Behind behind) {
        return false;
      } finally {
        if (fill != null) {
          fill.abandon();
        }
        if (held != null) {
          held.close();
        }
      }
    }

    private SlotReading observe() {
      held = locks ? tiering.lock(List.of(key)) : null;
      seen = tiering.observe(key);
      return seen;
    }

    private void confirm(EncodedValue copy) {
      EncodedValue present = reads.openFor(key, observe().entry());
      if (present == null
          || !Arrays.equals(present.bytes, copy.bytes)
          || present.facts().expires() != copy.facts().expires()) {
        throw new Behind();
      }
    }

    private boolean attemptOnTier(ReservedCell slot) {
      SlotReading now = observe();
      RemoteCell cell = cell(key, reads.openFor(key, now.entry()), () -> {});
      if (cell.present == null && mode == Mode.PROCESS) {
        if (fill == null) {
          fill = tiering.fill(key, Set.of(), KeyClaim.Purpose.PROCESS);
        }
        // An entry that has come since the read calls for another attempt.
        return fill.poll(now, entry -> reads.openFor(key, entry) != null) == KeyClaim.State.GRANTED
            && run(slot, cell, fill);
      }
      boolean waits =
          now.isBeingProcessed()
              && patience().elapsed().compareTo(tiering.settings.leaseTime()) < 0;
      return !waits && run(slot, cell, null);
    }

    private boolean run(ReservedCell slot, RemoteCell cell, @Nullable KeyClaim granted) {
      result.clear();
      result.add(body.apply(cell));
      if (!cell.changes) {
        if (cell.touched && cell.present != null) {
          reads.touch(key, cell.present);
        } else if (cell.present == null && mode != Mode.FILTER) {
          // The tier may have evicted the entry that this was meant for, and other nodes have
          // copies.
          tiering.announce(key);
        }
        return true;
      }
      wroteThrough = locks;
      boolean stored =
          granted == null
              ? tiering.writes().compareAndSet(writeOf(cell), requireNonNull(seen))
              : commit(cell, granted);
      if (locks) {
        tiering.remove(stored ? List.of() : List.of(key));
      } else if (!stored && (granted == null || tiering.observe(key).entry() != null)) {
        // A lease that was lost with no entry in its place was invalidated, just after this
        // operation.
        return false;
      }
      report(slot, cell);
      return true;
    }

    private boolean commit(RemoteCell cell, KeyClaim granted) {
      EncodedValue next = cell.next;
      return (next == null || !next.rules().remote)
          ? granted.commitRemoval(key)
          : granted.commitWrite(key, reads.draftOf(key, next));
    }
  }
}
