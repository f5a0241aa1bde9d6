package dev.escapement.range.internal;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.range.Domain;
import dev.escapement.range.RangeCacheListener;
import dev.escapement.range.internal.base.RangeOptions;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;

/** What all the parts of one cache share. */
public final class RangeContext<P extends Comparable<? super P>> {
  public final RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings;
  public final Domain<P> domain;
  public final QuantizedClock clock;
  public final CacheLock lock = new CacheLock();
  public final Counters counters = new Counters();
  public final Diagnostics<P> diagnostics;
  public final Dispatcher dispatcher;
  private final AtomicBoolean closed = new AtomicBoolean();

  /** The open cache, and each piece of work that needs the threads after closing. */
  private final AtomicInteger users = new AtomicInteger(1);

  /** Retains the shared threads, until the last {@link #release}. */
  public RangeContext(RangeOptions<P, Domain<P>, RangeCacheListener<P>> options) {
    this.settings = options.copy();
    this.domain = settings.domain;
    this.diagnostics = new Diagnostics<>(settings.listener, settings.domain, lock);
    this.dispatcher = new Dispatcher(settings.executor, settings.maxConcurrentFetches);
    this.clock = settings.clock == null ? QuantizedClock.system() : settings.clock;
    Background.retain();
  }

  public long now() {
    return clock.reference().now();
  }

  /** Returns the deadline that lies a time after a reading of the reference clock. */
  public long deadline(long start, Duration time) {
    long units = clock.reference().toUnits(time);
    return units == Long.MAX_VALUE ? units : Saturating.add(start, units);
  }

  public boolean hasExpired(Piece<?> piece) {
    return clock.hasPassed(piece.deadline());
  }

  public void checkOpen() {
    if (closed.get()) {
      throw new IllegalStateException("the range cache is closed");
    }
  }

  /** Says whether this call was the one that closed the cache. */
  boolean markClosed() {
    return !closed.getAndSet(true);
  }

  /** Adds a user. The caller is one already, or has found the cache open under the lock. */
  void retain() {
    users.incrementAndGet();
  }

  void release() {
    if (users.decrementAndGet() == 0) {
      Background.release();
    }
  }
}
