package dev.escapement.internal.engine;

import java.lang.ref.WeakReference;
import java.util.AbstractSet;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The engines whose entries may depend on the same things, and the order of the removals of those.
 * It holds its engines weakly.
 */
public final class DependentEngines {
  /*
   * A removal is noted here before it reaches any engine, and counted only after it has reached all.
   * A load notes `serial` when it begins. At its end it has its engine join, and then asks
   * `removedSince`. So a removal is either seen there, or reaches the engine, which guards the rest.
   *
   * The monitor of `TagOrder.REMOVALS` guards `members` and all writes but that of `trustedUntil`.
   */

  /** A session may be open for thousands of removals, and a load mostly for a few. */
  private static final int PLACES = 1 << 15;

  private static final int PLACES_OF_ENGINE = 1 << 11;

  private final List<WeakReference<Engine>> members = new ArrayList<>();
  private final List<Consumer<List<String>>> watchers = new CopyOnWriteArrayList<>();
  private volatile @Nullable RemovalStamps stamps;
  private volatile long serial;

  /**
   * On the system's clock, the end of the entries that bear {@link DependencyNames#FOLLOWS_TIER}.
   */
  public volatile long trustedUntil = Long.MIN_VALUE;

  /** Has removals count from now on. Before anything is read, they cost nothing. */
  public void activate() {
    if (stamps == null) {
      synchronized (TagOrder.REMOVALS) {
        if (stamps == null) {
          stamps = new RemovalStamps(PLACES);
        }
      }
    }
  }

  /** Has a watcher hear of each removal once it is noted, under the lock that all of them share. */
  public void watch(Consumer<List<String>> watcher) {
    activate();
    watchers.add(watcher);
  }

  public boolean isWatched() {
    return !watchers.isEmpty();
  }

  /** Has removals reach an engine from now on. */
  public void join(Engine engine) {
    TagIndex index = engine.contents.tags;
    if (index.dependents == this) {
      return;
    }
    activate();
    synchronized (TagOrder.REMOVALS) {
      if (index.dependents != this) {
        if (index.stamps == null) {
          index.stamps = new RemovalStamps(PLACES_OF_ENGINE);
        }
        members.removeIf(member -> member.refersTo(null));
        members.add(new WeakReference<>(engine));
        index.dependents = this;
      }
    }
  }

  /** Returns how many removals have been completed. */
  public long serial() {
    return serial;
  }

  /** Says whether a name may have been removed after {@link #serial} had a value. */
  public boolean removedSince(String name, long since) {
    RemovalStamps present = stamps;
    return present != null && present.removedSince(name, since);
  }

  /**
   * Kills the entries that bear one of some names, at one instant. It runs no listener.
   *
   * @param before gets the removal's serial, while it has not been noted and no other can be
   */
  @SuppressWarnings("NonAtomicVolatileUpdate") // The monitor is held.
  public void remove(List<String> names, @Nullable LongConsumer before) {
    RemovalStamps present = stamps;
    if (present == null || names.isEmpty()) {
      return;
    }
    List<Engine> engines = new ArrayList<>();
    synchronized (TagOrder.REMOVALS) {
      if (before != null) {
        before.accept(serial + 1);
      }
      for (String name : names) {
        present.note(name, serial + 1);
      }
      watchers.forEach(watcher -> watcher.accept(names));
      for (WeakReference<Engine> member : members) {
        Engine engine = member.get();
        if (engine != null) {
          engines.add(engine);
        }
      }
      TagOrder.removeAtOnce(names, engines);
      serial++;
    }
    for (Engine engine : engines) {
      engine.afterRemovalOf(names);
    }
  }

  /**
   * Returns the tags of a value whose loader has itself written some of what it depends on.
   *
   * @param excused for each such name, the serial of that write; only a later one outdates the
   *     value
   */
  public Set<String> excusing(Set<String> tags, Map<String, Long> excused) {
    return new ExcusedTags(tags, excused);
  }

  /** See {@link #excusing}. */
  final class ExcusedTags extends AbstractSet<String> {
    private final Set<String> tags;
    private final Map<String, Long> excused;

    ExcusedTags(Set<String> tags, Map<String, Long> excused) {
      this.tags = tags;
      this.excused = excused;
    }

    boolean excuses(String name) {
      Long written = excused.get(name);
      return written != null && !removedSince(name, written);
    }

    @Override
    public boolean contains(Object tag) {
      return tags.contains(tag);
    }

    @Override
    public Iterator<String> iterator() {
      return tags.iterator();
    }

    @Override
    public int size() {
      return tags.size();
    }
  }
}
