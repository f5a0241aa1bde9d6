package dev.escapement.spring.internal.range;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.core.RangeReads.Unfit;
import dev.escapement.spring.internal.advice.Invocations;
import dev.escapement.spring.internal.advice.RangeAdvice;
import dev.escapement.spring.internal.range.Series.Shape;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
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
  private final Shape shape;
  final Supplier<Series> cache;
  private final int from;
  private final int until;
  private final int[] keys;
  private volatile boolean isUnfit;

  RangeRead(RangeCaches.Annotated own) {
    from = own.from();
    until = own.until();
    var method = own.method();
    Class<?>[] types = method.method.getParameterTypes();
    ResolvableType list = ResolvableType.forMethodReturnType(method.method, method.targetClass);
    Assert.isTrue(
        list.toClass() == List.class && from >= 0 && until >= 0 && types[from] == types[until],
        "@CacheableRange needs a method from a @From and an @Until of one type to a List");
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
    var parts = keys.length == 1 ? null : IntStream.of(keys).mapToObj(at -> arguments[at]).toList();
    Object key = Series.keyOf(parts == null ? arguments[keys[0]] : parts);
    try {
      return new ArrayList<>(series.cache.get(key, start, end, (k, a, b) -> fetch(call, k, a, b)));
    } catch (Unfit shown) {
      return plain.invoke();
    } finally {
      series.database.passOn();
    }
  }

  private List<Object> fetch(
      MethodInvocation call, Object key, Comparable<Object> first, Comparable<Object> end) {
    @Nullable Object[] arguments = call.getArguments().clone();
    Series series = cache.get();
    arguments[from] = first;
    arguments[until] = end;
    Supplier<@Nullable Object> method = () -> Invocations.proceedOnCopy(call, arguments);
    var items = (List<Object>) series.fetch(key, first, end, method);
    Comparable<Object> last = first;
    for (Object item : items == null ? Collections.singleton(null) : items) {
      Comparable<Object> at = series.positionOf(item);
      if (at == null || at.compareTo(last) < 0 || at.compareTo(end) >= 0) {
        isUnfit = true;
        String rule = "%s is no longer cached: items must ascend in [%s, %s), but %s follows %s";
        LogFactory.getLog(getClass()).warn(rule.formatted(call.getMethod(), first, end, at, last));
        throw new Unfit();
      }
      last = at;
    }
    return requireNonNull(items);
  }
}
