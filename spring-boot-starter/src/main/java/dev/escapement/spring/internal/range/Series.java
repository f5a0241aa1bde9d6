package dev.escapement.spring.internal.range;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.core.RangeReads;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.range.Domain;
import dev.escapement.range.Domains;
import dev.escapement.range.Range;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.spring.internal.advice.PolicyOptions;
import dev.escapement.spring.internal.cache.OwnManager;
import java.lang.reflect.Method;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.BeanUtils;
import org.springframework.context.ApplicationContext;
import org.springframework.util.Assert;
import org.springframework.util.NumberUtils;
import org.springframework.util.ReflectionUtils;

/** The cache of one name, and how arguments become its keys and points. */
@SuppressWarnings("unchecked") // All points have the one class of the domain.
final class Series {
  /** What all methods of the cache have to agree on. */
  record Shape(Class<?> points, Class<?> items, Method position, String liveEdge) {}

  final SeriesCache<Object, Comparable<Object>, Object> cache;
  final RangeReads database;
  private final Domain<Comparable<Object>> domain;
  private final Shape shape;
  private final boolean remote;

  Series(ApplicationContext context, String name, Shape shape) {
    this.shape = shape;
    domain = Domains.of((Class<Comparable<Object>>) shape.points);
    var builder =
        SeriesCache.<Object, Comparable<Object>, Object>builder(
            domain, (Class<Object>) shape.items, item -> requireNonNull(positionOf(item)));
    String edge = context.getEnvironment().resolveRequiredPlaceholders(shape.liveEdge);
    if (!edge.isEmpty()) {
      builder.liveEdge(PolicyOptions.parse("@CacheableRange liveEdge", edge));
    }
    EscapementCacheManager manager = context.getBean(EscapementCacheManager.class);
    remote =
        manager.resolveConfiguration(name, new EscapementConfiguration<>()).getRemote().isPresent();
    cache = builder.manager(manager, name).build();
    context.getBean(OwnManager.class).manager().rangeCaches.onClose(cache);
    database = new RangeReads(manager.unwrap(CacheGroup.class), shape.points, this::drop);
  }

  @Nullable Comparable<Object> positionOf(@Nullable Object item) {
    Object value = item == null ? null : ReflectionUtils.invokeMethod(shape.position, item);
    return value == null ? null : pointOf(value);
  }

  Comparable<Object> pointOf(Object value) {
    return (Comparable<Object>)
        (value instanceof Number number && !shape.points.isInstance(value)
            ? NumberUtils.convertNumberToTargetClass(number, (Class<Number>) shape.points)
            : shape.points.cast(value));
  }

  /** In the tier, a key is a text. Whole numbers are one key, whatever their class. */
  Object keyOf(@Nullable Object given) {
    if (given instanceof String || given instanceof Long || given instanceof Integer) {
      return given instanceof Integer number ? Long.valueOf(number) : given;
    } else if (given == null || given instanceof List) {
      List<Object> parts =
          given == null ? List.of() : ((List<?>) given).stream().map(this::keyOf).toList();
      return !remote
          ? parts
          : parts.stream()
              .map(part -> part.toString().length() + ":" + part)
              .collect(Collectors.joining());
    }
    Assert.isTrue(
        !remote || BeanUtils.isSimpleValueType(given.getClass()),
        () ->
            "A shared series needs a key of texts, numbers, enums, UUIDs or times, not "
                + given.getClass());
    return remote ? given.toString() : given;
  }

  boolean covers(Object from, Object until) {
    Comparable<Object> start = pointOf(from);
    return start.compareTo(until) < 0
        && start.compareTo(domain.min()) >= 0
        && domain.max().compareTo(until) > 0;
  }

  long step(Comparable<Object> point) {
    return domain.indexOf(point);
  }

  private void drop(long first, long last) {
    long least = domain.indexOf(domain.min());
    long most = domain.indexOf(domain.max());
    if (first <= most && last >= least) {
      invalidate(
          null, domain.pointAt(Math.max(first, least)), domain.pointAt(Math.min(last, most)));
    }
  }

  /** Takes null for all series, and for an open end. */
  void invalidate(@Nullable Object key, @Nullable Object from, @Nullable Object until) {
    Comparable<Object> first = from == null ? domain.min() : pointOf(from);
    Comparable<Object> last = until == null ? domain.max() : pointOf(until);
    Range<Comparable<Object>> range = Range.closed(first, first.compareTo(last) < 0 ? last : first);
    if (key == null) {
      cache.invalidateAll(range);
    } else {
      cache.invalidate(keyOf(key), range);
    }
  }
}
