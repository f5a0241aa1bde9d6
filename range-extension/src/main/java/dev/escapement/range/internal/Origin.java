package dev.escapement.range.internal;

import dev.escapement.range.AsyncRangeSource;
import dev.escapement.range.RangeSource;
import java.lang.reflect.Method;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where a cache's items come from.
 *
 * @param sourceOf gives the source of a key
 * @param invalidateAll tells the source that all keys are invalidated
 * @param weigher gives the weight of an item, or null if each weighs 1
 */
public record Origin<P extends Comparable<? super P>, T>(
    Function<Object, RangeSource<P, T>> sourceOf,
    Runnable invalidateAll,
    @Nullable ToIntFunction<? super T> weigher,
    KeyText keys) {

  /** How a key is written in an invalidation for other nodes, and read there. */
  public record KeyText(Function<Object, String> write, Function<String, Object> read) {}

  private static final int BATCHES = 0;
  private static final int BLOCKING = 1;

  // An array of a JDK type, since a value of ours would tie our class loader to the source's class.
  private static final ClassValue<boolean[]> OVERRIDES =
      new ClassValue<>() {
        @Override
        protected boolean[] computeValue(Class<?> type) {
          return new boolean[] {
            overrides(type, "fetchAll") || overrides(type, "fetchAllAsync"),
            overrides(type, "fetchAll") || overrides(type, "fetch")
          };
        }
      };

  /** Returns the origin of a cache without keys. */
  public static <P extends Comparable<? super P>, T> Origin<P, T> of(
      RangeSource<P, T> source, @Nullable ToIntFunction<? super T> weigher) {
    return new Origin<>(
        key -> source,
        source::invalidateAll,
        weigher,
        new KeyText(key -> PieceStore.SOLE_KEY, text -> PieceStore.SOLE_KEY));
  }

  RangeSource<P, T> source(Demand demand) {
    RangeSource<P, T> source = sourceOf.apply(demand.key());
    return demand.isPrefetch() && source instanceof Layer<P, T> layer
        ? layer.forPrefetch()
        : source;
  }

  /**
   * Says whether a source fetches batches itself. For any other, each gap is a fetch of its own.
   */
  static boolean takesBatches(RangeSource<?, ?> source) {
    return !(source instanceof Layer) && OVERRIDES.get(source.getClass())[BATCHES];
  }

  /** Says whether a blocking call of a source does more than wait for an asynchronous one. */
  static boolean blocksItself(RangeSource<?, ?> source) {
    return OVERRIDES.get(source.getClass())[BLOCKING];
  }

  private static boolean overrides(Class<?> type, String name) {
    try {
      return Stream.of(type.getMethods())
          .filter(method -> method.getName().equals(name) && method.getParameterCount() == 1)
          .map(Method::getDeclaringClass)
          .anyMatch(owner -> owner != RangeSource.class && owner != AsyncRangeSource.class);
    } catch (LinkageError unreadable) {
      return true; // Calling the default method is right too.
    }
  }
}
