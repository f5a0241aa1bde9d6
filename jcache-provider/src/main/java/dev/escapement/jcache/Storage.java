package dev.escapement.jcache;

import dev.escapement.Eviction;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.Resources;
import dev.escapement.internal.concurrent.ContextExecutor;
import dev.escapement.internal.copy.Snapshot;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EngineSettings;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.serial.AllowList;
import dev.escapement.internal.serial.JavaSerializer;
import dev.escapement.internal.store.EntryEnvelopes;
import dev.escapement.internal.store.LocalStore;
import dev.escapement.internal.store.RemoteSettings;
import dev.escapement.internal.store.RemoteStore;
import dev.escapement.internal.store.Store;
import dev.escapement.internal.tiering.TierSettings;

/** A cache's store, and the conversion of entries that goes with it. */
record Storage<K, V>(Store store, EntryConverter<K, V> entries) {
  static <K, V> Storage<K, V> open(
      Manager manager,
      String name,
      EscapementConfiguration<K, V> options,
      ContextExecutor context,
      Resources resources) {
    QuantizedClock clock = options.getClock().orElse(manager.clock);
    ReferenceClock reference = clock.reference();
    Expiry expiry = ExpiryPolicyAdapter.of(name, options, reference, resources);
    Eviction eviction = options.getEviction().orElse(Eviction.ADAPTIVE);
    CacheSizing sizing = new CacheSizing(name, options, manager.budget);
    long bound = sizing.bound();
    boolean weighted = sizing.isWeighted();
    RemoteOptions remote = options.getRemote().orElse(null);
    if (remote == null) {
      EntryConverter<K, V> entries =
          new EntryConverter<>(name, options, sizing, reference, Snapshot::freeze);
      Engine engine =
          new Engine(
              new EngineSettings(clock, bound, weighted, eviction, expiry, entries::key, context));
      return new Storage<>(
          new LocalStore(engine, options.isWriteThrough(), options.isReadThrough()), entries);
    }

    AllowList allowed =
        new AllowList(remote.allowedClasses(), options.getKeyType(), options.getValueType());
    EntryEnvelopes envelopes =
        new EntryEnvelopes(
            name,
            options.getValueType(),
            new JavaSerializer(name, allowed, context.loader()),
            reference,
            remote.maximumPayloadBytes());
    EntryConverter<K, V> entries =
        new EntryConverter<>(name, options, sizing, reference, envelopes::freeze);
    RemoteSettings settings =
        new RemoteSettings(
            name,
            manager.tiers.of(name, remote),
            new TierSettings(
                remote.maxStaleness(),
                remote.timeout(),
                remote.leaseTime(),
                remote.servesThroughOutage(),
                remote.maximumPayloadBytes()),
            new EngineSettings(clock, bound, weighted, eviction, expiry, entries::key, context),
            reference.toUnits(remote.localExpiry()),
            entries.refreshAfter(),
            options.isWriteThrough(),
            weighted ? entries::weighStored : (key, value) -> 1);
    RemoteStore store = new RemoteStore(settings, envelopes);
    store.awaitConnected(remote.connectWait());
    return new Storage<>(store, entries);
  }
}
