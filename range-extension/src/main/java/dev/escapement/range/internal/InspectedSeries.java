package dev.escapement.range.internal;

import dev.escapement.CacheInspector.TierState;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.core.Inspectable;
import dev.escapement.internal.core.TenantKeys;
import dev.escapement.internal.history.CacheHistory;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A range cache as an inspector sees it: each series is an entry, at all its resolutions. */
record InspectedSeries(
    RangeContext<?> context, PieceStore<?> store, Invalidations<?, ?> invalidations)
    implements Inspectable, TenantKeys {
  @Override
  public @Nullable CacheHistory history() {
    return context.history.kept;
  }

  @Override
  public @Nullable TierState tier() {
    return context.settings.tier == null
        ? null
        : new TierState(invalidations.isTierAvailable(), null, null, null);
  }

  @Override
  public TenantKeys tenantKeys() {
    return this;
  }

  @Override
  public Object keyOf(String tenant, Object key) {
    return SeriesKey.of(key, tenant, null);
  }

  @Override
  public Owned ownerOf(Object stored) {
    SeriesKey parts = SeriesKey.parts(stored);
    return new Owned(parts.tenant(), parts.key());
  }

  @Override
  public Class<?> keyType() {
    return Object.class;
  }

  @Override
  public Iterator<?> keysHere() {
    return storedKeys().stream().map(key -> SeriesKey.at(key, null)).distinct().iterator();
  }

  private List<Object> storedKeys() {
    return context.lock.call(() -> List.copyOf(store.keys()));
  }

  @Override
  public @Nullable Found find(Object series) {
    List<Piece<?>> pieces = new ArrayList<>();
    List<String> ranges = new ArrayList<>();
    for (Object key : storedKeys()) {
      if (SeriesKey.at(key, null).equals(series)) {
        Resolution<?, ?> steps = SeriesKey.parts(key).resolution();
        for (Piece<?> piece : context.lock.call(() -> store.held(key))) {
          pieces.add(piece);
          ranges.add(
              piece.span().toRange(context.domain)
                  + (steps == null ? "" : " as " + steps.name)
                  + ", items: "
                  + piece.size());
        }
      }
    }
    if (pieces.isEmpty()) {
      return null;
    }
    long deadline = Piece.earliestDeadline(pieces);
    CacheHistory history = history();
    long nanos = history == null ? -1 : history.loadNanos(CacheHistory.hashOf(series));
    return new Found(
        List.of("heap"),
        null,
        deadline == QuantizedClock.NEVER ? null : context.timeUntil(deadline).toMillis() / 1e3,
        null,
        nanos < 0 ? null : nanos / 1e9,
        Set.copyOf(context.settings.tagsOf(SeriesKey.parts(series).key())),
        ranges);
  }

  /** Users' code is not given a key of a class that its series do not have. */
  @Override
  public void remove(List<Object> keys) {
    Set<Class<?>> types =
        storedKeys().stream().map(InspectedSeries::typeOf).collect(Collectors.toSet());
    for (Object key : keys) {
      if (types.isEmpty() ? invalidations.canPublish(key) : types.contains(typeOf(key))) {
        invalidations.invalidateNow(new Removal(key, null, Span.ALL));
      }
    }
  }

  private static Class<?> typeOf(Object stored) {
    return SeriesKey.parts(stored).key().getClass();
  }
}
