package dev.escapement.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.PackedNames;
import dev.escapement.internal.concurrent.ShortLock;
import dev.escapement.internal.history.Reason;
import dev.escapement.internal.history.RecentReasons;
import dev.escapement.internal.spill.Spill;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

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

  /**
   * The members of a tag up to this size are told of its removal, so that no other hit has to look.
   */
  private static final int MOST_TOLD = 128;

  final ShortLock lock = new ShortLock();
  final Map<String, Tag> inUse = new HashMap<>();

  /** Null until a node has such a dependency. */
  private @Nullable RareDependencies rare;

  /** The nodes in the table that have lost one of those. */
  private final Map<DetailedNode, Reason> lostRare = new LinkedHashMap<>();

  /** Stands before the first and after the last of the removed tags that still have members. */
  private final Tag ring = new Tag("");

  /**
   * Null while it is changed, so that after an Error in that, every removal counts as forgotten.
   */
  private @Nullable Map<String, Long> recent;

  private long forgottenUpTo;

  /**
   * Takes the place of {@link #recent} for dependencies, some of which are removed all the time.
   */
  volatile @Nullable RemovalStamps stamps;

  /** Null until the engine may hold an entry with dependencies. */
  volatile @Nullable DependentEngines dependents;

  /** The entries below the heap, if there are any. It is set before the engine is used. */
  @Nullable Spill spill;

  /** A record below the heap only tells which tag it has lost, and not on whose request. */
  final RecentReasons spilledReasons = new RecentReasons();

  // Written under the lock, and read without.
  private volatile long serial;
  private volatile long finishedSerial;
  private volatile boolean hasDead;
  private volatile int rememberedSinceForgetting;

  /**
   * Odd while flags are being set. While it keeps an even value, no node loses a tag without being
   * told.
   */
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
      lock.held = false;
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
        index.lock.held = false;
      }
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // The lock is held.
  private void setFlags(List<String> names) {
    Map<String, Long> remembered = recent;
    if (remembered == null) {
      remembered = new LinkedHashMap<>();
      forgottenUpTo = serial;
    }
    recent = null;
    Long number = ++serial;
    if (spill != null && !spill.life.isClosed()) {
      spill.removeTags(names);
      for (String name : names) {
        spilledReasons.add(Reason.ofTag(name));
      }
    }
    RemovalStamps ofDependencies = stamps;
    for (String name : names) {
      if (ofDependencies != null && DependencyNames.isDependency(name)) {
        ofDependencies.note(name, number);
        if (rare != null) {
          rare.forEach(name, node -> loseRare(node, name));
        }
      } else {
        rememberedSinceForgetting++;
        remembered.remove(name);
        remembered.put(name, number);
      }
      Tag tag = inUse.get(name);
      if (tag != null && !tag.removed) {
        tag.reason = Reason.ofTag(name);
        tag.earlier = ring.earlier;
        tag.later = ring;
        tag.earlier.later = ring.earlier = tag;
        hasDead = true;
        if (tag.size > MOST_TOLD) {
          epoch |= 1;
        }
        tag.removed = true;
        for (int place = 0; tag.size <= MOST_TOLD && place < tag.size; place++) {
          tag.members[place].toldOfRemoval = true;
        }
        inUse.remove(name);
      }
    }
    epoch += epoch & 1;
    recent = remembered;
  }

  private void loseRare(DetailedNode node, String name) {
    node.toldOfRemoval = true;
    lostRare.putIfAbsent(node, Reason.ofTag(name));
    hasDead = true;
  }

  /** Says what has killed a node that is still bound. */
  Reason reasonOf(DetailedNode node) {
    lock.lock();
    try {
      Reason reason = lostRare.get(node);
      for (int at = 0; reason == null && at < node.tags.length; at++) {
        reason = node.tags[at].reason;
      }
      return reason == null ? Reason.TIER_LOST : reason;
    } finally {
      lock.held = false;
    }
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
      Map<String, Long> remembered = recent;
      if (remembered == null) {
        return;
      }
      recent = null;
      Iterator<Long> oldest = remembered.values().iterator();
      while (remembered.size() > FEWEST_REMEMBERED) {
        long number = oldest.next();
        if (number > oldestNoted && remembered.size() <= MOST_REMEMBERED) {
          break;
        }
        forgottenUpTo = number;
        oldest.remove();
      }
      recent = remembered;
    } finally {
      lock.held = false;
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
      lock.held = false;
    }
  }

  boolean removedSinceLocked(Set<String> names, long since) {
    RemovalStamps ofDependencies = stamps;
    for (String name : names) {
      if ((ofDependencies != null && DependencyNames.isDependency(name))
          ? ofDependencies.removedSince(name, since)
              && !(names instanceof DependentEngines.ExcusedTags own && own.excuses(name))
          : (recent == null ? serial : recent.getOrDefault(name, forgottenUpTo)) > since) {
        return true;
      }
    }
    return false;
  }

  /** Says whether a node relies on logs of the tier that have not been read in time. */
  boolean distrusts(DetailedNode node) {
    if (!node.followsTier) {
      return false;
    }
    DependentEngines order = dependents;
    return order == null || QuantizedClock.system().hasPassed(order.trustedUntil);
  }

  /** Makes an unpublished node a member of its tags. The caller holds the lock. */
  void bind(DetailedNode node, Set<String> all) {
    Collection<String> names = stamps == null ? all : bindRare(node, all);
    int[] places = new int[names.size()];
    node.tags = new Tag[places.length];
    node.places = places;
    int index = 0;
    for (String name : names) {
      Tag tag = inUse.get(name);
      if (tag == null || tag.removed) {
        tag = node.tags[index] = new Tag(name);
        inUse.put(name, tag);
      }
      node.tags[index] = tag;
      node.places[index++] = tag.add(node);
    }
  }

  /** Returns the names that it has left. */
  private List<String> bindRare(DetailedNode node, Set<String> names) {
    RareDependencies table = rare == null ? new RareDependencies() : rare;
    rare = table;
    List<String> own = new ArrayList<>();
    List<String> left = new ArrayList<>();
    for (String name : names) {
      boolean isRare =
          DependencyNames.isDependency(name)
              && DependencyNames.isItem(name)
              && !inUse.containsKey(name)
              && table.hasRoomFor(name);
      (isRare ? own : left).add(name);
    }
    node.rare = own.isEmpty() ? null : new PackedNames(own);
    for (String name : own) {
      table.add(name, node);
    }
    return left;
  }

  /** Ends whatever memberships a node has that is not in the table. */
  void unbind(Node node) {
    if (!(node instanceof DetailedNode tagged)
        || (tagged.tags.length == 0 && tagged.rare == null)) {
      return;
    }
    lock.lock();
    try {
      if (tagged.rare != null) {
        for (String name : tagged.rare) {
          requireNonNull(rare).remove(name, tagged);
        }
        lostRare.remove(tagged);
        hasDead = ring.later != ring || !lostRare.isEmpty();
      }
      for (int index = 0; index < tagged.tags.length && tagged.tags[index] != null; index++) {
        Tag tag = tagged.tags[index];
        tag.remove(tagged, tagged.places[index]);
        if (tag.size == 0) {
          if (tag.later != tag) {
            tag.earlier.later = tag.later;
            tag.later.earlier = tag.earlier;
            tag.earlier = tag.later = tag;
            hasDead = ring.later != ring || !lostRare.isEmpty();
          }
          inUse.remove(tag.name, tag);
        }
      }
    } finally {
      lock.held = false;
    }
  }

  /** Returns how many members the removed tags have in all. */
  long deadMemberships() {
    lock.lock();
    try {
      long sum = lostRare.size();
      for (Tag tag = ring.later; tag != ring; tag = tag.later) {
        sum += tag.size;
      }
      return sum;
    } finally {
      lock.held = false;
    }
  }

  /** Adds a batch of nodes with a removed tag. They are reported until they leave the table. */
  void collectDead(List<Node> dead) {
    lock.lock();
    try {
      for (Iterator<DetailedNode> lost = lostRare.keySet().iterator();
          lost.hasNext() && dead.size() < BATCH; ) {
        dead.add(lost.next());
      }
      for (Tag tag = ring.later; tag != ring && dead.size() < BATCH; tag = tag.later) {
        for (int place = tag.size - 1; place >= 0 && dead.size() < BATCH; place--) {
          dead.add(tag.members[place]);
        }
      }
    } finally {
      lock.held = false;
    }
  }
}
