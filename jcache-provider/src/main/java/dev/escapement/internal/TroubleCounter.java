package dev.escapement.internal;

import java.lang.System.Logger.Level;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/** Counts one kind of trouble, and logs it: as a warning once a second, and otherwise for debug. */
public final class TroubleCounter {
  private static final long QUIET_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final String cacheName;
  private final LongAdder count = new LongAdder();
  private final AtomicLong lastWarning = new AtomicLong(System.nanoTime() - QUIET_NANOS);

  public TroubleCounter(String cacheName) {
    this.cacheName = cacheName;
  }

  public void add(String message, @Nullable Throwable cause) {
    long now = System.nanoTime();
    long last = lastWarning.get();
    boolean warn = now - last >= QUIET_NANOS && lastWarning.compareAndSet(last, now);
    add(warn ? Level.WARNING : Level.DEBUG, message, cause);
  }

  /** Adds trouble that is a warning however much came before. */
  public void addLoudly(String message) {
    add(Level.WARNING, message, null);
  }

  /** Adds trouble that the user has been warned of already. */
  public void addQuietly(String message, @Nullable Throwable cause) {
    add(Level.DEBUG, message, cause);
  }

  private void add(Level level, String message, @Nullable Throwable cause) {
    count.increment();
    System.getLogger("dev.escapement")
        .log(level, () -> "Cache " + cacheName + ": " + message, cause);
  }

  public long count() {
    return count.sum();
  }
}
