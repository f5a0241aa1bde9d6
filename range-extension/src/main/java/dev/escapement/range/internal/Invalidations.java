package dev.escapement.range.internal;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.range.Domain;
import dev.escapement.range.RangeEvent;
import dev.escapement.range.internal.InvalidationRecord.Scope;
import dev.escapement.tier.RemoteTier;
import org.jspecify.annotations.Nullable;

/** Carries an invalidation through the layers below, this cache, and then to other nodes. */
final class Invalidations<P extends Comparable<? super P>, T> {
  /** The log whose record this thread is applying. A layer below must not write it there again. */
  private static final ThreadLocal<String> APPLYING = new ThreadLocal<>();

  private final RangeContext<P> context;
  private final Domain<P> domain;
  private final Origin<P, T> origin;
  private final Fetches<T> fetches;
  private final @Nullable InvalidationLog log;

  Invalidations(RangeContext<P> context, Origin<P, T> origin, Fetches<T> fetches) {
    this.context = context;
    this.domain = context.domain;
    this.origin = origin;
    this.fetches = fetches;
    RemoteTier tier = context.settings.tier;
    this.log = tier == null ? null : new InvalidationLog(context, tier, this::apply, this::dropAll);
    if (log != null) {
      log.follow();
    }
  }

  /** Says whether this cache has heard all invalidations older than {@code maxStaleness}. */
  boolean isTrusted() {
    return log == null || log.follower.isTrusted();
  }

  /** Returns until when a layer above, which hears no other node, may keep what it is given now. */
  long trustedUntil() {
    return log == null ? QuantizedClock.NEVER : log.follower.trustedUntil();
  }

  void invalidate(Object key, Span span) {
    String text = log == null ? "" : origin.keys().write().apply(key);
    try {
      invalidateHere(key, span);
    } finally {
      publish(Scope.RANGE, text, span);
    }
  }

  void invalidateAll() {
    try {
      invalidateAllHere();
    } finally {
      publish(Scope.ALL, "", Span.ALL);
    }
  }

  /** The layer below goes first, or this one could refill from its old items. */
  private void invalidateHere(Object key, Span span) {
    try {
      origin.sourceOf().apply(key).invalidate(span.toRange(domain));
    } finally {
      context.lock.run(() -> fetches.forget(key, span));
      context.diagnostics.report(RangeEvent.INVALIDATED, span);
    }
  }

  private void invalidateAllHere() {
    try {
      origin.invalidateAll().run();
    } finally {
      context.lock.run(fetches::forgetAll);
      context.diagnostics.report(RangeEvent.INVALIDATED, Span.of(domain));
    }
  }

  private void publish(Scope scope, String key, Span span) {
    if (log != null && !context.settings.nameInTier.equals(APPLYING.get())) {
      log.publish(scope, key, span);
    }
  }

  /** As {@link Layer#drop}. */
  void drop(Object key, Span span) {
    if (origin.sourceOf().apply(key) instanceof Layer<P, T> below) {
      below.drop(span.toRange(domain));
    }
    context.lock.run(() -> fetches.forget(key, span));
  }

  private void dropAll() {
    drop(PieceStore.SOLE_KEY, Span.of(domain));
    context.lock.run(fetches::forgetAll);
  }

  private void apply(InvalidationRecord record) {
    APPLYING.set(context.settings.nameInTier);
    try {
      Object key = record.scope() == Scope.RANGE ? keyOf(record) : null;
      Span all = Span.of(domain);
      if (key == null) {
        invalidateAllHere();
      } else if (!record.domain().equals(domain.toString())) {
        invalidateHere(key, all);
      } else if (record.span().overlaps(all)) {
        invalidateHere(key, record.span().intersection(all));
      }
    } catch (RuntimeException | Error failure) {
      context.diagnostics.backgroundFailure(failure);
    } finally {
      APPLYING.remove();
    }
  }

  private @Nullable Object keyOf(InvalidationRecord record) {
    try {
      return origin.keys().read().apply(record.key());
    } catch (RuntimeException unreadable) {
      context.diagnostics.backgroundFailure(unreadable);
      return null;
    }
  }

  void close() {
    if (log != null) {
      log.follower.close();
    }
  }
}
