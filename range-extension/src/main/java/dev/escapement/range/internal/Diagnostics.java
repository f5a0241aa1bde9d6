package dev.escapement.range.internal;

import dev.escapement.internal.concurrent.Background;
import dev.escapement.range.Domain;
import dev.escapement.range.RangeCacheListener;
import dev.escapement.range.RangeEvent;
import java.lang.System.Logger.Level;
import org.jspecify.annotations.Nullable;

/** Tells the listener, outside the lock. Without one, an event costs a null check. */
public final class Diagnostics<P extends Comparable<? super P>> {
  private final @Nullable RangeCacheListener<P> listener;
  private final Domain<P> domain;
  private final CacheLock lock;
  private volatile boolean listenerHasThrown;

  Diagnostics(@Nullable RangeCacheListener<P> listener, Domain<P> domain, CacheLock lock) {
    this.listener = listener;
    this.domain = domain;
    this.lock = lock;
  }

  public void report(RangeEvent event, Span span) {
    if (listener != null) {
      tell(listener, event, span);
    }
  }

  private void tell(RangeCacheListener<P> hearer, RangeEvent event, Span span) {
    lock.outside(
        () -> {
          try {
            hearer.onEvent(event, span.toRange(domain));
          } catch (Throwable thrown) {
            logListenerFailure(thrown);
          }
        });
  }

  public void backgroundFailure(Throwable failure) {
    lock.outside(
        () -> {
          RangeCacheListener<P> logging = (event, range) -> {};
          try {
            (listener == null ? logging : listener).onBackgroundFailure(failure);
          } catch (Throwable thrown) {
            logListenerFailure(thrown);
            logging.onBackgroundFailure(failure);
          }
        });
  }

  /** Only the first is a warning, since a broken listener throws on every hit. */
  private void logListenerFailure(Throwable thrown) {
    Level level = listenerHasThrown ? Level.DEBUG : Level.WARNING;
    listenerHasThrown = true;
    Background.log(level, "A range cache's listener threw", thrown);
  }
}
