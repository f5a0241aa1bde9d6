package dev.escapement.spring.internal.range;

import dev.escapement.spring.internal.advice.MethodExpressions;
import dev.escapement.spring.internal.advice.RangeAdvice;
import java.lang.annotation.Annotation;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.springframework.aop.support.AopUtils;
import org.springframework.context.ApplicationContext;
import org.springframework.core.annotation.AnnotatedMethod;
import org.springframework.core.annotation.MergedAnnotation;
import org.springframework.util.Assert;

/** The caches that an application's annotations of ranges name. */
public final class RangeCaches implements RangeAdvice.Factory {
  /** A method, with the places of its bounds among its parameters, or -1. */
  record Annotated(
      RangeCaches caches,
      MergedAnnotation<?> annotation,
      MethodExpressions method,
      int from,
      int until) {}

  final ApplicationContext context;
  final Map<String, RangeRead> readers = new ConcurrentHashMap<>();
  final Set<String> evicted = ConcurrentHashMap.newKeySet();
  private final List<Class<? extends Annotation>> marks;

  /** Takes the annotations of a range's start and end. */
  public RangeCaches(ApplicationContext context, List<Class<? extends Annotation>> marks) {
    this.context = context;
    this.marks = marks;
  }

  @Override
  public synchronized RangeAdvice adviceOf(MergedAnnotation<?> given, MethodExpressions method) {
    var own = new Annotated(this, given, method, placeOf(0, method), placeOf(1, method));
    return given.getValue("position").isPresent() ? new RangeRead(own) : new RangeEviction(own);
  }

  private int placeOf(int bound, MethodExpressions method) {
    var own = AopUtils.getMostSpecificMethod(method.method, method.targetClass);
    var all = Stream.of(new AnnotatedMethod(own).getMethodParameters());
    return all.map(each -> each.hasParameterAnnotation(marks.get(bound))).toList().indexOf(true);
  }

  @Override
  public void open(Set<String> others) {
    for (String name : Stream.concat(readers.keySet().stream(), evicted.stream()).toList()) {
      Assert.state(!others.contains(name), "Only @EvictRange can reach the ranges of " + name);
      series(name);
    }
  }

  Series series(String name) {
    RangeRead reader = readers.get(name);
    Assert.state(reader != null, () -> "No @CacheableRange has the cache " + name);
    return reader.cache.get();
  }
}
