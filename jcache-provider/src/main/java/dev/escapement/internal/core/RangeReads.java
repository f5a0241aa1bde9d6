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
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the fetches of one range cache have read of a database, and so what a commit outdates. A
 * query with its fetch's bounds on a column makes that an <i>axis</i> of its table: a write then
 * drops only the positions that it has there. A write of anything else that was read drops all.
 *
 * <p>The nodes of a shared cache tell each other these facts through the tier's log. One that
 * starts asks for them. If none answers, none may have followed the commits, so it drops all.
 */
public final class RangeReads {
  /* Commits are heard under the lock of all removals. So `work` drops, and requests wait for it. */

  private static final Extent ALL = new Extent("", Long.MIN_VALUE, Long.MAX_VALUE);

  private static final String QUESTION = "?";
  private static final String END_OF_ANSWER = "!";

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

  /** How the names begin by which nodes talk, or null if the cache is not shared. */
  private final @Nullable String topic;

  /** Each is a name in {@link #whole}, or the parts of an axis with tabs between them. */
  private final Set<String> facts = ConcurrentHashMap.newKeySet();

  private final CompletableFuture<Boolean> answered = new CompletableFuture<>();

  // This object's monitor guards the writes of these.
  private @Nullable Extent due;
  private volatile boolean followsTier;
  private volatile Extent unsettled = ALL;
  private volatile CompletableFuture<?> work = CompletableFuture.completedFuture(true);

  /**
   * Takes the name of a shared cache, and what drops some steps: seconds, days or whole numbers.
   */
  public RangeReads(
      CacheGroup group, @Nullable String shared, Class<?> points, Consumer<Extent> drop) {
    database = group.database();
    family = group.family;
    long ofTimes = points == LocalDate.class ? Extent.DAY : 1;
    stepSeconds = Number.class.isAssignableFrom(points) ? 0 : ofTimes;
    this.drop = drop;
    topic =
        shared == null
            ? null
            : DependencyNames.everyItem(DependencyNames.source("readers of " + shared));
    family.engines.watch(names -> names.forEach(this::hear));
    followTier();
  }

  private synchronized void followTier() {
    if (!followsTier && database.namespaces.sharesCommits()) {
      unsettled = ALL;
      later(this::join);
      followsTier = true;
    }
  }

  private void join() {
    family.follow(Set.of(Namespaces.DATABASE));
    tell(Stream.of(QUESTION));
    if (topic != null && !answered.completeOnTimeout(false, 1, TimeUnit.SECONDS).join()) {
      drop.accept(ALL);
    }
  }

  private void tell(Stream<String> words) {
    if (topic != null) {
      var unused = database.namespaces.unannounced().end(words.map(topic::concat).toList());
    }
  }

  /** Says whether a fact is new. */
  private boolean know(String fact) {
    String[] axis = fact.split("\t", -1);
    if (axis.length == 4) {
      axes.add(
          new Axis(DatabaseTracker.regionsOf(axis[0]), axis[1], axis[2], Long.parseLong(axis[3])));
      inherited.add(DatabaseTracker.table(axis[0]));
    } else {
      whole.add(fact);
      inherited.add(fact);
    }
    return facts.add(fact);
  }

  private void learn(String fact) {
    if (know(fact)) {
      tell(Stream.of(fact));
    }
  }

  private synchronized void later(Runnable task) {
    work = work.exceptionally(failure -> null).thenRunAsync(task, Background::execute);
  }

  private void hear(String name) {
    if (whole.contains(name) || (name.equals(FOLLOWS_TIER) && !whole.isEmpty())) {
      dropLater(ALL);
    } else if (topic != null && name.startsWith(topic)) {
      String word = name.substring(topic.length());
      if (word.equals(END_OF_ANSWER)) {
        answered.complete(true);
      } else if (!word.equals(QUESTION)) {
        know(word);
      } else if (answered.isDone()) {
        later(() -> tell(Stream.concat(facts.stream(), Stream.of(END_OF_ANSWER))));
      }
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
      later(() -> drop.accept(takeDue()));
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
    if (!followsTier && database.namespaces.sharesCommits()) {
      followTier();
    }
    if (!work.isDone() && first <= unsettled.high() && last >= unsettled.low()) {
      work.exceptionally(failure -> null).join();
    }
    boolean isCutOff =
        followsTier
            && !whole.isEmpty()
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
        String table = source.equals(Namespaces.DATABASE) ? name : source;
        boolean hadAxis = inherited.contains(table) && !whole.contains(table);
        learn(table);
        if (hadAxis) {
          dropLater(ALL); // Its axis was none, as where a method rounds its bounds.
          throw new Unfit();
        }
      }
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
            cache.learn(
                String.join("\t", table, column.getKey(), column.getValue().form(), "" + units));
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
