package dev.escapement.internal.core;

import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.depend.DependencyScope;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.PendingChange;
import dev.escapement.internal.tiering.Namespaces;
import dev.escapement.internal.tiering.OpenRemoval;
import dev.escapement.tier.TierException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Links the caches of a manager to a database: loads say what they read of it, and commits what
 * they have written. Get it by {@code unwrap} of the manager. Tables and rows are texts that the
 * caller makes the same for a read and a write, on every node.
 */
public final class DatabaseTracker {
  private static final String DATABASE = Namespaces.DATABASE;
  private static final String EVERY_TABLE = DependencyNames.everyItem(DATABASE);

  /** A writer outside the application tells nobody. */
  private static final Duration LIFETIME = Duration.ofHours(1);

  private final DependencyScope family;
  final Namespaces namespaces;

  DatabaseTracker(DependencyScope family, Namespaces namespaces) {
    this.family = family;
    this.namespaces = namespaces;
  }

  /** Begins to follow the commits of other nodes. It may wait for the first contact with a tier. */
  public DatabaseTracker start() {
    family.engines.activate();
    namespaces.trackDatabase();
    return this;
  }

  /** Returns how the name of each region of a table begins. No entry bears such a name. */
  static String regionsOf(String table) {
    return DependencyNames.everyItem(DependencyNames.source("rows of " + table));
  }

  static String table(String name) {
    return DependencyNames.source("table " + name);
  }

  /** Returns the present, to note before a session or a snapshot begins. */
  public long now() {
    return family.engines.serial();
  }

  /** Says whether a row may have been written, on any node, after a time from {@link #now}. */
  public boolean wasWrittenSince(String table, String key, long time) {
    return family.engines.removedSince(DependencyNames.item(table(table), key), time);
  }

  /** Returns how far a local copy in any cache may be behind its tier. It is zero without one. */
  public Duration greatestStaleness() {
    return namespaces.greatestStaleness;
  }

  /** Returns the load that this thread is running, if there is one. That is cheap. */
  public @Nullable Load currentLoad() {
    LoadFrame frame = LoadFrame.current(family);
    return frame == null ? null : new Load(frame);
  }

  /** Returns an empty change, which one connection can use for all its transactions. */
  public Change newChange() {
    return new Change(true);
  }

  /**
   * Returns a change for writes that are yet to run. It only hides entries from its thread, and is
   * ended by {@link Change#discard}.
   */
  public Change newIntent() {
    return new Change(false);
  }

  /** A load, which may say what it has read at any time before it ends. */
  public final class Load {
    private final LoadFrame frame;

    private Load(LoadFrame frame) {
      this.frame = frame;
    }

    public void readRow(String table, String key) {
      String source = table(table);
      read(
          List.of(
              DependencyNames.item(source, key), DependencyNames.everyItem(source), EVERY_TABLE));
    }

    public void readTable(String table) {
      read(List.of(table(table), EVERY_TABLE));
    }

    /** Says whether it fetches a range, and has found its bounds among those of a table's read. */
    public boolean readRegion(String table, Supplier<Map<String, Extent>> region) {
      if (!(frame.key instanceof RangeReads.Fetch fetch && fetch.isWithin(table, region.get()))) {
        return false;
      }
      read(List.of(regionsOf(table), EVERY_TABLE));
      if (PendingChange.anyOutdates(family, List.of(table(table)))) {
        frame.keepPrivate();
      }
      return true;
    }

    /** Makes the load depend on every write. */
    public void readAnything() {
      read(List.of(DATABASE));
    }

    void read(List<String> names) {
      names.forEach(frame::dependOn);
      frame.endWithin(LIFETIME);
      if (namespaces.hasTier()) {
        frame.dependOn(DependencyNames.FOLLOWS_TIER);
      }
      if (PendingChange.anyOutdates(family, names)) {
        frame.keepPrivate();
      }
    }

    /** Says whether the load depends on a row, or with null on any row of a table. */
    public boolean hasRead(String table, @Nullable String key) {
      String source = table(table);
      return frame.hasRead(DATABASE)
          || frame.hasRead(source)
          || (frame.key instanceof RangeReads.Fetch && frame.hasRead(regionsOf(table)))
          || frame.hasRead(
              key == null ? DependencyNames.everyItem(source) : DependencyNames.item(source, key));
    }

    /** Says that the load may see the database as it was at a time from {@link #now}. */
    public void readAsOf(long time) {
      frame.readAsOf(time);
    }

    /** Says whether {@link #readAsOf} a time would change anything. */
    public boolean isNewerThan(long time) {
      return frame.isNewerThan(time);
    }

    /** Returns the load's one step of a type, which runs as it ends and may still add reads. */
    public <T extends Runnable> T lastStep(Class<T> type, Supplier<T> maker) {
      return type.cast(frame.lastStep(type, maker));
    }

    /** Has a value be stored as a copy, if any of its objects passes a test. */
    public void mayHoldManaged(Predicate<Object> isManaged) {
      frame.mayHoldManaged(isManaged);
    }

    /** Has the value go to the loader's own caller alone, as one that may not be committed. */
    public void keepPrivate() {
      frame.keepPrivate();
    }
  }

  /**
   * The writes of a transaction. One thread at a time uses it. From the first write on, the thread
   * that has last used it gets no entry that it outdates. Many rows fall back to their tables.
   */
  public final class Change {
    private final PendingChange pending = new PendingChange(family);
    private @Nullable OpenRemoval announced;

    private final boolean hasRun;

    /** For each table, the extents of columns that all its written rows lie within. */
    private final Map<String, Map<String, Extent>> regions = new HashMap<>(2);

    private Change(boolean hasRun) {
      this.hasRun = hasRun;
    }

    public void writeRow(String table, String key) {
      String source = table(table);
      write(DependencyNames.item(source, key), source);
      regions.put(table, Map.of());
    }

    /** Notes a write of any of a table's rows. */
    public void writeTable(String table) {
      String source = table(table);
      write(DependencyNames.everyItem(source), source);
      regions.put(table, Map.of());
    }

    /** Runs what notes a statement's writes, of which those of one table lie in a region. */
    public void writeWithin(String table, Supplier<Map<String, Extent>> region, Runnable writes) {
      Map<String, Extent> before = regions.get(table);
      writes.run();
      if (mayReachRanges()) {
        regions.put(table, before == null ? region.get() : Extent.hull(before, region.get()));
      }
    }

    private boolean mayReachRanges() {
      return namespaces.hasTier() || family.engines.isWatched();
    }

    private List<String> names() {
      List<String> names = new ArrayList<>(pending.names());
      if (mayReachRanges()) {
        regions.forEach((table, region) -> names.add(regionsOf(table) + Extent.textOf(region)));
      }
      return names;
    }

    public void writeEverything() {
      write(EVERY_TABLE, DATABASE);
    }

    private void write(String name, String source) {
      pending.add(name);
      pending.add(source);
      pending.add(DATABASE);
      if (hasRun) {
        pending.noteDatabaseWrite();
      }
    }

    public boolean isEmpty() {
      return pending.isEmpty();
    }

    /** Says that this thread uses the transaction now. Call it before a read. */
    public void follow() {
      pending.follow();
    }

    /**
     * Tells the other nodes of the commit that is to come, in one call of each tier. Whatever it
     * returns, {@link #afterCommit} or {@link #discard} has to follow.
     *
     * @return why they could not be told, or null
     */
    public @Nullable TierException beforeCommit() {
      if (isEmpty() || announced != null || !namespaces.hasTier()) {
        return null;
      }
      announced = namespaces.beginRemoval(names());
      return announced.failure();
    }

    /**
     * Removes what the writes outdate, and empties the change. Call it also after a commit that has
     * failed, since that may have taken effect. What a tier misses is sent to it when it is back.
     *
     * @return why the other nodes could not be told, or null
     */
    public @Nullable TierException afterCommit() {
      return remove(true);
    }

    /** As {@link #afterCommit}, but keeps the writes, since the transaction may still be open. */
    public @Nullable TierException afterPossibleCommit() {
      return remove(false);
    }

    private @Nullable TierException remove(boolean ended) {
      if (isEmpty()) {
        return null;
      }
      List<String> names = names();
      OpenRemoval open =
          announced == null && namespaces.hasTier() ? namespaces.unannounced() : announced;
      announced = null;
      try {
        return open == null ? null : open.end(names);
      } finally {
        if (ended) {
          discard();
        }
        family.remove(names);
      }
    }

    /**
     * Empties the change after a rollback. That removes nothing, unless its commit was announced.
     */
    public void discard() {
      if (announced != null) {
        var unused = afterCommit();
      }
      pending.clear();
      regions.clear();
    }
  }
}
