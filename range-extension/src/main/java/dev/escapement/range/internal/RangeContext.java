package dev.escapement.range.internal;

import dev.escapement.CallerContext;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.core.Membership;
import dev.escapement.internal.depend.TrackedCache;
import dev.escapement.internal.entry.OptionWarnings;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.range.Domain;
import dev.escapement.range.Range;
import dev.escapement.range.RangeCacheListener;
import dev.escapement.range.internal.base.RangeOptions;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What all the parts of one cache share. */
public final class RangeContext<P extends Comparable<? super P>> {
  /** A cache's section may have these, but only a cache of single entries follows them. */
  private static final List<Option> WITHOUT_EFFECT =
      List.of(
          Option.EXPIRE_AFTER_ACCESS,
          Option.EXPIRY_POLICY,
          Option.REFRESH_AFTER_WRITE,
          Option.MAXIMUM_WEIGHT,
          Option.WEIGHER,
          Option.EVICTION,
          Option.OFF_HEAP,
          Option.DISK,
          Option.AUDIT,
          Option.LOADER,
          Option.WRITER,
          Option.EXECUTOR,
          Option.TAGGER,
          Option.REMOVAL_LISTENER,
          Option.LISTENERS);

  public final RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings;
  public final Domain<P> domain;
  public final QuantizedClock clock;
  public final CacheLock lock = new CacheLock();
  public final Counters counters = new Counters();
  public final Diagnostics<P> diagnostics;
  public final Dispatcher dispatcher;
  public final Membership membership;
  public final CallerContext callers;
  final String name;
  final TrackedCache tracked;
  final OptionWarnings warnings;
  public final SeriesHistory history;

  /** The coarser resolutions, by name. */
  final Map<String, Resolution<P, ?>> resolutions = new ConcurrentHashMap<>();

  /**
   * By key: the series that were made from one of this cache's, and the copies that its source
   * keeps.
   */
  final ChangeSubscribers above = new ChangeSubscribers();

  final ChangeSubscribers below = new ChangeSubscribers();

  /** Is held until a new one of {@link #below} is fit to read. */
  final Object passingDown = new Object();

  private boolean hasWarned;

  /** Whether a series has been made from something that only this node follows. */
  volatile boolean hasLocalSeries;

  /** Whether the source has put an item on the point before it. */
  final AtomicBoolean floors = new AtomicBoolean();

  /** The {@link #above} of each cache that this one has read. */
  final Set<ChangeSubscribers> followed = ConcurrentHashMap.newKeySet();

  /** Counts the invalidations that the {@code PieceWriter} has noted. */
  final AtomicLong removals = new AtomicLong();

  /** Drops something from this node. It is set before the cache is published. */
  Consumer<Removal> outdate = removal -> {};

  /** This cache's series, by the tags and entries that they depend on. */
  private final ChangeSubscribers dependents = new ChangeSubscribers();

  private final Consumer<List<String>> onRemoval = dependents::tellEach;

  private final AtomicBoolean closed = new AtomicBoolean();

  /** The open cache, and each piece of work that needs the threads after closing. */
  private final AtomicInteger users = new AtomicInteger(1);

  /** Retains the shared threads, until the last {@link #release}. */
  public RangeContext(RangeOptions<P, Domain<P>, RangeCacheListener<P>> options) {
    this.settings = options.copy();
    this.domain = settings.domain;
    this.diagnostics = new Diagnostics<>(settings.listener, settings.domain, lock);
    this.name = settings.name;
    this.membership = new Membership(settings.manager, name);
    settings.fillFrom(membership.options);
    this.warnings = new OptionWarnings(name);
    Options own = membership.ownOptions();
    for (Option option : WITHOUT_EFFECT) {
      warnings.warnIf(own.has(option), option.key + " has no effect on a range cache");
    }
    if (settings.tier == null) {
      settings.tier = membership.tier().orElse(null);
      settings.nameInTier = name;
    }
    this.callers = membership.group == null ? CallerContext.NONE : membership.group.callers.context;
    this.dispatcher = new Dispatcher(settings.executor, settings.maxConcurrentFetches, callers);
    this.clock = settings.clock == null ? membership.clock() : settings.clock;
    this.history = new SeriesHistory(membership.group != null, clock);
    this.tracked = membership.track(clock.reference());
    settings.endsAtNewest |=
        settings.edgeStart == null && RecentEdge.present(domain, this::instant) == null;
    membership.resources.onClose(() -> tracked.family.listeners.remove(onRemoval));
    Background.retain();
  }

  boolean isManaged() {
    return membership.group != null;
  }

  void dependOn(String dependency, ChangeSubscribers.Follower series) {
    if (!isClosed()) {
      tracked.family.listeners.add(onRemoval);
      dependents.add(dependency, series);
    }
  }

  /** The caller holds {@link #passingDown}. */
  void warnOfDroppedChunks() {
    if (!hasWarned) {
      hasWarned = true;
      System.getLogger("dev.escapement")
          .log(
              System.Logger.Level.WARNING,
              "Cache "
                  + name
                  + " drops the chunks of each JCacheRangeSource when it first reads them, since its source does not pass on invalidate and invalidateAll");
    }
  }

  /** Says whether the timeout would take this caller's loader to a thread without its tenant. */
  boolean timeoutLosesTenant() {
    boolean loses = settings.fetchTimeout != null && dispatcher.losesTenant();
    warnings.warnIf(
        loses,
        "a tenant's loads run on the caller's thread without their timeout, since the tenant does not reach another; in Spring, declare a TaskDecorator bean that carries it");
    return loses;
  }

  void checkTenant(Object key) {
    String tenant = SeriesKey.parts(key).tenant();
    if (tenant != null && !tenant.equals(callers.tenant())) {
      throw new IllegalStateException(
          "a load must run as the tenant that asked, but the thread of its fetchTimeout or future is not given that");
    }
  }

  /** Returns the points that a range touches. One of other points may touch any. */
  @SuppressWarnings("unchecked") // The class is checked.
  @Nullable Span touchedBy(Range<?> range) {
    return domain.min().getClass().isInstance(range.start())
        ? Span.touchedBy((Range<P>) range, domain)
        : Span.ALL;
  }

  Instant instant() {
    return clock.reference().toInstant(now());
  }

  Duration timeUntil(long deadline) {
    return clock.reference().toDuration(Math.max(0, Saturating.add(deadline, -now())));
  }

  boolean isClosed() {
    return closed.get();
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

  /** Adds a user. A request that was under way may do so after closing. */
  void retain() {
    if (users.getAndIncrement() == 0) {
      Background.retain();
    }
  }

  void release() {
    if (users.decrementAndGet() == 0) {
      Background.release();
    }
  }
}
