package dev.escapement.range.internal;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.history.Reason;
import dev.escapement.range.Range;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One call of a source or loader. It is the key of that call's {@link LoadFrame}, and so hears of
 * the range caches that the call reads. It is made just before the call.
 */
final class SourceCall {
  final RangeContext<?> cache;
  final CallerOptions<?, ?> terms;
  final LoadFrame frame;

  /** The points that were final before the call, or null if none were. */
  final @Nullable Span settled;

  /** How many invalidations the cache had seen before the call. */
  final long serial;

  private final Set<Object> keys;
  private final Span span;

  /** The deadlines of what the call has read, by the points that were made from it. */
  private final Map<Span, Long> deadlines = new ConcurrentHashMap<>();

  /** The tags and entries of other caches that the call's items depend on. */
  volatile List<String> names = List.of();

  /** Whether it has read what other nodes would not know to follow. */
  private volatile boolean isLocal;

  volatile boolean hasReadRanges;

  /** A series that was made from something else, which has the name of a dependency. */
  record Dependent(RangeContext<?> cache, Object key, String source, boolean followsRanges)
      implements ChangeSubscribers.Follower {
    @Override
    public void changed(@Nullable Range<?> range) {
      Span span = range == null ? Span.ALL : cache.touchedBy(range);
      if (span != null) {
        Removal removal = new Removal(SeriesKey.at(key, null), null, span);
        Reason.onBehalfOf(Reason.ofTag(source), () -> cache.outdate.accept(removal));
      }
    }
  }

  SourceCall(
      RangeContext<?> cache,
      CallerOptions<?, ?> terms,
      Set<Object> keys,
      Span span,
      @Nullable Span settled) {
    this.cache = cache;
    this.terms = terms;
    this.keys = keys;
    this.span = span;
    this.settled = settled;
    this.serial = cache.removals.get();
    this.frame = new LoadFrame(cache.tracked, this, true, terms.enclosing());
  }

  /** Returns the innermost call that this thread is running. */
  static @Nullable SourceCall current() {
    return LoadFrame.innermostKey(SourceCall.class);
  }

  /** Runs a blocking call. */
  <V> V run(Callable<V> call) throws Exception {
    cache.checkTenant(keys.iterator().next());
    return start(call);
  }

  /** Runs what may only begin the call, and on any thread. */
  <V> V start(Callable<V> call) throws Exception {
    LoadFrame before = ThreadScope.enter(frame);
    try {
      return call.call();
    } finally {
      ThreadScope.leave(before);
    }
  }

  /**
   * Has the call's series follow one that it is about to read. If that read lies within what the
   * call was asked for, a change reaches only the same range, and this returns true.
   */
  boolean follow(RangeContext<?> lower, Object key, Span read) {
    Span own = cache.touchedBy(read.toValues(lower.domain));
    boolean within = own != null && span.encloses(own);
    Object series = SeriesKey.at(key, null);
    hasReadRanges = true;
    List<Object> same =
        keys.stream().filter(each -> SeriesKey.at(each, null).equals(series)).toList();
    if (!within || same.isEmpty() || !lower.equals(cache)) {
      isLocal = true;
      cache.followed.add(lower.above);
      for (Object each : same.isEmpty() ? keys : same) {
        lower.above.add(
            key,
            new Dependent(
                cache, each, DependencyNames.cache(lower.name), within && !lower.equals(cache)));
      }
    }
    return within;
  }

  /** Has what is made from a piece of another series end with that. */
  void endWith(RangeContext<?> lower, Piece<?> piece, boolean within) {
    Span own = within ? cache.touchedBy(piece.span().toValues(lower.domain)) : Span.ALL;
    if (own != null && piece.deadline() != QuantizedClock.NEVER) {
      long deadline =
          piece.isProvisional()
              ? Piece.PROVISIONAL
              : cache.deadline(cache.now(), lower.timeUntil(piece.deadline()));
      deadlines.merge(SeriesKey.widen(keys.iterator().next(), own), deadline, Math::min);
    }
  }

  /**
   * Has invalidations of the call's series reach a copy that it is about to read. Earlier ones, of
   * any node, have reached that only through the source. If they cannot have, the copy is dropped.
   */
  void passDownTo(ChangeSubscribers.Follower copy) {
    synchronized (cache.passingDown) {
      for (Object key : keys) {
        if (cache.below.add(SeriesKey.at(key, null), copy) && !cache.settings.sourceInvalidates) {
          cache.warnOfDroppedChunks();
          try {
            copy.changed(null);
          } catch (RuntimeException failure) {
            cache.below.removeIf(copy::equals);
            throw failure;
          }
        }
      }
    }
  }

  /** Ends the call, once its source has answered. */
  void end() {
    frame.passTo(terms.enclosing());
    frame.end();
    Duration left = frame.lifetimeOfRange(cache.settings.lifetime == null);
    if (left != null) {
      deadlines.merge(
          Span.ALL,
          left.isZero() ? Piece.PROVISIONAL : cache.deadline(cache.now(), left),
          Math::min);
    }
    names = frame.namesOfRange();
    for (String name : names) {
      isLocal = true;
      keys.forEach(key -> cache.dependOn(name, new Dependent(cache, key, name, false)));
    }
    if (isLocal) {
      cache.hasLocalSeries = true;
    }
  }

  /**
   * Says whether other nodes must not get its items. A stored piece does not tell what it was made
   * from.
   */
  boolean staysHere() {
    return isLocal || (hasReadRanges && cache.hasLocalSeries);
  }

  /** Shortens the lifetimes of the call's pieces to those of what it has read. */
  <T> List<Piece<T>> limit(List<Piece<T>> pieces) {
    List<Piece<T>> limited = pieces;
    for (Map.Entry<Span, Long> read : deadlines.entrySet()) {
      limited = Piece.endingBy(limited, read.getKey(), read.getValue());
    }
    return limited;
  }

  /** Is what {@code LoadContext.key()} shows. */
  @Override
  public String toString() {
    return keys.stream()
        .map(key -> SeriesKey.parts(key).key().toString())
        .collect(Collectors.joining(", "));
  }
}
