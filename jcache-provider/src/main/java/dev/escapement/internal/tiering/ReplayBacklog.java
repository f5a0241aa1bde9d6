package dev.escapement.internal.tiering;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;

/**
 * The invalidations that the tier has not confirmed, to be replayed. When there are too many, they
 * become one {@code clear}.
 */
final class ReplayBacklog {
  /*
   * Callers add, and one replay at a time takes. This object's monitor guards everything but
   * `holdsStaleEntries`, which stays set while a batch is out being replayed.
   */
  static final int CAPACITY = 10_000;

  /** What is left to do about a name. */
  enum Kind {
    REMOVE_KEY,
    REMOVE_TAG,
    /** The slot is right, but other nodes have not been told. */
    ANNOUNCE_KEY
  }

  record Item(Kind kind, String name) {}

  /** A lease that may have been left behind. Losing it only makes a waiter wait. */
  record Lease(String slot, ByteBuffer bytes) {}

  private static final Item CLEAR = new Item(Kind.REMOVE_TAG, TagTokens.WHOLE_CACHE);

  private final Set<Item> items = new LinkedHashSet<>();
  private final Queue<Lease> leases = new ArrayDeque<>();
  private final Runnable wakeMonitor;
  private int replaying;
  private volatile boolean holdsStaleEntries;

  ReplayBacklog(Runnable wakeMonitor) {
    this.wakeMonitor = wakeMonitor;
  }

  /** Says whether the tier may hold entries that this node's callers have invalidated. */
  boolean holdsStaleEntries() {
    return holdsStaleEntries;
  }

  void add(Kind kind, Collection<String> names) {
    boolean wasEmpty;
    synchronized (this) {
      wasEmpty = size() == 0;
      names.forEach(name -> add(new Item(kind, name)));
    }
    if (wasEmpty && !names.isEmpty()) {
      wakeMonitor.run();
    }
  }

  private void add(Item item) {
    if (items.contains(CLEAR)) {
      return;
    }
    items.add(item);
    if (item.equals(CLEAR) || items.size() > CAPACITY) {
      items.clear();
      items.add(CLEAR);
      holdsStaleEntries = true;
    } else if (item.kind != Kind.ANNOUNCE_KEY) {
      holdsStaleEntries = true;
    }
  }

  /** Takes some items, which the caller then hands to {@link #end}. */
  synchronized List<Item> take(int limit) {
    List<Item> batch = new ArrayList<>();
    for (Iterator<Item> next = items.iterator(); next.hasNext() && batch.size() < limit; ) {
      batch.add(next.next());
      next.remove();
    }
    replaying = batch.size();
    return batch;
  }

  /** Ends a replay, and keeps what it could not do. */
  synchronized void end(List<Item> failed) {
    replaying = 0;
    failed.forEach(this::add);
    holdsStaleEntries = items.stream().anyMatch(item -> item.kind != Kind.ANNOUNCE_KEY);
  }

  synchronized int size() {
    return items.size() + replaying;
  }

  /** Says whether neither an invalidation nor a lease is left. */
  synchronized boolean isEmpty() {
    return size() == 0 && leases.isEmpty();
  }

  void add(Lease lease) {
    boolean wasEmpty;
    synchronized (this) {
      wasEmpty = isEmpty();
      if (leases.size() < CAPACITY) {
        leases.add(lease);
      }
    }
    if (wasEmpty) {
      wakeMonitor.run();
    }
  }

  synchronized List<Lease> takeLeases(int limit) {
    List<Lease> batch = new ArrayList<>();
    while (batch.size() < limit && !leases.isEmpty()) {
      batch.add(leases.remove());
    }
    return batch;
  }
}
