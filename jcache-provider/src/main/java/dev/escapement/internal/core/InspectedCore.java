package dev.escapement.internal.core;

import dev.escapement.CacheInspector.Cause;
import dev.escapement.CacheInspector.TierState;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.copy.Footprint;
import dev.escapement.internal.engine.MetadataSnapshot;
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
  public Object keyOfItem(String item) {
    Object key = cache.store instanceof RemoteStore remote ? remote.keyOfItem(item) : null;
    return key == null ? item : key;
  }

  @Override
  public @Nullable Found find(Object key) {
    // Unlike `metadata`, `peek` removes a dead entry, and so has its cause remembered.
    MetadataSnapshot here = cache.engine.peek(key) == null ? null : cache.engine.metadata(key);
    StoredEntry shared = cache.store instanceof RemoteStore tier ? tier.entryInTier(key) : null;
    if (here == null) {
      return shared == null ? null : foundInTier(key, shared);
    }
    List<String> places = new ArrayList<>(List.of("heap"));
    if (shared != null) {
      places.add(TIER);
    }
    long bytes = new Footprint().of(key, here.value());
    if (!cache.store.isRemote()) {
      return new Found(
          places,
          ageOf(here.created()),
          here.expiry().map(this::secondsUntil).orElse(null),
          bytes,
          loadSeconds(key),
          here.names(),
          List.of());
    }
    // A copy has times of its own, which are not those of its entry.
    EncodedValue.Facts facts = ((EncodedValue) here.value()).facts();
    return new Found(
        places,
        ageOf(cache.engine.clock().reference().toInstant(facts.written())),
        secondsUntil(facts.expires()),
        bytes,
        loadSeconds(key),
        facts.tags(),
        List.of());
  }

  private Found foundInTier(Object key, StoredEntry entry) {
    ByteBuffer value = entry.value();
    return new Found(
        List.of(TIER),
        ageOf(Instant.ofEpochMilli(entry.created())),
        secondsUntil(entry.expires()),
        value == null ? 0L : value.remaining(),
        loadSeconds(key),
        entry.tags(),
        List.of());
  }

  private @Nullable Double loadSeconds(Object key) {
    long nanos = cache.engine.loads().nanosOf(key, !cache.store.isRemote());
    return nanos < 0 ? null : nanos / 1e9;
  }

  private @Nullable Double secondsUntil(long millis) {
    return millis == StoredEntry.NEVER ? null : secondsUntil(Instant.ofEpochMilli(millis));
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
