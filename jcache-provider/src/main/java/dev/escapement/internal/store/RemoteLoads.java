package dev.escapement.internal.store;

import static java.util.Objects.requireNonNull;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.engine.Change;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.KeyUpdater;
import dev.escapement.internal.engine.KeyWatches;
import dev.escapement.internal.engine.LoadClaim;
import dev.escapement.internal.engine.LoadInFlight;
import dev.escapement.internal.engine.ReservedCell;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.store.LoadProtocol.Led;
import dev.escapement.internal.tiering.CacheTier;
import dev.escapement.internal.tiering.EntryWrites;
import dev.escapement.internal.tiering.KeyClaim;
import dev.escapement.internal.tiering.SlotReading;
import dev.escapement.internal.tiering.StoredEntry;
import dev.escapement.internal.tiering.TierLoad;
import dev.escapement.tier.TierException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Loads that run once over the cluster, or once on this node while the tier is down. */
final class RemoteLoads extends TierLoadProtocol {
  /** How often a guard tries for a slot that others keep changing. */
  private static final int CLAIMS = 3;

  private final RemoteSettings settings;
  private final Engine engine;
  private final CacheTier tiering;
  private final EntryEnvelopes envelopes;
  private final RemoteReads reads;
  private final Engine order;

  RemoteLoads(
      RemoteSettings settings,
      Engine engine,
      CacheTier tiering,
      EntryEnvelopes envelopes,
      RemoteReads reads,
      Engine order) {
    super(engine.loads());
    this.settings = settings;
    this.engine = engine;
    this.tiering = tiering;
    this.envelopes = envelopes;
    this.reads = reads;
    this.order = order;
  }

  @Override
  public LoadClaim claim(Object key, Set<String> tags, boolean reload) {
    TierLoad tierLoad = new TierLoad(tiering.fill(key, tags, KeyClaim.Purpose.LOAD));
    return loads.claim(key, tags, reload || !tiering.isTrusted(), tierLoad);
  }

  @Override
  protected TierLoad tierLoadOf(LoadInFlight led) {
    return (TierLoad) requireNonNull(led.attachment);
  }

  @Override
  public KeyClaim.State[] poll(List<Led> flights, Aging aging) {
    @Nullable EncodedValue[] found = new EncodedValue[flights.size()];
    KeyClaim.State[] states =
        TierLoad.pollAll(
            tierLoadsOf(flights), (index, entry) -> (found[index] = envelopes.open(entry)) != null);
    for (int index = 0; index < found.length; index++) {
      Led led = flights.get(index);
      EncodedValue value = found[index];
      if (value != null) {
        loads.finish(led.flight(), reads.copyOf(led.key(), value, aging), true);
        reads.touch(led.key(), value);
      }
    }
    return states;
  }

  @Override
  public void finishAll(List<Led> flights, Map<Object, Write> writes) {
    try {
      List<Loaded> loaded = new ArrayList<>();
      for (Led led : flights) {
        Write write = writes.get(led.key());
        LoadInFlight flight = led.flight();
        if (write != null) {
          loaded.add(
              loaded(
                  led.key(),
                  write,
                  tierLoadOf(flight),
                  (copy, kept) -> loads.finish(flight, copy, kept)));
        } else if (engine.expiredValue(led.key()) != null) {
          loads.finishRefresh(flight, null); // What the source has lost is no fallback.
        } else {
          loads.finish(flight, null, false);
        }
      }
      store(loaded);
    } finally {
      TierLoad.abandonAll(tierLoadsOf(flights));
    }
  }

  @Override
  public boolean serves(LoadInFlight flight, long arrival) {
    return flight.attachment instanceof TierLoad tierLoad && tierLoad.serves(arrival);
  }

  /** The lease guards the entry in the tier, and the watch this node's copy. */
  Store.Guard guard(Object key) {
    TierLoad tierLoad = new TierLoad(tiering.fill(key, Set.of(), KeyClaim.Purpose.GUARD));
    KeyWatches.Watch watch = engine.watches().open(key);
    KeyClaim.State state = KeyClaim.State.WAITING;
    for (int attempt = 0; attempt < CLAIMS && state == KeyClaim.State.WAITING; attempt++) {
      state = tierLoad.poll(entry -> envelopes.open(entry) != null);
    }
    boolean granted = state == KeyClaim.State.GRANTED;
    return new Store.Guard() {
      private boolean watching = true;

      @Override
      public boolean store(Write write) {
        try {
          return granted
              && RemoteLoads.this.store(List.of(loaded(key, write, tierLoad, this::keep)));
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
        tierLoad.abandon();
        if (watching) {
          watch.close();
        }
      }
    };
  }

  /**
   * A value on its way to the tier.
   *
   * @param then gets the local copy and whether to keep it, before the listeners hear
   */
  private record Loaded(
      Object key,
      EncodedValue value,
      Write copy,
      boolean storable,
      TierLoad tierLoad,
      BiConsumer<Write, Boolean> then) {}

  private Loaded loaded(
      Object key, Write write, TierLoad tierLoad, BiConsumer<Write, Boolean> then) {
    long lifetime = settings.local().expiry().lifetime(key, write, Expiry.CREATES);
    EncodedValue value = envelopes.stamp(write, lifetime, null);
    boolean fits = envelopes.fits(key, write);
    if (!fits) {
      envelopes.counters.rejected.add(
          "key " + key + " is not cached, since it passes maximumPayloadBytes", null);
    }
    Write copy = reads.copyOf(key, value, Aging.of(write));
    return new Loaded(key, value, copy, fits && lifetime != 0, tierLoad, then);
  }

  /** Commits loaded values, tells the listeners, and says whether all were kept. */
  private boolean store(List<Loaded> values) {
    Map<Object, Loaded> byKey = new HashMap<>();
    values.forEach(loaded -> byKey.put(loaded.key, loaded));
    Set<Object> kept = new HashSet<>();
    order
        .updates()
        .updateAll(
            byKey.keySet(),
            slots -> {
              List<Loaded> offered = values.stream().filter(Loaded::storable).toList();
              boolean[] taken =
                  TierLoad.commitAll(
                      offered.stream().map(Loaded::tierLoad).toList(),
                      index -> envelopes.draft(offered.get(index).key, offered.get(index).value));
              for (int index = 0; index < taken.length; index++) {
                if (taken[index]) {
                  kept.add(offered.get(index).key);
                }
              }
              for (ReservedCell slot : slots) {
                Loaded loaded = requireNonNull(byKey.get(slot.key()));
                if (kept.contains(loaded.key)) {
                  Object storedKey = settings.local().keyCopier().apply(loaded.key);
                  slot.report(new Change(storedKey, null, loaded.value, null, true));
                }
                loaded.then.accept(loaded.copy, kept.contains(loaded.key));
              }
            });
    return kept.size() == values.size();
  }

  void reloadAll(Collection<?> keys, Function<List<Object>, Map<Object, Write>> loader)
      throws InterruptedException {
    Map<Object, TierLoad> waiting = new LinkedHashMap<>();
    for (Object key : keys) {
      waiting.put(key, new TierLoad(tiering.fill(key, Set.of(), KeyClaim.Purpose.REFRESH)));
    }
    for (reloadGranted(waiting, loader); !waiting.isEmpty(); reloadGranted(waiting, loader)) {
      TimeUnit.NANOSECONDS.sleep(waiting.values().iterator().next().pauseNanos());
    }
  }

  /** Holds no lease when it returns, so that two bulk loads never wait for each other. */
  private void reloadGranted(
      Map<Object, TierLoad> waiting, Function<List<Object>, Map<Object, Write>> loader) {
    Map<Object, TierLoad> granted = new LinkedHashMap<>();
    Map<Object, EncodedValue> found = new HashMap<>();
    try {
      waiting.forEach(
          (key, tierLoad) -> {
            Predicate<StoredEntry> noteAndRefuse =
                entry -> {
                  found.computeIfAbsent(key, same -> envelopes.open(entry));
                  return false;
                };
            if (tierLoad.poll(noteAndRefuse) == KeyClaim.State.GRANTED) {
              granted.put(key, tierLoad);
            }
          });
      waiting.keySet().removeAll(granted.keySet());
      Map<Object, Write> writes =
          granted.isEmpty() ? Map.of() : loader.apply(List.copyOf(granted.keySet()));
      Failures.forEach(
          writes.keySet(),
          key -> {
            Write write = requireNonNull(writes.get(key));
            TierLoad tierLoad = requireNonNull(granted.get(key));
            EncodedValue old = found.get(key);
            if (old == null) {
              // Nodes may have copies of an entry that the tier has lost, so this is a write too.
              Loaded made = loaded(key, write, tierLoad, (copy, kept) -> {});
              if (made.storable) {
                replace(
                    key,
                    null,
                    made.value,
                    () -> tierLoad.commitWrite(key, envelopes.draft(key, made.value)));
              } else {
                tiering.remove(List.of(key));
              }
            } else {
              envelopes.check(key, write);
              EncodedValue next =
                  envelopes.stamp(
                      write,
                      settings
                          .local()
                          .expiry()
                          .lifetime(
                              key,
                              write,
                              old.facts().ownLifetime() ? Expiry.CREATES : old.facts().deadline()),
                      old);
              replace(key, old, next, () -> tierLoad.commitWrite(key, envelopes.draft(key, next)));
            }
          });
    } finally {
      granted.values().forEach(TierLoad::abandon);
    }
  }

  /** Commits a reload in the order of the key's operations, and tells the listeners. */
  private void replace(
      Object key, @Nullable EncodedValue old, @Nullable EncodedValue next, BooleanSupplier commit) {
    order
        .updates()
        .update(
            key,
            KeyUpdater.Kind.ONCE,
            slot -> {
              boolean stored = commit.getAsBoolean();
              if (stored) {
                slot.report(
                    new Change(
                        settings.local().keyCopier().apply(key),
                        old,
                        next,
                        old == null
                            ? null
                            : next == null ? RemovalCause.REMOVED : RemovalCause.REPLACED,
                        true));
              }
              return stored;
            });
  }

  /** Reloads an entry, unless another node has done so or is at it. */
  void refresh(Object key, Aging aging, Supplier<@Nullable Write> loader) {
    KeyClaim fill = tiering.fill(key, Set.of(), KeyClaim.Purpose.REFRESH);
    try {
      SlotReading seen = tiering.observe(key);
      EncodedValue old = envelopes.open(seen.entry());
      if (old == null
          || !settings
              .local()
              .clock()
              .hasPassed(Expiry.after(old.facts().written(), aging.refreshAfter()))) {
        tiering.dropCopy(key);
      } else if (fill.poll(seen, due -> false) == KeyClaim.State.GRANTED) {
        Write write = loader.get();
        EncodedValue next =
            write == null || !envelopes.fits(key, write)
                ? null
                : envelopes.stamp(
                    write, settings.local().expiry().lifetime(key, write, Expiry.CREATES), null);
        replace(
            key,
            old,
            next,
            () ->
                next == null
                    ? tiering
                        .writes()
                        .compareAndSet(new EntryWrites.KeyWrite(key, null, null), seen)
                    : fill.commitWrite(key, envelopes.draft(key, next)));
      }
    } catch (TierException counted) {
      // A later read asks again.
    } finally {
      fill.abandon();
    }
  }
}
