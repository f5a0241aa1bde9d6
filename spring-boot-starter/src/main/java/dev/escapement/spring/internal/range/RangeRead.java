package dev.escapement.spring.internal.range;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.core.RangeReads.Unfit;
import dev.escapement.spring.internal.advice.Invocations;
import dev.escapement.spring.internal.advice.RangeAdvice;
import dev.escapement.spring.internal.range.Series.Shape;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.aopalliance.intercept.MethodInvocation;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.BeanUtils;
import org.springframework.cache.interceptor.CacheOperationInvoker;
import org.springframework.core.ResolvableType;
import org.springframework.util.Assert;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;
import org.springframework.util.function.SingletonSupplier;

/** A method with {@code @CacheableRange}. */
@SuppressWarnings("unchecked") // The constructor checks the types of its bounds and result.
final class RangeRead implements RangeAdvice {
  private static final Set<Class<?>> COLLECTIONS = Set.of(Collection.class, List.class, Set.class);

  private final Shape shape;
  final Supplier<Series> cache;
  private final int from;
  private final int until;
  private final int[] keys;
  private volatile boolean isUnfit;

  /** The place of the collection of series, or -1. */
  private final int many;

  /** Whether its map has the series without items. It is null until a call has shown that. */
  private volatile @Nullable Boolean listsEmpty;

  RangeRead(RangeCaches.Annotated own) {
    from = own.from();
    until = own.until();
    var method = own.method();
    Class<?>[] types = method.method.getParameterTypes();
    ResolvableType result = ResolvableType.forMethodReturnType(method.method, method.targetClass);
    int[] collections =
        IntStream.range(0, types.length).filter(at -> COLLECTIONS.contains(types[at])).toArray();
    many = result.toClass() == Map.class && collections.length == 1 ? collections[0] : -1;
    ResolvableType list = many < 0 ? result : result.getGeneric(1);
    Assert.isTrue(
        list.toClass() == List.class && from >= 0 && until >= 0 && types[from] == types[until],
        "@CacheableRange needs a method from a @From and an @Until of one type to a List, or with one collection to a Map of lists");
    keys = IntStream.range(0, types.length).filter(at -> at != from && at != until).toArray();
    Class<?> items = list.getGeneric(0).toClass();
    String name = own.annotation().getString("cacheNames");
    String position = own.annotation().getString("position");
    var bean = BeanUtils.getPropertyDescriptor(items, position);
    var getter = bean == null ? ReflectionUtils.findMethod(items, position) : bean.getReadMethod();
    Class<?> points = ClassUtils.resolvePrimitiveIfNecessary(types[from]);
    if (getter == null || !ClassUtils.isAssignable(getter.getReturnType(), points)) {
      throw new IllegalArgumentException(position + " must be a property of the bounds' type");
    }
    ReflectionUtils.makeAccessible(getter);
    shape = new Shape(keys.length, points, items, getter, own.annotation().getString("liveEdge"));
    RangeRead first = own.caches().readers.computeIfAbsent(name, same -> this);
    Assert.isTrue(first.shape.equals(shape), "another method of its cache has " + first.shape);
    cache = first == this ? SingletonSupplier.of(() -> new Series(own, shape)) : first.cache;
  }

  @Override
  public @Nullable Object around(MethodInvocation call, CacheOperationInvoker plain) {
    @Nullable Object[] arguments = call.getArguments();
    Series series = cache.get();
    var start = (Comparable<Object>) arguments[from];
    var end = (Comparable<Object>) arguments[until];
    if (isUnfit || start == null || end == null || !series.mayServe(start, end)) {
      return plain.invoke();
    }
    try {
      if (many >= 0) {
        return arguments[many] instanceof Collection<?> ids && !ids.isEmpty()
            ? readAll(call, ids, start, end)
            : plain.invoke();
      }
      return new ArrayList<>(
          series.cache.get(
              keyOf(arguments),
              start,
              end,
              (same, a, b) -> checked(call, fetch(call, Set.of(same), arguments, a, b), a, b)));
    } catch (Unfit shown) {
      return plain.invoke();
    } finally {
      series.database.passOn();
    }
  }

  private Object keyOf(@Nullable Object[] arguments) {
    var parts = keys.length == 1 ? null : IntStream.of(keys).mapToObj(at -> arguments[at]).toList();
    return Series.keyOf(parts == null ? arguments[keys[0]] : parts);
  }

  private Object readAll(
      MethodInvocation call, Collection<?> ids, Comparable<Object> start, Comparable<Object> end) {
    @Nullable Object[] arguments = call.getArguments().clone();
    Map<Object, @Nullable Object> idsByKey = new LinkedHashMap<>();
    for (Object id : ids) {
      arguments[many] = id;
      idsByKey.put(keyOf(arguments), id);
    }
    var found =
        cache
            .get()
            .cache
            .getAll(
                idsByKey.keySet(),
                start,
                end,
                (some, a, b) -> fetchAll(call, some, idsByKey, a, b));
    if (listsEmpty == null && found.containsValue(List.of())) {
      var plain = (Map<?, ?>) requireNonNull(Invocations.proceedOnCopy(call, call.getArguments()));
      listsEmpty =
          plain.size() < idsByKey.size()
              ? Boolean.FALSE
              : plain.containsValue(List.of()) ? Boolean.TRUE : null;
      return plain;
    }
    Map<@Nullable Object, List<Object>> result = new LinkedHashMap<>();
    found.forEach(
        (key, items) -> {
          if (!items.isEmpty() || Boolean.TRUE.equals(listsEmpty)) {
            result.put(idsByKey.get(key), new ArrayList<>(items));
          }
        });
    return result;
  }

  private Map<Object, List<Object>> fetchAll(
      MethodInvocation call,
      Set<Object> some,
      Map<Object, @Nullable Object> idsByKey,
      Comparable<Object> first,
      Comparable<Object> end) {
    @Nullable Object[] arguments = call.getArguments().clone();
    Set<@Nullable Object> ids = new LinkedHashSet<>(some.stream().map(idsByKey::get).toList());
    arguments[many] =
        call.getMethod().getParameterTypes()[many] == Set.class ? ids : new ArrayList<>(ids);
    if (!(fetch(call, some, arguments, first, end) instanceof Map<?, ?> found)
        || !ids.containsAll(found.keySet())) {
      throw new Unfit();
    }
    Map<Object, List<Object>> lists = new LinkedHashMap<>();
    for (Object key : some) {
      Object given = found.get(idsByKey.get(key));
      List<Object> items = given == null ? List.of() : checked(call, given, first, end);
      if (items.isEmpty()) {
        listsEmpty = given != null;
      }
      lists.put(key, items);
    }
    return lists;
  }

  private @Nullable Object fetch(
      MethodInvocation call,
      Set<Object> some,
      @Nullable Object[] given,
      Comparable<Object> first,
      Comparable<Object> end) {
    @Nullable Object[] arguments = given.clone();
    Series series = cache.get();
    arguments[from] = first;
    arguments[until] = end;
    Supplier<@Nullable Object> method = () -> Invocations.proceedOnCopy(call, arguments);
    return series.fetch(some, first, end, method);
  }

  private List<Object> checked(
      MethodInvocation call,
      @Nullable Object answer,
      Comparable<Object> first,
      Comparable<Object> end) {
    Series series = cache.get();
    var items = (List<Object>) answer;
    Comparable<Object> last = first;
    for (Object item : items == null ? Collections.singleton(null) : items) {
      Comparable<Object> at = series.positionOf(item);
      if (at == null || at.compareTo(last) < 0 || at.compareTo(end) >= 0) {
        isUnfit = true;
        String rule =
            "%s is no longer cached: items must ascend in [%s, %s), but %s follows %s."
                + " If it groups rows into buckets, round both bounds up to a bucket's start in its query";
        LogFactory.getLog(getClass()).warn(rule.formatted(call.getMethod(), first, end, at, last));
        series.dropAll();
        throw new Unfit();
      }
      last = at;
    }
    return requireNonNull(items);
  }
}
