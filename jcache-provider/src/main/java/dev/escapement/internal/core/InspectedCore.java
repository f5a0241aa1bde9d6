package dev.escapement.internal.core;

import dev.escapement.CacheInspector.Cause;
import dev.escapement.CacheInspector.TierState;
import dev.escapement.CacheStatistics;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.copy.Footprint;
import dev.escapement.internal.engine.EntryLocation;
import dev.escapement.internal.entry.EncodedValue;
import dev.escapement.internal.history.CacheHistory;
import dev.escapement.internal.tiering.RemoteStore;
import dev.escapement.internal.tiering.StoredEntry;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A JCache, a builder's cache or a hybrid cache, as an inspector sees it. */
record InspectedCore(CacheCore<?, ?> cache) implements Inspectable {
  private static final String TIER = "remote tier";

  @Override
  public @Nullable CacheHistory history() {
    return cache.counters.isEnabled() ? cache.counters.history : null;
  }

  @Override
  public @Nullable Map<Cause, Long> departures() {
    Map<Cause, Long> counts = new EnumMap<>(Cause.class);
    for (Cause cause : Cause.values()) {
      counts.put(cause, cache.counters.departures(cause));
    }
    return cache.counters.isEnabled() ? counts : null;
  }

  @Override
  public @Nullable TierState tier() {
    return cache.store instanceof RemoteStore remote ? remote.state() : null;
  }

  @Override
  public long entries(long onHeap) {
    return bytesBelowHeap() == 0 ? onHeap : cache.engine.size();
  }

  @Override
  public double countedHitRate() {
    CacheStatistics counts = cache.engine.statistics();
    return (double) counts.hits() / (double) (counts.hits() + counts.misses());
  }

  @Override
  public long bytesBelowHeap() {
    return cache.engine.belowHeap().bytes();
  }

  @Override
  public Class<?> keyType() {
    return cache.entries.keyType();
  }

  @Override
  public void catchUp() {
    if (cache.store instanceof RemoteStore remote) {
      remote.catchUp();
    }
  }

  @Override
  public Iterator<?> keysHere() {
    return cache.engine.keys();
  }

  @Override
  public Iterator<?> keysInTier() {
    return cache.store.isRemote() && cache.store.isAvailable()
        ? cache.store.keys()
        : Collections.emptyIterator();
  }

  @Override
  public String itemOf(Object key) {
    return cache.store.itemOf(key);
  }

  @Override
  public Object keyOfItem(String item) {
    Object key = cache.store instanceof RemoteStore remote ? remote.keyOfItem(item) : null;
    return key == null ? item : key;
  }

  @Override
  public @Nullable Found find(Object key) {
    EntryLocation here = EntryLocation.of(cache.engine, key);
    StoredEntry shared = cache.store instanceof RemoteStore tier ? tier.entryInTier(key) : null;
    if (here == null) {
      return shared == null ? null : foundInTier(key, shared);
    }
    List<String> places = new ArrayList<>(here.places());
    if (shared != null) {
      places.add(TIER);
    }
    Object value = here.value();
    // The copy of a tier's entry has times of its own, which are not those of the entry.
    EncodedValue.Facts facts =
        cache.store.isRemote() && value instanceof EncodedValue copy ? copy.facts() : null;
    ReferenceClock clock = cache.engine.clock().reference();
    long deadline = facts == null ? here.deadline() : facts.deadline();
    return new Found(
        places,
        ageOf(clock.toInstant(facts == null ? here.written() : facts.written())),
        deadline == QuantizedClock.NEVER ? null : secondsUntil(clock.toInstant(deadline)),
        value == null ? here.recordBytes() : new Footprint().of(key, value),
        loadSeconds(key),
        facts == null ? here.names() : facts.tags(),
        List.of());
  }

  private Found foundInTier(Object key, StoredEntry entry) {
    ByteBuffer value = entry.value();
    return new Found(
        List.of(TIER),
        ageOf(Instant.ofEpochMilli(entry.created())),
        entry.expires() == StoredEntry.NEVER
            ? null
            : secondsUntil(Instant.ofEpochMilli(entry.expires())),
        value == null ? 0L : value.remaining(),
        loadSeconds(key),
        entry.tags(),
        List.of());
  }

  private @Nullable Double loadSeconds(Object key) {
    long nanos = cache.engine.loads().nanosOf(key, !cache.store.isRemote());
    return nanos < 0 ? null : nanos / 1e9;
  }

  private double ageOf(Instant written) {
    return Math.max(0, -secondsUntil(written));
  }

  private double secondsUntil(Instant time) {
    ReferenceClock clock = cache.engine.clock().reference();
    Duration span = Duration.between(clock.toInstant(clock.now()), time);
    return span.toSeconds() + span.toNanosPart() / 1e9;
  }

  @Override
  public void remove(List<Object> keys) {
    cache.store.removeAll(keys);
  }
}
