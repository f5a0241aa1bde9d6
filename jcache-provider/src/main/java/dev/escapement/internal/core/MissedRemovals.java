package dev.escapement.internal.core;

import dev.escapement.RemovalCause;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.TagOrder;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;

/** The tags that a manager has removed, for its persistent caches that are not open at the time. */
final class MissedRemovals {
  private static final int MOST_REMEMBERED = 8192;

  // The monitor guards these. Each value is the number of a removal.
  private final Map<String, Long> removed = new LinkedHashMap<>();
  private final Map<String, Long> appliedByFolder = new HashMap<>();
  private long count;
  private long forgottenUpTo;

  /** Notes a removal, and makes it in the open caches. */
  synchronized void remove(Set<String> tags, TagOrder open) {
    open.removeTags(tags);
    count++;
    for (String tag : tags) {
      removed.remove(tag);
      removed.put(tag, count);
    }
    for (Iterator<Long> oldest = removed.values().iterator(); removed.size() > MOST_REMEMBERED; ) {
      forgottenUpTo = oldest.next();
      oldest.remove();
    }
  }

  /** Brings a cache up to date that later removals already reach. It may run listeners. */
  void catchUp(String folder, Engine engine) {
    Map<String, Long> missed;
    boolean isComplete;
    synchronized (this) {
      long applied = appliedByFolder.getOrDefault(folder, 0L);
      missed = new HashMap<>(removed);
      missed.values().removeIf(number -> number <= applied);
      isComplete = forgottenUpTo <= applied;
    }
    if (!isComplete) {
      engine.removeAll(RemovalCause.CLEARED);
    } else if (!missed.isEmpty()) {
      engine.removeTags(missed.keySet());
    }
  }

  /** Comes before a cache stops hearing of removals. */
  synchronized void leave(String folder) {
    appliedByFolder.put(folder, count);
  }
}
