package dev.escapement.spring.internal.range;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;
import static org.springframework.util.NumberUtils.convertNumberToTargetClass;
import static org.springframework.util.ReflectionUtils.invokeMethod;

import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.core.Extent;
import dev.escapement.internal.core.RangeReads;
import dev.escapement.internal.method.SourceFailures;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.range.Domain;
import dev.escapement.range.Domains;
import dev.escapement.range.Range;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.spring.internal.advice.PolicyOptions;
import dev.escapement.spring.internal.cache.OwnManager;
import dev.escapement.tier.TierException;
import java.lang.reflect.Method;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The cache of one name, and how arguments become its keys and points. */
@SuppressWarnings("unchecked") // All points have the one class of the domain.
final class Series {
  /** What all methods of the cache have to agree on. */
  record Shape(int keyParts, Class<?> points, Class<?> items, Method position, String liveEdge) {}

  final SeriesCache<Object, Comparable<Object>, Object> cache;
  final RangeReads database;
  private final Domain<Comparable<Object>> domain;
  private final Shape shape;
  private final boolean fallsBack;

  Series(RangeCaches.Annotated method, Shape shape) {
    var context = method.caches().context;
    this.shape = shape;
    domain = Domains.of((Class<Comparable<Object>>) shape.points);
    Class<Object> items = (Class<Object>) shape.items;
    var builder = SeriesCache.builder(domain, items, item -> requireNonNull(positionOf(item)));
    String edge = context.getEnvironment().resolveRequiredPlaceholders(shape.liveEdge);
    if (!edge.isEmpty()) {
      builder.liveEdge(PolicyOptions.parse("@CacheableRange liveEdge", edge));
    }
    EscapementCacheManager manager = context.getBean(EscapementCacheManager.class);
    String name = method.annotation().getString("cacheNames");
    var options = manager.resolveConfiguration(name, new EscapementConfiguration<>());
    fallsBack = options.getEntryDefaults().flatMap(each -> each.staleFallback()).isPresent();
    cache = builder.manager(manager, name).build();
    context.getBean(OwnManager.class).manager().onClose.add(cache::close);
    String shared = options.getRemote().isPresent() ? name : null;
    database = new RangeReads(manager.unwrap(CacheGroup.class), shared, shape.points, this::drop);
  }

  @Nullable Comparable<Object> positionOf(@Nullable Object item) {
    return item == null ? null : (Comparable<Object>) invokeMethod(shape.position, item);
  }

  /** Returns a key that the tier can take, if it has only values that their texts tell apart. */
  static Object keyOf(@Nullable Object given) {
    if (given instanceof String || given instanceof Long || given instanceof Integer) {
      return given instanceof Integer number ? Long.valueOf(number) : given;
    } else if (given instanceof List<?> list) {
      List<Object> parts = list.stream().map(Series::keyOf).toList();
      return parts.stream().allMatch(part -> part instanceof String || part instanceof Long)
          ? parts.stream().map(part -> part.toString().length() + ":" + part).collect(joining())
          : parts;
    } else if (given == null || given instanceof Enum) {
      return given instanceof Enum<?> constant ? constant.name() : "\0";
    }
    boolean isTime = given.getClass().getPackageName().equals("java.time");
    return isTime || given instanceof Boolean || given instanceof UUID ? given.toString() : given;
  }

  boolean mayServe(Comparable<Object> from, Comparable<Object> until) {
    return from.compareTo(until) < 0
        && from.compareTo(domain.min()) >= 0
        && until.compareTo(domain.max()) <= 0
        && database.mayServe(domain.indexOf(from), domain.indexOf(until));
  }

  /** As with other methods, expired items stand in only for a failure of the source. */
  @Nullable Object fetch(
      Set<Object> keys, Comparable<Object> from, Comparable<Object> until, Supplier<?> method) {
    try {
      return database.fetch(domain.indexOf(from), domain.indexOf(until), method::get);
    } catch (RuntimeException failure) {
      if (fallsBack && !SourceFailures.includes(failure)) {
        keys.forEach(key -> cache.invalidate(key, Range.closedOpen(from, until)));
      }
      throw failure;
    }
  }

  /** Drops pieces that may not add up, also for other nodes and for what was made from them. */
  void dropAll() {
    try {
      cache.invalidateAll();
    } catch (TierException unconfirmed) {
      // The other nodes drop everything when the tier is back.
    }
  }

  private void drop(Extent steps) {
    long first = Math.max(steps.low(), domain.indexOf(domain.min()));
    long last = Math.min(steps.high(), domain.indexOf(domain.max()));
    if (first <= last) {
      invalidate(null, domain.pointAt(first), domain.pointAt(last));
    }
  }

  private Comparable<Object> pointOf(Object value) {
    Class<Number> type = (Class<Number>) shape.points;
    Object point =
        value instanceof Number number ? convertNumberToTargetClass(number, type) : value;
    return (Comparable<Object>) shape.points.cast(point);
  }

  /** Takes null for an open end. A key that is null or lacks a part stands for all series. */
  void invalidate(@Nullable Object key, @Nullable Object from, @Nullable Object until) {
    Comparable<Object> first = from == null ? domain.min() : pointOf(from);
    Comparable<Object> last = until == null ? domain.max() : pointOf(until);
    Range<Comparable<Object>> range = Range.closed(first, first.compareTo(last) < 0 ? last : first);
    if (key == null || (key instanceof List<?> parts ? parts.size() : 1) != shape.keyParts) {
      cache.invalidateAll(range);
    } else {
      cache.invalidate(keyOf(key), range);
    }
  }
}
