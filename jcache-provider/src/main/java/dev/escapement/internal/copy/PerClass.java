package dev.escapement.internal.copy;

import java.lang.ref.SoftReference;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;

/** Remembers something about each class, and keeps neither its loader nor ours alive. */
final class PerClass<T> {
  /*
   * A class of our loader or its parents outlives us, so our map may hold it, but it must hold
   * nothing of ours. Any other class holds its own value, which goes with it. It does so softly,
   * since it may outlive us too. Threads that race compute a value twice, which is harmless.
   */
  private final Function<Class<?>, T> compute;
  private final Map<Class<?>, T> lasting = new ConcurrentHashMap<>();
  private final ClassValue<SoftReference<T>> passing =
      new ClassValue<>() {
        @Override
        protected SoftReference<T> computeValue(Class<?> type) {
          return new SoftReference<>(compute.apply(type));
        }
      };

  PerClass(Function<Class<?>, T> compute) {
    this.compute = compute;
  }

  T get(Class<?> type) {
    T value = lasting.get(type);
    if (value != null) {
      return value;
    }
    if (outlivesUs(type)) {
      value = compute.apply(type);
      lasting.put(type, value);
      return value;
    }
    value = passing.get(type).get();
    if (value != null) {
      return value;
    }
    passing.remove(type);
    return compute.apply(type);
  }

  private static boolean outlivesUs(Class<?> type) {
    ClassLoader theirs = type.getClassLoader();
    ClassLoader ours = PerClass.class.getClassLoader();
    while (ours != null && ours != theirs) {
      ours = ours.getParent();
    }
    return ours == theirs;
  }
}
