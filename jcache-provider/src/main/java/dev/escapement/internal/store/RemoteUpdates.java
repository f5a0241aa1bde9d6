package dev.escapement.internal.store;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.engine.Cell;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EngineSettings;
import dev.escapement.internal.engine.Slot;
import dev.escapement.internal.engine.Updates.Kind;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.store.Store.Mode;
import dev.escapement.internal.tiering.Fill;
import dev.escapement.internal.tiering.KeyLocks;
import dev.escapement.internal.tiering.Observation;
import dev.escapement.internal.tiering.Patience;
import dev.escapement.internal.tiering.Tiering;
import dev.escapement.tier.TierException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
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
  private final RemoteSettings settings;
  private final Tiering tiering;
  private final Envelopes envelopes;
  private final RemoteReads reads;

  /** Ends a run on a local copy that has turned out to be behind. */
  private static final class Behind extends RuntimeException {
    private static final long serialVersionUID = 1;

    Behind() {
      super(null, null, false, false);
    }
  }

  RemoteUpdates(RemoteSettings settings, Tiering tiering, Envelopes envelopes, RemoteReads reads) {
    this.settings = settings;
    this.tiering = tiering;
    this.envelopes = envelopes;
    this.reads = reads;
    order =
        new Engine(
            EngineSettings.plain(
                settings.local().clock(), EngineSettings.UNBOUNDED, settings.local().context()));
  }

  <R extends @Nullable Object> R update(Object key, Mode mode, Function<Cell, R> body) {
    Operation<R> operation = new Operation<>(key, mode, body);
    try {
      while (!order.updates().update(key, Kind.ONCE, operation::attempt)) {
        operation.patience().pause("key " + key);
      }
      return operation.result.get(0);
    } catch (TierException failure) {
      if (mode == Mode.OVERWRITE || operation.wroteThrough) {
        tiering.removeLater(List.of(key));
      }
      throw failure;
    }
  }

  @SuppressWarnings("try") // The locks are only held.
  void updateAll(Collection<?> keys, Consumer<List<? extends Cell>> body) {
    try {
      order
          .updates()
          .updateAll(
              keys,
              slots -> {
                try (KeyLocks locks = tiering.lock(keys)) {
                  List<Observation> seen =
                      slots.stream().map(slot -> tiering.observe(slot.key())).toList();
                  List<RemoteCell> cells =
                      IntStream.range(0, slots.size())
                          .mapToObj(
                              index ->
                                  cell(
                                      slots.get(index).key(),
                                      envelopes.open(seen.get(index).entry()),
                                      () -> {}))
                          .toList();
                  body.accept(cells);
                  for (int index = 0; index < cells.size(); index++) {
                    RemoteCell cell = cells.get(index);
                    if (cell.changes) {
                      finishWriteThrough(cell, exchange(cell, seen.get(index)));
                      report(slots.get(index), cell);
                    }
                  }
                }
              });
    } catch (TierException failure) {
      tiering.removeLater(keys);
      throw failure;
    }
  }

  private RemoteCell cell(Object key, @Nullable Encoded present, Runnable beforeChange) {
    return new RemoteCell(key, present, settings.local().expiry(), envelopes, beforeChange);
  }

  private boolean exchange(RemoteCell cell, Observation seen) {
    Encoded next = cell.next;
    Write copy = next == null ? null : reads.copyOf(cell.key(), next);
    return tiering.compareAndSet(
        cell.key(), seen, next == null ? null : envelopes.draft(cell.key(), next), () -> copy);
  }

  private void finishWriteThrough(RemoteCell cell, boolean stored) {
    if (!stored) {
      tiering.remove(List.of(cell.key()));
    }
  }

  private void report(Slot slot, RemoteCell cell) {
    cell.change(settings.local().keyCopier().apply(cell.key())).ifPresent(slot::report);
  }

  /** One operation, over all of its attempts. */
  private final class Operation<R extends @Nullable Object> {
    final List<R> result = new ArrayList<>(1);
    boolean wroteThrough;
    private final Object key;
    private final Mode mode;
    private final Function<Cell, R> body;
    private final boolean locks;
    private boolean mayUseCopy;
    private @Nullable Patience patience;
    private @Nullable Fill fill;
    private @Nullable KeyLocks held;
    private @Nullable Observation seen;

    Operation(Object key, Mode mode, Function<Cell, R> body) {
      this.key = key;
      this.mode = mode;
      this.body = body;
      locks = settings.writesThrough() && mode != Mode.FILTER;
      mayUseCopy = mode == Mode.PROCESS;
    }

    Patience patience() {
      if (patience == null) {
        patience =
            new Patience(settings.tierSettings().leaseTime().multipliedBy(2), LONGEST_PAUSE_NANOS);
      }
      return patience;
    }

    /** Returns false if the operation has to wait or to run again. */
    boolean attempt(Slot slot) {
      try {
        Encoded copy = mayUseCopy ? reads.find(key, null) : null;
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

    private Observation observe() {
      held = locks ? tiering.lock(List.of(key)) : null;
      seen = tiering.observe(key);
      return seen;
    }

    private void confirm(Encoded copy) {
      Encoded present = envelopes.open(observe().entry());
      if (present == null
          || !Arrays.equals(present.bytes, copy.bytes)
          || present.facts().expires() != copy.facts().expires()) {
        throw new Behind();
      }
    }

    private boolean attemptOnTier(Slot slot) {
      Observation now = observe();
      RemoteCell cell = cell(key, envelopes.open(now.entry()), () -> {});
      if (cell.present == null && mode == Mode.PROCESS) {
        if (fill == null) {
          fill = tiering.fill(key, Set.of(), Fill.Purpose.PROCESS);
        }
        return fill.poll(now, unreadable -> false) == Fill.State.GRANTED && run(slot, cell, fill);
      }
      boolean waits =
          now.isBeingProcessed()
              && patience().elapsed().compareTo(settings.tierSettings().leaseTime()) < 0;
      return !waits && run(slot, cell, null);
    }

    private boolean run(Slot slot, RemoteCell cell, @Nullable Fill granted) {
      result.clear();
      result.add(body.apply(cell));
      if (!cell.changes) {
        if (cell.touched && cell.present != null) {
          reads.touch(key, cell.present);
        }
        return true;
      }
      wroteThrough = locks;
      boolean stored =
          granted == null ? exchange(cell, requireNonNull(seen)) : commit(cell, granted);
      if (locks) {
        finishWriteThrough(cell, stored);
      } else if (!stored && (granted == null || tiering.observe(key).entry() != null)) {
        // A lease that was lost with no entry in its place was invalidated, just after this
        // operation.
        return false;
      }
      report(slot, cell);
      return true;
    }

    private boolean commit(RemoteCell cell, Fill granted) {
      Encoded next = cell.next;
      return next != null && granted.commitWrite(key, envelopes.draft(key, next));
    }
  }
}
