package dev.escapement.internal.core;

import static dev.escapement.internal.DependencyNames.FOLLOWS_TIER;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.depend.DependencyScope;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.PendingChange;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.tiering.Namespaces;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What the fetches of one range cache have read of a database, and so what a commit outdates. A
 * query with its fetch's bounds on a column makes that an <i>axis</i> of its table: a write then
 * drops only the positions that it has there. A write of anything else that was read drops all.
 */
public final class RangeReads {
  /* Commits are heard under the lock of all removals. So `work` drops, and requests wait for it. */

  private static final Extent ALL = new Extent("", Long.MIN_VALUE, Long.MAX_VALUE);

  /** In steps. A bound may be off by one, as before an inclusive end, and a database may round. */
  private static final int MARGIN = 2;

  /** What is cached would not add up to the answer, so the callers have to ask the source. */
  @SuppressWarnings("serial")
  public static final class Unfit extends RuntimeException {}

  /** Takes how many of the column's units make one step. */
  private record Axis(String regions, String column, String form, long units) {}

  private final DatabaseTracker database;
  private final DependencyScope family;
  private final long stepSeconds;
  private final Consumer<Extent> drop;
  private final Set<Axis> axes = ConcurrentHashMap.newKeySet();

  /** The names whose removal drops all. */
  private final Set<String> whole = ConcurrentHashMap.newKeySet();

  /** What a caller's load comes to depend on: whole tables. */
  private final Set<String> inherited = ConcurrentHashMap.newKeySet();

  // This object's monitor guards the writes of these.
  private @Nullable Extent due;
  private volatile Extent unsettled = ALL;
  private volatile CompletableFuture<?> work = CompletableFuture.completedFuture(true);

  /** Takes what drops some steps: seconds, days or whole numbers. */
  public RangeReads(CacheGroup group, Class<?> points, Consumer<Extent> drop) {
    database = group.database();
    family = group.family;
    long ofTimes = points == LocalDate.class ? Extent.DAY : 1;
    stepSeconds = Number.class.isAssignableFrom(points) ? 0 : ofTimes;
    this.drop = drop;
    family.engines.watch(names -> names.forEach(this::hear));
  }

  private void hear(String name) {
    if (whole.contains(name)) {
      dropLater(ALL);
    }
    for (Axis axis : axes) {
      if (name.startsWith(axis.regions)) {
        Extent written = Extent.in(name, axis.column, axis.form);
        dropLater(written == null ? ALL : written.dividedBy(axis.units).widened(MARGIN));
      }
    }
  }

  private synchronized void dropLater(Extent steps) {
    unsettled = work.isDone() ? steps : requireNonNull(Extent.hull(unsettled, steps));
    if (due == null || work.isDone()) {
      Runnable task = () -> drop.accept(takeDue());
      work = work.exceptionally(failure -> null).thenRunAsync(task, Background::execute);
    }
    due = due == null ? steps : Extent.hull(due, steps);
  }

  private synchronized Extent takeDue() {
    Extent steps = requireNonNullElse(due, ALL);
    due = null;
    return steps;
  }

  /** Says whether this thread may read some steps, once those have followed the commits so far. */
  public boolean mayServe(long first, long last) {
    if (!work.isDone() && first <= unsettled.high() && last >= unsettled.low()) {
      work.exceptionally(failure -> null).join();
    }
    boolean isCutOff =
        whole.contains(FOLLOWS_TIER)
            && QuantizedClock.system().hasPassed(family.engines.trustedUntil);
    return !isCutOff && !PendingChange.anyOutdates(family, inherited);
  }

  /** Makes this thread's load depend on the tables behind what it has got. */
  public void passOn() {
    DatabaseTracker.Load load = database.currentLoad();
    if (load != null && !inherited.isEmpty()) {
      load.read(List.copyOf(inherited));
    }
  }

  /** Runs a query within the load of a fetch, and learns what it reads. Takes bounds in steps. */
  public @Nullable Object fetch(long from, long until, Supplier<@Nullable Object> query) {
    LoadFrame load = requireNonNull(LoadFrame.current(family));
    long begun = database.now();
    LoadFrame own = new LoadFrame(load.cache, new Fetch(this, from, until), true, load);
    LoadFrame before = ThreadScope.enter(own);
    try {
      Object items = query.get();
      own.end();
      learn(own);
      if (!own.isNewerThan(begun - 1)) {
        inherited.forEach(own::dependOn); // A snapshot may lack a commit that nobody has followed.
      }
      return items == null ? null : requireNonNull(load.cache).detached(own, items);
    } finally {
      ThreadScope.leave(before);
      own.passTo(load);
    }
  }

  private void learn(LoadFrame fetch) {
    for (String name : fetch.names()) {
      String source = requireNonNullElse(DependencyNames.sourceOf(name), name);
      if (source.startsWith(DatabaseTracker.table("")) || source.equals(Namespaces.DATABASE)) {
        fetch.dependOn(DependencyNames.LOCAL); // Other nodes would not know what to follow.
        String table = source.equals(Namespaces.DATABASE) ? name : source;
        if (whole.add(table) && !inherited.add(table)) {
          dropLater(ALL); // Its axis was none, as where a method rounds its bounds.
          throw new Unfit();
        }
      }
    }
    if (!whole.isEmpty() && database.namespaces.hasTier()) {
      family.follow(Set.of(Namespaces.DATABASE));
      whole.add(FOLLOWS_TIER);
    }
  }

  /** The key of a fetch's frame. */
  record Fetch(RangeReads cache, long from, long until) {
    /** Looks for an axis. A column of numbers may hold times, in units down to nanoseconds. */
    boolean isWithin(String table, Map<String, Extent> region) {
      for (Map.Entry<String, Extent> column : region.entrySet()) {
        for (long perSecond : new long[] {0, 1, 1000, 1_000_000, 1_000_000_000}) {
          long units = Math.max(1, perSecond * cache.stepSeconds);
          Extent read = column.getValue().dividedBy(units);
          if (isNear(read.low(), from) && isNear(read.high(), until)) {
            String regions = DatabaseTracker.regionsOf(table);
            cache.axes.add(new Axis(regions, column.getKey(), column.getValue().form(), units));
            cache.inherited.add(DatabaseTracker.table(table));
            return true;
          }
        }
      }
      return false;
    }

    private static boolean isNear(long one, long other) {
      return one == other || one + 1 == other || one - 1 == other;
    }
  }
}
