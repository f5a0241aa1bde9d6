package dev.escapement.spring.internal.range;

import static java.util.Objects.requireNonNull;

import dev.escapement.spring.internal.advice.Invocations;
import dev.escapement.spring.internal.advice.RangeAdvice;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.aopalliance.intercept.MethodInvocation;
import org.apache.commons.logging.Log;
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
final class RangeRead implements RangeAdvice {
  private static final Log LOG = LogFactory.getLog(RangeRead.class);

  /** The method has shown that its pieces would not add up to its whole. */
  @SuppressWarnings("serial")
  private static final class Unfit extends RuntimeException {}

  private final Series.Shape shape;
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
    var property = BeanUtils.getPropertyDescriptor(items, position);
    Method getter =
        property == null ? ReflectionUtils.findMethod(items, position) : property.getReadMethod();
    Assert.notNull(getter, "the position must be a property of " + items + ", but was " + position);
    ReflectionUtils.makeAccessible(getter);
    Class<?> points = ClassUtils.resolvePrimitiveIfNecessary(types[from]);
    shape = new Series.Shape(points, items, getter, own.annotation().getString("liveEdge"));
    RangeRead first = own.caches().readers.computeIfAbsent(name, same -> this);
    Assert.isTrue(first.shape.equals(shape), "another method of its cache has " + first.shape);
    Supplier<Series> maker = () -> new Series(own.caches().context, name, shape);
    cache = first == this ? SingletonSupplier.of(maker) : first.cache;
  }

  @Override
  public @Nullable Object around(MethodInvocation call, CacheOperationInvoker plain) {
    @Nullable Object[] arguments = call.getArguments();
    Series series = cache.get();
    Object start = arguments[from];
    Object end = arguments[until];
    if (isUnfit
        || start == null
        || end == null
        || !series.covers(start, end)
        || !series.database.mayServe()) {
      return plain.invoke();
    }
    Object key =
        keys.length == 1
            ? arguments[keys[0]]
            : IntStream.of(keys).mapToObj(at -> arguments[at]).toList();
    try {
      return new ArrayList<>(
          series.cache.get(
              series.keyOf(key),
              series.pointOf(start),
              series.pointOf(end),
              (same, first, limit) -> fetch(call, first, limit)));
    } catch (Unfit shown) {
      return plain.invoke();
    } finally {
      series.database.passOn();
    }
  }

  @SuppressWarnings("unchecked") // The constructor has checked that it returns a list.
  private List<Object> fetch(
      MethodInvocation call, Comparable<Object> first, Comparable<Object> end) {
    @Nullable Object[] arguments = call.getArguments().clone();
    Series series = cache.get();
    arguments[from] = first;
    arguments[until] = end;
    Supplier<@Nullable Object> method = () -> Invocations.proceedOnCopy(call, arguments);
    var items = (List<Object>) series.database.fetch(series.step(first), series.step(end), method);
    Comparable<Object> last = first;
    for (Object item : items == null ? Collections.singleton(null) : items) {
      Comparable<Object> position = series.positionOf(item);
      if (position == null || position.compareTo(last) < 0 || position.compareTo(end) >= 0) {
        isUnfit = true;
        String rule = "%s is no longer cached: items must ascend in [%s, %s), but %s follows %s";
        LOG.warn(rule.formatted(call.getMethod(), first, end, position, last));
        throw new Unfit();
      }
      last = position;
    }
    return requireNonNull(items);
  }
}
