package dev.escapement.range.internal;

import dev.escapement.range.AsyncRangeSource;
import dev.escapement.range.Domain;
import dev.escapement.range.RangeSource;
import dev.escapement.range.internal.base.Positioned;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where a cache's items come from.
 *
 * @param sourceOf gives the source of a key
 * @param invalidateAll tells the source that all keys are invalidated
 * @param invalidates whether the source {@linkplain #invalidates(Object, Class) does something} for
 *     that
 */
public record ItemSources<P extends Comparable<? super P>, T>(
    Function<Object, RangeSource<P, T>> sourceOf,
    Runnable invalidateAll,
    boolean invalidates,
    KeyText keys,
    @Nullable Positioned<P, T> positions) {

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
            overridesFetch(type, "fetchAll") || overridesFetch(type, "fetchAllAsync"),
            overridesFetch(type, "fetchAll") || overridesFetch(type, "fetch")
          };
        }
      };

  /** Returns the origin of a cache without keys. */
  @SuppressWarnings("unchecked") // A source has one type of points and items.
  public static <P extends Comparable<? super P>, T> ItemSources<P, T> of(
      RangeSource<P, T> source) {
    return new ItemSources<>(
        key -> source,
        source::invalidateAll,
        invalidates(source, RangeSource.class),
        new KeyText(key -> PieceStore.SOLE_KEY, text -> PieceStore.SOLE_KEY),
        source instanceof Layer<P, T> layer
            ? layer.positions()
            : source instanceof Positioned<?, ?> known ? (Positioned<P, T>) known : null);
  }

  /** Returns null unless the source's items lie between points. */
  @Nullable Resolution<P, T> resolution(Domain<P> domain) {
    return positions == null
        ? null
        : new Resolution<>("", domain, domain, Object.class, positions::positionOf);
  }

  /** Returns a key's text, which begins with {@code t} and its tenant if it has one. */
  String textOf(Object key) {
    SeriesKey parts = SeriesKey.parts(key);
    String tenant = parts.tenant();
    return (tenant == null ? "" : "t" + tenant.length() + ":" + tenant)
        + keys.write().apply(parts.key());
  }

  Object keyOf(String text) {
    if (!text.startsWith("t")) {
      return keys.read().apply(text);
    }
    int start = text.indexOf(':') + 1;
    int end = start + Integer.parseInt(text.substring(1, start - 1));
    return SeriesKey.of(keys.read().apply(text.substring(end)), text.substring(start, end), null);
  }

  RangeSource<P, T> source(WantedSpan demand) {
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

  /** Says whether a source of some interface does something for both kinds of invalidation. */
  public static boolean invalidates(Object source, Class<?> kind) {
    return overrides(source.getClass(), kind, "invalidate", kind == RangeSource.class ? 1 : 2)
        && overrides(source.getClass(), kind, "invalidateAll", 0);
  }

  private static boolean overridesFetch(Class<?> type, String name) {
    return overrides(type, AsyncRangeSource.class, name, 1);
  }

  private static boolean overrides(Class<?> type, Class<?> kind, String name, int parameters) {
    try {
      return Stream.of(type.getMethods())
          .filter(
              method -> method.getName().equals(name) && method.getParameterCount() == parameters)
          .anyMatch(method -> !method.getDeclaringClass().isAssignableFrom(kind));
    } catch (LinkageError unreadable) {
      return true; // Calling the default method is right too.
    }
  }
}
