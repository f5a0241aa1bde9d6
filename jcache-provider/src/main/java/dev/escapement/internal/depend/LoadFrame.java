package dev.escapement.internal.depend;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.escapement.EntryOptions;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.concurrent.Fields;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.engine.Expiry;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * One call of a loader: what it may know, what it has read, and what it says about its values. Any
 * thread may use it.
 */
public final class LoadFrame {
  private static final VarHandle SINCE = Fields.find(MethodHandles.lookup(), "since", long.class);

  /** A load whose loader its caller runs. */
  public interface Holder {
    LoadFrame frame();

    /** Runs its loader, or a part of that, inside its span. */
    <T extends @Nullable Object> T traced(Supplier<T> work);
  }

  /** As the loader sees it. A bulk loader's is its set of keys. */
  public final Object key;

  public final boolean isMiss;

  /** Null in a frame that only hides reads from those around it. */
  public final @Nullable TrackedCache cache;

  private final @Nullable LoadFrame enclosing;

  // Every field begins with its default, since the store of a volatile one would cost a fence.
  private volatile boolean cancelled;
  private volatile boolean unstored;
  private volatile boolean unshared;
  private volatile boolean declined;
  private volatile boolean heirsUnstored;
  private volatile boolean wroteDatabase;
  private volatile boolean ended;
  private volatile @Nullable EntryOptions options;

  /** The serial of the last removal that all of its reads have seen. */
  private volatile long since;

  /** Null until it reads something, which most loads never do. */
  private volatile @Nullable ReadSet reads;

  private volatile @Nullable Map<Object, Runnable> lastSteps;

  /** The tests for objects that an open session of an ORM manages. */
  private volatile @Nullable Set<Predicate<Object>> managers;

  /** Takes the frame of the load that has asked for this one, if there is one. */
  public LoadFrame(
      @Nullable TrackedCache cache, Object key, boolean isMiss, @Nullable LoadFrame enclosing) {
    this.cache = cache;
    this.key = key;
    this.isMiss = isMiss;
    this.enclosing = enclosing;
    SINCE.set(this, cache == null ? 0 : cache.family.engines.serial());
  }

  /** Returns a frame in which a put takes over what the load that has made its value has read. */
  public static LoadFrame forPutOf(LoadFrame maker) {
    return new LoadFrame(null, maker, false, null);
  }

  /**
   * Returns the load that has made the value which this thread is putting. See {@link #forPutOf}.
   */
  public static @Nullable LoadFrame makerOfPut() {
    LoadFrame frame = ThreadScope.frame();
    return frame != null && frame.key instanceof LoadFrame maker ? maker : null;
  }

  /** Returns the innermost load that this thread is running. */
  public static @Nullable LoadFrame current() {
    LoadFrame frame = ThreadScope.frame();
    while (frame != null && frame.cache == null) {
      frame = frame.enclosing;
    }
    return frame == null || frame.ended ? null : frame;
  }

  /** Returns the innermost load that this thread's reads of a family count for. */
  public static @Nullable LoadFrame current(DependencyScope family) {
    return nearest(ThreadScope.frame(), family);
  }

  private static @Nullable LoadFrame nearest(
      @Nullable LoadFrame innermost, DependencyScope family) {
    for (LoadFrame frame = innermost;
        frame != null && frame.cache != null && !frame.ended;
        frame = frame.enclosing) {
      if (frame.cache.family == family) {
        return frame;
      }
    }
    return null;
  }

  /** Returns the innermost key of a type among the loads that this thread's reads count for. */
  public static <T> @Nullable T innermostKey(Class<T> type) {
    for (LoadFrame frame = ThreadScope.frame();
        frame != null && frame.cache != null && !frame.ended;
        frame = frame.enclosing) {
      if (type.isInstance(frame.key)) {
        return type.cast(frame.key);
      }
    }
    return null;
  }

  /** Says whether this is some load, or was asked for by it. */
  public boolean isWithin(@Nullable LoadFrame load) {
    return this == load || (enclosing != null && enclosing.isWithin(load));
  }

  /** Returns the next load around this one in its family. */
  @Nullable LoadFrame outer() {
    return nearest(enclosing, owner().family);
  }

  private TrackedCache owner() {
    return requireNonNull(cache);
  }

  /** Says whether every caller has given up. */
  public boolean isCancelled() {
    return cancelled;
  }

  public void cancel() {
    cancelled = true;
  }

  /** Has later reads count for nothing. */
  public void end() {
    runLastSteps();
    if (!ended) {
      ended = true;
    }
  }

  private void runLastSteps() {
    Map<Object, Runnable> steps = lastSteps;
    if (steps != null) {
      lastSteps = null;
      try {
        steps.values().forEach(Runnable::run);
      } catch (RuntimeException | LinkageError failure) {
        keepPrivate();
        System.getLogger("dev.escapement")
            .log(
                System.Logger.Level.WARNING,
                "A value is not stored, since what its load has read cannot be told",
                failure);
      }
    }
  }

  /**
   * Returns the step of some owner that runs as the load ends, and may say what that has read. Only
   * the first call for an owner makes it.
   */
  public synchronized Runnable lastStep(Object owner, Supplier<? extends Runnable> step) {
    Map<Object, Runnable> steps = lastSteps;
    Runnable own = steps == null ? null : steps.get(owner);
    if (own == null) {
      own = step.get();
      if (steps == null) {
        lastSteps = Map.of(owner, own);
      } else {
        Map<Object, Runnable> more = new HashMap<>(steps);
        more.put(owner, own);
        lastSteps = more;
      }
    }
    return own;
  }

  /** Notes that its values may hold objects which something else goes on changing. */
  public synchronized void mayHoldManaged(Predicate<Object> isManaged) {
    if (!managers().contains(isManaged)) {
      Set<Predicate<Object>> more = new HashSet<>(managers());
      more.add(isManaged);
      managers = more;
    }
  }

  boolean mayHoldManaged() {
    return managers != null;
  }

  private Set<Predicate<Object>> managers() {
    return requireNonNullElse(managers, Set.of());
  }

  boolean isManaged(Object part) {
    for (Predicate<Object> manager : managers()) {
      if (manager.test(part)) {
        return true;
      }
    }
    return false;
  }

  /** As {@link #keepPrivate}, but what is made from the values may be stored. */
  void withhold() {
    declined = true;
    unshared = true;
  }

  /** Says whether something was removed between a serial and the oldest of its reads. */
  public boolean isNewerThan(long serial) {
    return since > serial;
  }

  /** Returns some options with what the loader has said over them. */
  public EntryOptions over(EntryOptions given) {
    EntryOptions own = options;
    return own == null ? given : own.orElse(given);
  }

  public synchronized void changeOptions(UnaryOperator<EntryOptions> change) {
    options = change.apply(over(EntryOptions.defaults()));
  }

  /** Has the values go to those who wait for them, and the cache stay as it is. */
  public void doNotStore() {
    unstored = true;
  }

  /** As {@link #doNotStore}, but what is made from the values may be stored. */
  public void decline() {
    declined = true;
  }

  /** Has nothing stored that is made from the values. */
  public void doNotStoreHeirs() {
    heirsUnstored = true;
  }

  void noteDatabaseWrite() {
    wroteDatabase = true;
  }

  /**
   * Says whether its value may be put. Which rows its writes have changed is known, but not which
   * of them the value shows.
   */
  public boolean mayPut() {
    return !wroteDatabase && mayStore();
  }

  /** Has the values go to the loader's own caller alone. */
  public void keepPrivate() {
    unstored = true;
    unshared = true;
  }

  private ReadSet reads() {
    ReadSet present = reads;
    if (present == null) {
      owner().family.engines.activate();
      present = new ReadSet();
      reads = present;
    }
    return present;
  }

  /** Notes that a key is about to be read. */
  synchronized void look(String name) {
    reads().look(name);
  }

  public synchronized void dependOn(String name) {
    reads().add(name);
  }

  /** Notes that it reads a snapshot, which has seen the removals up to a serial. */
  public synchronized void readAsOf(long serial) {
    since = Math.min(since, serial);
  }

  /** Has a value that has no lifetime of its own end by a deadline of some clock. */
  synchronized void endBy(long deadline, ReferenceClock of) {
    ReadSet read = reads();
    read.deadline = Math.min(read.deadline, convert(deadline, of, owner().clock));
  }

  /** As {@link #endBy}, for a time from now. */
  public void endWithin(Duration time) {
    ReferenceClock clock = owner().clock;
    endBy(Expiry.after(clock.now(), clock.toUnits(time)), clock);
  }

  private static long convert(long deadline, ReferenceClock from, ReferenceClock to) {
    return deadline == QuantizedClock.NEVER || from.equals(to)
        ? deadline
        : Expiry.after(to.now(), to.toUnits(from.toDuration(left(deadline, from))));
  }

  private static long left(long deadline, ReferenceClock clock) {
    return deadline == QuantizedClock.NEVER
        ? deadline
        : Math.max(0, Saturating.add(deadline, -clock.now()));
  }

  /** See {@link ReadSet#written}. */
  synchronized void written(String name, long serial) {
    reads().written(name, serial, since, owner().family.engines);
  }

  /** Takes over what a load has read whose result this one gets. */
  void absorb(LoadFrame inner, boolean withDeadline) {
    if (inner.heirsUnstored || !inner.isSound()) {
      unstored = true;
    }
    if (inner.unshared) {
      unshared = true;
    }
    inner.managers().forEach(this::mayHoldManaged);
    if (inner.hasRead()) {
      readAsOf(inner.since);
      inner.names().forEach(this::dependOn);
      if (withDeadline) {
        endBy(inner.deadline(), inner.owner().clock);
      }
    }
    if (withDeadline) {
      inherit(inner.over(EntryOptions.defaults()));
    }
  }

  /**
   * Makes it depend on the tags and the lifetime of a value that it has got, and that is not
   * stored.
   */
  public void inherit(EntryOptions value) {
    value.tags().forEach(tag -> dependOn(DependencyNames.item(DependencyNames.TAGS, tag)));
    value.expiry().ifPresent(this::endWithin);
  }

  /** Returns the load of this one's family that reads in some frame count for. */
  public @Nullable LoadFrame heirIn(@Nullable LoadFrame frame) {
    return nearest(frame, owner().family);
  }

  /** Passes what it has read so far on to the load that gets its outcome in some frame. */
  public void passTo(@Nullable LoadFrame frame) {
    LoadFrame heir = heirIn(frame);
    if (heir != null) {
      runLastSteps();
      heir.absorb(this, true);
    }
  }

  public boolean hasRead() {
    return reads != null;
  }

  public synchronized boolean hasRead(String name) {
    return hasRead() && reads().names.contains(name);
  }

  public synchronized Set<String> names() {
    return hasRead() ? new HashSet<>(reads().names.view()) : new HashSet<>();
  }

  synchronized Map<String, Long> excused() {
    return Map.copyOf(reads().excused);
  }

  private synchronized long deadline() {
    return reads().deadline;
  }

  /** Returns the time until the first thing ends that it has read, in the unit of some clock. */
  long lifetime(ReferenceClock clock) {
    return left(convert(deadline(), owner().clock, clock), clock);
  }

  /**
   * Returns how long a range that it has loaded may be kept, or null if that is the cache's choice.
   *
   * @param inherits whether the range ends with what the load has read
   */
  public @Nullable Duration lifetimeOfRange(boolean inherits) {
    if (declined || unstored) {
      return Duration.ZERO;
    }
    long left = inherits && hasRead() ? lifetime(owner().clock) : QuantizedClock.NEVER;
    return over(EntryOptions.defaults())
        .expiry()
        .orElse(left == QuantizedClock.NEVER ? null : owner().clock.toDuration(left));
  }

  /**
   * Returns what a range that it has loaded depends on, and sees to it that the family hears of
   * those. Tables are left out, since a write of one outdates only a part of a series.
   */
  public List<String> namesOfRange() {
    if (!hasRead() && options == null) {
      return List.of();
    }
    Set<String> names = names();
    boolean followsTier = names.contains(DependencyNames.FOLLOWS_TIER);
    over(EntryOptions.defaults())
        .tags()
        .forEach(tag -> names.add(DependencyNames.item(DependencyNames.TAGS, tag)));
    names.removeIf(
        name -> !DependencyNames.isOfCache(name) && !name.startsWith(DependencyNames.TAGS));
    if (followsTier && !names.isEmpty()) {
      names.add(DependencyNames.FOLLOWS_TIER);
      owner().family.follow(names);
    }
    return List.copyOf(names);
  }

  /** Says whether one of some names has been removed since it read them. */
  public boolean isOutdatedBy(List<String> names) {
    Map<String, Long> own = hasRead() ? excused() : Map.of();
    return names.stream()
        .anyMatch(name -> owner().family.engines.removedSince(name, own.getOrDefault(name, since)));
  }

  private synchronized boolean isOutdated() {
    return reads().isOutdated(since, owner().family.engines);
  }

  /** Says whether a value may be stored. Ask after {@link TrackedCache#loaded}. */
  public boolean mayStore() {
    return !declined && isSound();
  }

  private boolean isSound() {
    return !unstored && !(hasRead() && isOutdated());
  }

  /**
   * Says whether its outcome may go to a caller who has joined it.
   *
   * @param arrival the family's serial when that caller came
   */
  public boolean serves(long arrival) {
    return !unshared && (arrival <= since || !hasRead() || !isOutdated());
  }
}
