package dev.escapement.internal.engine;

import dev.escapement.internal.concurrent.ShortLock;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The tags in use, and the latest removals of tags. */
final class TagIndex {
  /*
   * Removing a tag sets one flag, which kills every node that points to it. The name is then free
   * for a new Tag, so order needs no clock. A Tag is forgotten with its last member.
   *
   * A removal holds the lock of each index that it has reached until it has set the flags of all. That
   * is its instant. Whoever finds a flag set, or begins work meanwhile, waits for it in `serial()`.
   *
   * A load may learn its tags only when it ends. It notes `serial()` when it begins, and `recent` then
   * tells whether one of them was removed meanwhile. `recent` keeps the latest removals, and beyond those
   * what an open load or watch needs, up to a limit. Work that outlasts it is taken to have lost.
   */
  static final int FEWEST_REMEMBERED = 8192;
  static final int MOST_REMEMBERED = 1 << 18;
  private static final int FORGOTTEN_AT_ONCE = 1024;
  private static final int BATCH = 128;

  final ShortLock lock = new ShortLock();
  final Map<String, Tag> inUse = new HashMap<>();
  final Set<Tag> removedWithMembers = new LinkedHashSet<>();
  private final Map<String, Long> recent = new LinkedHashMap<>();
  private long forgottenUpTo;

  // Written under the lock, and read without.
  private volatile long serial;
  private volatile long finishedSerial;
  private volatile boolean hasDead;
  private volatile int rememberedSinceForgetting;

  /** Odd while flags are being set. While it keeps an even value, no node loses a tag. */
  volatile long epoch;

  /**
   * Returns how many removals there have been. It waits for one in progress, so all that are
   * counted have taken effect in every cache.
   */
  long serial() {
    long begun = serial;
    if (begun == finishedSerial) {
      return begun;
    }
    lock.lock();
    try {
      return serial;
    } finally {
      lock.unlock();
    }
  }

  /** Says whether nodes with a removed tag are still in the table. */
  boolean hasDead() {
    return hasDead;
  }

  /** Removes tags from some indexes at one instant. */
  static void remove(List<String> names, TagIndex... indexes) {
    int locked = 0;
    try {
      for (TagIndex index : indexes) {
        index.lock.lock();
        locked++;
        index.setFlags(names);
      }
    } finally {
      while (locked > 0) {
        TagIndex index = indexes[--locked];
        index.finishedSerial = index.serial;
        index.lock.unlock();
      }
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // The lock is held.
  private void setFlags(List<String> names) {
    Long number = ++serial;
    rememberedSinceForgetting += names.size();
    for (String name : names) {
      recent.remove(name);
      recent.put(name, number);
      Tag tag = inUse.remove(name);
      if (tag != null) {
        removedWithMembers.add(tag);
        hasDead = true;
        epoch |= 1;
        tag.removed = true;
      }
    }
    epoch += epoch & 1;
  }

  /** Says whether it is time to call {@link #forget}. */
  boolean hasMuchToForget() {
    return rememberedSinceForgetting >= FORGOTTEN_AT_ONCE;
  }

  /** Forgets old removals, given the serial that the oldest open load or watch has noted. */
  void forget(long oldestNoted) {
    lock.lock();
    try {
      rememberedSinceForgetting = 0;
      Iterator<Long> oldest = recent.values().iterator();
      while (recent.size() > FEWEST_REMEMBERED) {
        long number = oldest.next();
        if (number > oldestNoted && recent.size() <= MOST_REMEMBERED) {
          return;
        }
        forgottenUpTo = number;
        oldest.remove();
      }
    } finally {
      lock.unlock();
    }
  }

  /** Says whether one of the tags was removed after {@link #serial} had the given value. */
  boolean removedSince(Set<String> names, long since) {
    if (names.isEmpty() || since >= serial) {
      return false;
    }
    lock.lock();
    try {
      return removedSinceLocked(names, since);
    } finally {
      lock.unlock();
    }
  }

  boolean removedSinceLocked(Set<String> names, long since) {
    for (String name : names) {
      if (recent.getOrDefault(name, forgottenUpTo) > since) {
        return true;
      }
    }
    return false;
  }

  /** Makes an unpublished node a member of its tags. The caller holds the lock. */
  void bind(DetailedNode node, Set<String> names) {
    int index = 0;
    for (String name : names) {
      Tag tag = inUse.computeIfAbsent(name, Tag::new);
      node.tags[index] = tag;
      node.places[index++] = tag.add(node);
    }
  }

  /** Ends the memberships of a node that has left the table. */
  void unbind(Node node) {
    if (!(node instanceof DetailedNode tagged) || tagged.tags.length == 0) {
      return;
    }
    lock.lock();
    try {
      for (int index = 0; index < tagged.tags.length; index++) {
        Tag tag = tagged.tags[index];
        tag.remove(tagged.places[index]);
        if (tag.size == 0 && !inUse.remove(tag.name, tag)) {
          removedWithMembers.remove(tag);
          hasDead = !removedWithMembers.isEmpty();
        }
      }
    } finally {
      lock.unlock();
    }
  }

  /** Returns how many members the removed tags have in all. */
  long deadMemberships() {
    lock.lock();
    try {
      return removedWithMembers.stream().mapToLong(tag -> tag.size).sum();
    } finally {
      lock.unlock();
    }
  }

  /** Adds a batch of nodes with a removed tag. They are reported until they leave the table. */
  void collectDead(List<Node> dead) {
    lock.lock();
    try {
      Iterator<Tag> removed = removedWithMembers.iterator();
      while (dead.size() < BATCH && removed.hasNext()) {
        Tag tag = removed.next();
        for (int place = tag.size - 1; place >= 0 && dead.size() < BATCH; place--) {
          dead.add(tag.members[place]);
        }
      }
    } finally {
      lock.unlock();
    }
  }
}
