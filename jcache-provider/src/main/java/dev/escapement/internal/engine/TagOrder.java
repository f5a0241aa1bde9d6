package dev.escapement.internal.engine;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;

/**
 * Takes tags from several engines at one instant. No reader sees one of them without a tag and then
 * another with it, and no work that began before that instant stores a value with the tag.
 *
 * <p>The order holds an engine until it is removed.
 */
public final class TagOrder {
  /*
   * The monitor of REMOVALS lets one removal at a time hold the tag locks of several engines, so they cannot
   * deadlock. Nothing else is shared: a read or a write knows only its own engine's TagIndex.
   */
  static final Object REMOVALS = new Object();

  private final List<Engine> members = new ArrayList<>();

  public synchronized void add(Engine engine) {
    if (!members.contains(engine)) {
      members.add(engine);
    }
  }

  public synchronized void remove(Engine engine) {
    members.remove(engine);
  }

  /** As {@link Engine#removeTags}, for all members. It runs no listener. */
  public void removeTags(Collection<String> tags) {
    List<String> names = List.copyOf(tags);
    List<Engine> engines;
    synchronized (REMOVALS) {
      engines = members();
      removeAtOnce(names, engines);
    }
    for (Engine engine : engines) {
      engine.afterRemovalOf(names);
    }
  }

  /** The caller holds the monitor of {@link #REMOVALS}. */
  static void removeAtOnce(List<String> names, List<Engine> engines) {
    TagIndex[] indexes = new TagIndex[engines.size()];
    for (int at = 0; at < indexes.length; at++) {
      indexes[at] = engines.get(at).contents.tags;
    }
    TagIndex.remove(names, indexes);
  }

  private synchronized List<Engine> members() {
    return List.copyOf(members);
  }
}
