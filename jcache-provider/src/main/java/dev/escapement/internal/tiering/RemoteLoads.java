package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.RemovalCause;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.depend.TrackedCache;
import dev.escapement.internal.engine.Change;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.KeyWatches;
import dev.escapement.internal.engine.LoadInFlight;
import dev.escapement.internal.engine.ReservedCell;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.EncodedValue;
import dev.escapement.internal.entry.EntryConverter;
import dev.escapement.internal.entry.EntryRules;
import dev.escapement.internal.load.LoadProtocol;
import dev.escapement.internal.load.OwnedLoad;
import dev.escapement.internal.load.Purpose;
import dev.escapement.internal.load.Request;
import dev.escapement.internal.serial.KeyCodec;
import dev.escapement.internal.store.EntryStore;
import dev.escapement.tier.TierException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Loads that run once over the cluster, or once on this node while the tier is down. */
final class RemoteLoads implements LoadProtocol {
  /** How often a guard tries for a slot that others keep changing. */
  private static final int CLAIMS = 3;

  private final EntryStore store;
  private final Engine engine;
  private final CacheTier tiering;
  private final RemoteReads reads;
  private final Engine order;
  private final Function<TierException, RuntimeException> translate;

  RemoteLoads(
      EntryStore store,
      Engine engine,
      CacheTier tiering,
      RemoteReads reads,
      Engine order,
      Function<TierException, RuntimeException> translate) {
    this.store = store;
    this.engine = engine;
    this.tiering = tiering;
    this.reads = reads;
    this.order = order;
    this.translate = translate;
  }

  @Override
  public Engine engine() {
    return engine;
  }

  @Override
  public EntryStore entries() {
    return store;
  }

  @Override
  public TrackedCache tracked() {
    return store.tracked();
  }

  @Override
  public boolean isTrusted() {
    return tiering.isTrusted();
  }

  @Override
  public TierLoad attachment(Object key, Request request, Purpose purpose) {
    return request.rules.remote
        ? new TierLoad(
            tiering.fill(
                key,
                request.rules.tags,
                purpose == Purpose.MISS ? KeyClaim.Purpose.LOAD : KeyClaim.Purpose.REFRESH))
        : new TierLoad();
  }

  private static TierLoad tierLoadOf(OwnedLoad lead) {
    return (TierLoad) requireNonNull(lead.flight.attachment);
  }

  private static List<TierLoad> tierLoadsOf(List<OwnedLoad> leads) {
    return leads.stream().map(RemoteLoads::tierLoadOf).toList();
  }

  @Override
  public boolean polls(Request request) {
    return request.rules.remote;
  }

  @Override
  public void poll(List<OwnedLoad> leads, Request request, Purpose purpose) {
    EntryRules rules = request.rules;
    if (!rules.remote) {
      leads.forEach(lead -> pollCopy(lead, request, purpose));
      return;
    }
    KeyClaim.State[] states =
        TierLoad.pollAll(
            tierLoadsOf(leads),
            (index, entry) -> {
              EncodedValue value = reads.open(leads.get(index).key, entry, request.codec);
              leads.get(index).found = value;
              // An entry that is not due has been refreshed by another node.
              return value != null
                  && !leads.get(index).hides(value)
                  && (purpose == Purpose.MISS
                      || (purpose == Purpose.DUE
                          && !engine.clock().hasPassed(reads.dueAt(value, rules))));
            });
    for (int index = 0; index < states.length; index++) {
      OwnedLoad lead = leads.get(index);
      if (states[index] == KeyClaim.State.FOUND) {
        EncodedValue value = (EncodedValue) requireNonNull(lead.found);
        reads.countFetch(value);
        engine.loads().finish(lead.flight, reads.copyOf(lead.key, value, rules), rules.local);
        if (purpose == Purpose.MISS && request.refresher != null) {
          engine.refreshIfDue(
              lead.key, request.refresher); // In a quiet cache, every read comes here.
        }
        reads.touch(lead.key, value);
      } else if (states[index] == KeyClaim.State.GRANTED) {
        reads.countFetch(null);
        lead.granted = true;
      }
    }
  }

  private void pollCopy(OwnedLoad lead, Request request, Purpose purpose) {
    Object copy =
        purpose == Purpose.MISS
            ? reads.copyOnceTrusted(lead.key, request.rules, request.codec)
            : null;
    lead.found = copy;
    lead.granted = copy == null || lead.hides(copy);
    if (!lead.granted) {
      engine.loads().abandon(lead.flight);
    }
  }

  @Override
  public @Nullable EntryOptions optionsOfPresent(OwnedLoad lead, EntryConverter<?, ?> entries) {
    return (lead.found != null ? lead.found : engine.peek(lead.key)) instanceof EncodedValue present
        ? reads.optionsOf(lead.key, present, null)
        : null;
  }

  @Override
  public long pauseNanos(OwnedLoad lead) {
    return tierLoadOf(lead).pauseNanos();
  }

  @Override
  public void finish(List<OwnedLoad> leads, Purpose purpose) {
    try {
      List<Loaded> values = new ArrayList<>();
      for (OwnedLoad lead : leads) {
        EncodedValue old = purpose == Purpose.MISS ? null : (EncodedValue) lead.found;
        values.add(
            loaded(
                lead.key,
                lead.write,
                lead.stores,
                old,
                purpose,
                tierLoadOf(lead),
                (loaded, kept) -> end(lead, loaded, kept, purpose)));
      }
      try {
        commit(values, purpose);
      } finally {
        if (purpose != Purpose.MISS) {
          replaced(values);
        }
      }
      if (purpose == Purpose.REFRESH || purpose == Purpose.RELOAD) {
        requireConfirmed(values);
      }
    } finally {
      TierLoad.abandonAll(tierLoadsOf(leads));
    }
  }

  /** Removes what was made from the values that a refresh has replaced. */
  private void replaced(List<Loaded> values) {
    try {
      tiering.outer.changed(
          values.stream().filter(Loaded::changes).map(each -> store.itemOf(each.key)).toList(),
          List.of());
    } catch (TierException deferred) {
      // It is replayed, and the tier is not used until then.
    }
  }

  /** Other nodes may hold an older value, and the caller has asked for a new one. */
  private void requireConfirmed(List<Loaded> values) {
    List<Object> keys =
        values.stream()
            .filter(each -> each.changes && each.tierLoad.isUnconfirmed())
            .map(Loaded::key)
            .toList();
    if (!keys.isEmpty()) {
      tiering.removeUnwritten(keys);
      throw translate.apply(
          new TierException(
              "key " + keys.get(0) + " cannot be reloaded while the remote tier is unavailable",
              null));
    }
  }

  private void end(OwnedLoad lead, Loaded loaded, boolean kept, Purpose purpose) {
    Write copy = loaded.copy;
    boolean keepsCopy = kept && loaded.value != null && loaded.value.rules().local;
    if (purpose != Purpose.MISS && keepsCopy) {
      tiering.local.replace(lead.key, lead.flight, copy);
      return;
    }
    // What the source has lost is no fallback.
    if (copy == null && lead.stores && engine.expiredValue(lead.key) != null) {
      engine.loads().finishRefresh(lead.flight, null);
    } else {
      engine.loads().finish(lead.flight, copy, keepsCopy);
    }
    if (purpose != Purpose.MISS && loaded.changes) {
      tiering.dropCopy(lead.key);
    }
  }

  @Override
  public void release(OwnedLoad lead) {
    tierLoadOf(lead).abandon();
  }

  @Override
  public long now() {
    return System.nanoTime();
  }

  @Override
  public boolean serves(LoadInFlight flight, long arrival) {
    return flight.attachment instanceof TierLoad tierLoad && tierLoad.serves(arrival);
  }

  @Override
  public @Nullable Object fallback(Object key) {
    // Trust is read before the copy that it vouches for.
    return LoadProtocol.super.fallback(key) != null && tiering.awaitTrusted()
        ? LoadProtocol.super.fallback(key)
        : null;
  }

  /** The lease guards the entry in the tier, and the watch this node's copy. */
  EntryStore.Guard guard(Object key) {
    TierLoad tierLoad =
        reads.entries.usual.remote
            ? new TierLoad(tiering.fill(key, Set.of(), KeyClaim.Purpose.GUARD))
            : new TierLoad();
    KeyWatches.Watch watch = engine.watches().open(key);
    KeyClaim.State state = KeyClaim.State.WAITING;
    for (int attempt = 0; attempt < CLAIMS && state == KeyClaim.State.WAITING; attempt++) {
      state = tierLoad.poll(entry -> reads.openFor(key, entry) != null);
    }
    boolean granted = state == KeyClaim.State.GRANTED;
    return new EntryStore.Guard() {
      private boolean watching = true;
      private boolean stored;

      @Override
      public boolean store(Write write, boolean isPut) {
        Purpose purpose = isPut ? Purpose.RELOAD : Purpose.MISS;
        BiConsumer<Loaded, Boolean> then =
            (loaded, kept) -> keep(loaded, kept && !(isPut && tierLoad.isUnconfirmed()), isPut);
        try {
          if (granted) {
            commit(List.of(loaded(key, write, true, null, purpose, tierLoad, then)), purpose);
          }
          return stored;
        } finally {
          close();
        }
      }

      private void keep(Loaded loaded, boolean kept, boolean isPut) {
        stored = kept;
        if (kept && requireNonNull(loaded.value).rules().local) {
          watching = false;
          // A put that has lost its watch may have left an older copy here.
          stored = watch.store(requireNonNull(loaded.copy), isPut) || !isPut;
        }
      }

      @Override
      public boolean admits(Write write) {
        // The log tells of a key that it cannot decode as of a tag.
        return tiering.isTrusted()
            && watch.admits(write.terms().tags())
            && (tiering.codec.isPlain(key)
                || watch.admits(Set.of(KeyCodec.aliasOf(tiering.codec.encode(key)))));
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
   * A loader's result on its way to the tier.
   *
   * @param value null if there is nothing to store
   * @param copy what those get who have joined the load
   * @param changes whether the key is to change, if need be by losing its entry
   * @param then hears whether the value is kept, before the listeners do
   */
  private record Loaded(
      Object key,
      @Nullable EncodedValue old,
      @Nullable EncodedValue value,
      @Nullable Write copy,
      boolean changes,
      TierLoad tierLoad,
      BiConsumer<Loaded, Boolean> then) {}

  private Loaded loaded(
      Object key,
      @Nullable Write write,
      boolean stores,
      @Nullable EncodedValue old,
      Purpose purpose,
      TierLoad tierLoad,
      BiConsumer<Loaded, Boolean> then) {
    if (write == null) {
      return new Loaded(key, old, null, null, stores && purpose.renews(), tierLoad, then);
    }
    long lifetime = reads.lifetimeOf(key, write, purpose == Purpose.RELOAD ? old : null);
    EncodedValue value = reads.stamp(write, lifetime, old);
    boolean changes = stores && (lifetime != 0 || purpose != Purpose.MISS);
    return new Loaded(
        key,
        old,
        stores && lifetime != 0 ? value : null,
        reads.copyOf(key, value, value.rules()),
        changes,
        tierLoad,
        then);
  }

  /** Commits results in the order of their keys' operations, and tells the listeners. */
  private void commit(List<Loaded> values, Purpose purpose) {
    Map<Object, Loaded> byKey = new HashMap<>();
    values.forEach(loaded -> byKey.put(loaded.key, loaded));
    order
        .updates()
        .updateAll(
            byKey.keySet(),
            slots -> {
              List<Loaded> offered =
                  values.stream()
                      .filter(each -> each.value != null && each.value.rules().remote)
                      .toList();
              TierLoad.commitAll(
                  offered.stream().map(Loaded::tierLoad).toList(),
                  index ->
                      reads.draftOf(
                          offered.get(index).key, requireNonNull(offered.get(index).value)),
                  purpose != Purpose.MISS);
              for (ReservedCell slot : slots) {
                Loaded loaded = requireNonNull(byKey.get(slot.key()));
                boolean kept = loaded.value != null && isKept(loaded, loaded.value, purpose);
                if (kept
                    || (loaded.value == null
                        && loaded.changes
                        && loaded.tierLoad.commitRemoval(loaded.key)
                        && loaded.old != null)) {
                  RemovalCause cause =
                      loaded.old == null
                          ? null
                          : kept ? RemovalCause.REPLACED : RemovalCause.REMOVED;
                  slot.report(
                      new Change(
                          reads.entries.key(loaded.key), loaded.old, loaded.value, cause, true));
                }
                loaded.then.accept(loaded, kept);
              }
            });
  }

  private boolean isKept(Loaded loaded, EncodedValue value, Purpose purpose) {
    TierLoad tierLoad = loaded.tierLoad;
    if (value.rules().remote) {
      // No writer would tell of a change of what an unconfirmed value was made from.
      return !tierLoad.isOvertaken()
          && !(tierLoad.isUnconfirmed() && DependencyNames.anyIn(value.facts().tags()));
    }
    if (purpose != Purpose.MISS && tierLoad.isUnconfirmed()) {
      tierLoad.commitRemoval(
          loaded.key); // The tier must not keep the value that this one replaces.
    }
    return !tierLoad.isOvertaken();
  }
}
