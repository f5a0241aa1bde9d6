package dev.escapement.internal.store;

import static java.util.Objects.requireNonNull;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.engine.Change;
import dev.escapement.internal.engine.Claim;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.Flight;
import dev.escapement.internal.engine.Loads;
import dev.escapement.internal.engine.Updates;
import dev.escapement.internal.engine.Watches;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.tiering.Fill;
import dev.escapement.internal.tiering.Observation;
import dev.escapement.internal.tiering.Payload;
import dev.escapement.internal.tiering.Tiering;
import dev.escapement.internal.tiering.Turn;
import dev.escapement.tier.TierException;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Loads that run once over the cluster, or once on this node while the tier is down. */
final class RemoteLoads implements LoadProtocol {
  /** How often a guard tries for a slot that others keep changing. */
  private static final int CLAIMS = 3;

  private final RemoteSettings settings;
  private final Engine engine;
  private final Loads loads;
  private final Tiering tiering;
  private final Envelopes envelopes;
  private final RemoteReads reads;
  private final Engine order;

  RemoteLoads(
      RemoteSettings settings,
      Engine engine,
      Tiering tiering,
      Envelopes envelopes,
      RemoteReads reads,
      Engine order) {
    this.settings = settings;
    this.engine = engine;
    this.loads = engine.loads();
    this.tiering = tiering;
    this.envelopes = envelopes;
    this.reads = reads;
    this.order = order;
  }

  @Override
  public Loads flights() {
    return loads;
  }

  @Override
  public Claim claim(Object key, Set<String> tags, boolean reload) {
    Turn turn = new Turn(tiering.fill(key, tags, Fill.Purpose.LOAD));
    return loads.claim(key, tags, reload || !tiering.isTrusted(), turn);
  }

  private static Turn turnOf(Flight led) {
    return (Turn) requireNonNull(led.attachment);
  }

  @Override
  public Fill.State poll(Object key, Flight flight, Aging aging) {
    AtomicReference<@Nullable Encoded> found = new AtomicReference<>();
    Fill.State state =
        turnOf(flight).poll(entry -> found.updateAndGet(none -> envelopes.open(entry)) != null);
    if (state == Fill.State.FOUND) {
      loads.finish(flight, reads.copyOf(key, requireNonNull(found.get()), aging));
    }
    return state;
  }

  @Override
  public long pauseNanos(Flight flight) {
    return turnOf(flight).pauseNanos();
  }

  @Override
  public void finish(Object key, Flight flight, @Nullable Write write) {
    try {
      if (write != null) {
        store(
            key,
            write,
            turnOf(flight),
            (copy, kept) -> {
              if (kept) {
                loads.finish(flight, copy);
              } else {
                loads.share(flight, copy);
              }
            });
      } else if (engine.expiredValue(key) != null) {
        loads.finishRefresh(flight, null); // What the source has lost is no fallback.
      } else {
        loads.share(flight, null);
      }
    } finally {
      release(flight);
    }
  }

  @Override
  public void release(Flight flight) {
    turnOf(flight).abandon();
  }

  @Override
  public long now() {
    return System.nanoTime();
  }

  @Override
  public boolean serves(Flight flight, long arrival) {
    return flight.attachment instanceof Turn turn && turn.serves(arrival);
  }

  /** The lease guards the entry in the tier, and the watch this node's copy. */
  Store.Guard guard(Object key) {
    Turn turn = new Turn(tiering.fill(key, Set.of(), Fill.Purpose.GUARD));
    Watches.Watch watch = engine.watches().open(key);
    Fill.State state = Fill.State.WAITING;
    for (int attempt = 0; attempt < CLAIMS && state == Fill.State.WAITING; attempt++) {
      state = turn.poll(entry -> envelopes.open(entry) != null);
    }
    boolean granted = state == Fill.State.GRANTED;
    return new Store.Guard() {
      private boolean watching = true;

      @Override
      public boolean store(Write write) {
        try {
          return granted && RemoteLoads.this.store(key, write, turn, this::keep);
        } finally {
          close();
        }
      }

      private void keep(Write copy, boolean kept) {
        if (kept) {
          watching = false;
          watch.store(copy);
        }
      }

      @Override
      public void close() {
        turn.abandon();
        if (watching) {
          watch.close();
        }
      }
    };
  }

  /**
   * Commits a loaded value, and tells the listeners.
   *
   * @param then gets the local copy and whether to keep it, before the listeners hear
   */
  private boolean store(Object key, Write write, Turn turn, BiConsumer<Write, Boolean> then) {
    long lifetime = settings.local().expiry().lifetime(write, true);
    Encoded value = envelopes.stamp(write, lifetime, null);
    Write copy = reads.copyOf(key, value, Aging.of(write));
    boolean fits = envelopes.fits(key, write);
    if (!fits) {
      envelopes.counters.rejected.add(
          "key " + key + " is not cached, since it passes maximumPayloadBytes", null);
    }
    return order
        .updates()
        .update(
            key,
            Updates.Kind.ONCE,
            slot -> {
              boolean kept =
                  fits && lifetime != 0 && turn.commit(() -> envelopes.draft(key, value));
              if (kept) {
                slot.report(
                    new Change(settings.local().keyCopier().apply(key), null, value, null, true));
              }
              then.accept(copy, kept);
              return kept;
            });
  }

  void reloadAll(Collection<?> keys, Function<List<Object>, Map<Object, Write>> loader)
      throws InterruptedException {
    Map<Object, Turn> waiting = new LinkedHashMap<>();
    for (Object key : keys) {
      waiting.put(key, new Turn(tiering.fill(key, Set.of(), Fill.Purpose.REFRESH)));
    }
    for (reloadGranted(waiting, loader); !waiting.isEmpty(); reloadGranted(waiting, loader)) {
      TimeUnit.NANOSECONDS.sleep(waiting.values().iterator().next().pauseNanos());
    }
  }

  /** Holds no lease when it returns, so that two bulk loads never wait for each other. */
  private void reloadGranted(
      Map<Object, Turn> waiting, Function<List<Object>, Map<Object, Write>> loader) {
    Map<Object, Turn> granted = new LinkedHashMap<>();
    Map<Object, Encoded> found = new HashMap<>();
    try {
      waiting.forEach(
          (key, turn) -> {
            Predicate<Payload> noteAndRefuse =
                entry -> {
                  found.computeIfAbsent(key, same -> envelopes.open(entry));
                  return false;
                };
            if (turn.poll(noteAndRefuse) == Fill.State.GRANTED) {
              granted.put(key, turn);
            }
          });
      waiting.keySet().removeAll(granted.keySet());
      Map<Object, Write> writes =
          granted.isEmpty() ? Map.of() : loader.apply(List.copyOf(granted.keySet()));
      Failures.forEach(
          writes.keySet(),
          key -> {
            Write write = requireNonNull(writes.get(key));
            Turn turn = requireNonNull(granted.get(key));
            Encoded old = found.get(key);
            if (old == null) {
              store(key, write, turn, (copy, kept) -> {});
            } else {
              envelopes.check(key, write);
              Encoded next =
                  envelopes.stamp(
                      write,
                      settings.local().expiry().lifetime(write, old.facts().ownLifetime()),
                      old);
              replace(key, old, next, () -> turn.commitWrite(key, envelopes.draft(key, next)));
            }
          });
    } finally {
      granted.values().forEach(Turn::abandon);
    }
  }

  /** Commits a reload in the order of the key's operations, and tells the listeners. */
  private void replace(Object key, Encoded old, @Nullable Encoded next, BooleanSupplier commit) {
    order
        .updates()
        .update(
            key,
            Updates.Kind.ONCE,
            slot -> {
              boolean stored = commit.getAsBoolean();
              if (stored) {
                slot.report(
                    new Change(
                        settings.local().keyCopier().apply(key),
                        old,
                        next,
                        next == null ? RemovalCause.REMOVED : RemovalCause.REPLACED,
                        true));
              }
              return stored;
            });
  }

  /** Reloads an entry, unless another node has done so or is at it. */
  void refresh(Object key, Aging aging, Supplier<@Nullable Write> loader) {
    Fill fill = tiering.fill(key, Set.of(), Fill.Purpose.REFRESH);
    try {
      Observation seen = tiering.observe(key);
      Encoded old = envelopes.open(seen.entry());
      if (old == null
          || !settings
              .local()
              .clock()
              .hasPassed(Expiry.after(old.facts().written(), aging.refreshAfter()))) {
        tiering.dropCopy(key);
      } else if (fill.poll(seen, due -> false) == Fill.State.GRANTED) {
        Write write = loader.get();
        Encoded next =
            write == null || !envelopes.fits(key, write)
                ? null
                : envelopes.stamp(write, settings.local().expiry().lifetime(write, true), null);
        replace(
            key,
            old,
            next,
            () ->
                next == null
                    ? tiering.compareAndSet(key, seen, null, () -> null)
                    : fill.commitWrite(key, envelopes.draft(key, next)));
      }
    } catch (TierException counted) {
      // A later read asks again.
    } finally {
      fill.abandon();
    }
  }
}
