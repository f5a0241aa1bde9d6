package dev.escapement.hibernate.internal;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.hibernate.cache.CacheException;
import org.hibernate.cache.spi.Region;
import org.hibernate.cache.spi.RegionFactory;

/** What all regions have: a name, and a way with failures of their cache. */
abstract class BaseRegion implements Region {
  private static final long QUIET_NANOS = TimeUnit.MINUTES.toNanos(1);

  private final RegionFactory factory;
  private final String name;
  private final AtomicLong lastWarning = new AtomicLong(System.nanoTime() - QUIET_NANOS);

  BaseRegion(RegionFactory factory, String name) {
    this.factory = factory;
    this.name = name;
  }

  @Override
  public final String getName() {
    return name;
  }

  @Override
  public final RegionFactory getRegionFactory() {
    return factory;
  }

  /** The caches are their manager's to close. */
  @Override
  public void destroy() {}

  /** Logs a failure that leaves the caller's result right, at most once a minute. */
  final void warn(String consequence, RuntimeException failure) {
    long last = lastWarning.get();
    long now = System.nanoTime();
    if (now - last >= QUIET_NANOS && lastWarning.compareAndSet(last, now)) {
      System.getLogger("dev.escapement")
          .log(
              System.Logger.Level.WARNING,
              "Region " + name + ": " + consequence + ": " + failure.getMessage(),
              failure);
    }
  }

  /** Invalidates for a write that has not been committed, and refuses that if it must. */
  private void beforeCommit(boolean mayFail, Runnable invalidation) {
    try {
      invalidation.run();
    } catch (javax.cache.CacheException failure) {
      if (!mayFail) {
        throw new CacheException(
            "Region %s cannot tell other nodes of a write, so it is refused: %s. To write during an outage, set %s=true"
                .formatted(name, failure.getMessage(), PropertyNames.WRITE_THROUGH_OUTAGE),
            failure);
      }
      warn("other nodes hear of a write only when the tier is back", failure);
    }
  }

  /** Hibernate swallows some refusals, and so may the caller, so the commit is refused too. */
  final void beforeCommit(SessionState writer, boolean mayFail, Runnable invalidation) {
    try {
      beforeCommit(mayFail, invalidation);
    } catch (CacheException refusal) {
      boolean read = CallOrigin.READ.isCalling();
      writer.refuseCommit(refusal, read);
      if (!read) {
        throw refusal;
      }
    }
  }

  /** Invalidates for a write that cannot be undone. The tier repeats a removal that fails. */
  final void afterCommit(Runnable invalidation) {
    try {
      invalidation.run();
    } catch (RuntimeException failure) {
      warn("other nodes hear of a write only when the tier is back", failure);
    }
  }

  /** Runs an eviction that the application has asked for. */
  final void onRequest(Runnable eviction) {
    try {
      eviction.run();
    } catch (javax.cache.CacheException failure) {
      if (!CallOrigin.READ.isCalling()) {
        throw new CacheException("Region " + name + ": " + failure.getMessage(), failure);
      }
    }
  }
}
