package dev.escapement.internal.engine;

import dev.escapement.Eviction;
import dev.escapement.RemovalCause;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.eviction.EvictionPolicy;
import dev.escapement.internal.eviction.LoadCost;
import dev.escapement.internal.eviction.WeightBudget;
import dev.escapement.internal.history.CacheHistory;
import dev.escapement.internal.history.Reason;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Changes table, tags, deadlines and eviction policy together, so that they always agree. Unless it
 * says otherwise, a method needs the lock of the key's segment.
 */
final class CacheContents {
  /** In place of a {@link LoadCost}: the time since the key was missed, if it was. */
  static final int SINCE_MISS = -1;

  final NodeTable table;
  final TagIndex tags = new TagIndex();
  final DeadlineIndex deadlines;
  final WeightBudget bound = new WeightBudget(EngineSettings.UNBOUNDED);
  final QuantizedClock clock;
  final CacheCounters counters = new CacheCounters();
  final Recovery recovery;
  private final EngineSettings settings;

  /** Null while there is no bound, and nothing is weighed. Set under the locks of all segments. */
  volatile @Nullable EvictionPolicy policy;

  /** Null unless there is a policy that takes the cost of loads into account. */
  private volatile @Nullable MissTimer misses;

  volatile @Nullable TrafficObserver observer;

  /** Null unless entries lie below the heap too. It is set before the engine is used. */
  @Nullable LowerLevel lower;

  final ReadKeys readKeys = new ReadKeys();

  volatile ClearMark lastClearing = new ClearMark(RemovalCause.CLEARED);

  /** How many threads are removing every entry. It is written under the monitor. */
  volatile int clearsInProgress;

  CacheContents(EngineSettings settings, Recovery recovery) {
    this.recovery = recovery;
    this.settings = settings;
    this.clock = settings.clock();
    this.table = new NodeTable(clock.reference().unitsPerSecond(), recovery);
    this.deadlines = new DeadlineIndex(table);
    if (settings.weighted() || settings.maximumWeight() != EngineSettings.UNBOUNDED) {
      setMaximumWeight(settings.maximumWeight());
    }
  }

  /** Changes the bound, taking all locks. What exceeds it becomes a debt of all writers. */
  void setMaximumWeight(long maximum) {
    int locked = 0;
    try {
      for (; locked < NodeTable.SEGMENTS; locked++) {
        table.segments[locked].lock();
      }
      bound.setMaximum(maximum);
      if (policy == null) {
        TableView view = new TableView(table);
        EvictionPolicy created =
            EvictionPolicy.create(settings.eviction(), bound, settings.weighted(), view);
        long size = view.approximateSize();
        if (size > 0) {
          table.forEach(
              node -> {
                created.add(node);
                created.admit(node, EvictionPolicy.NO_PAST, 0);
              });
        }
        bound.give(-size);
        policy = created;
        misses = settings.eviction() == Eviction.LRU ? null : new MissTimer(clock.reference());
      }
    } finally {
      while (locked > 0) {
        table.segments[--locked].held = false;
      }
    }
  }

  /** Returns the key's node in the table, or else a detached one from below. It may be dead. */
  @Nullable Node find(Object key, int hash) {
    Node node = table.find(key, hash);
    return node != null || lower == null ? node : lower.find(key, hash);
  }

  /** Says whether a node only stands for an entry below the heap. This needs no lock. */
  boolean isDetached(@Nullable Node node) {
    return lower != null && node != null && LowerLevel.isDetached(node);
  }

  /** Returns why a node is dead, or null if it lives. No access can revive it afterwards. */
  @Nullable RemovalCause deathOf(Node node) {
    if (node instanceof DetailedNode detailed
        && (detailed.hasRemovedTag()
            || tags.distrusts(detailed)
            || (lower != null && lower.lostTagOf(node) != null))) {
      tags.serial(); // Waits until the other tags and caches of that removal have followed.
      return RemovalCause.TAG_REMOVED;
    }
    while (node instanceof ExpiringNode expiring) {
      long deadline = expiring.deadline;
      if (!clock.hasPassed(deadline)) {
        break;
      }
      if (expiring.moveDeadline(deadline, Node.DEAD)) {
        return RemovalCause.EXPIRED;
      }
    }
    return null;
  }

  /** Says whether a node that is dead for this cause stays in the table, as a fallback. */
  boolean keeps(Node node, @Nullable RemovalCause death) {
    return death == RemovalCause.EXPIRED
        && node instanceof DetailedNode detailed
        && detailed.keptUntil != Node.DEAD
        && !clock.hasPassed(detailed.keptUntil);
  }

  /**
   * Stores a value in place of the key's node, if it has one. The caller then has to {@link
   * #charge}, and to {@link #admit} the node of a key that was absent.
   *
   * @param lifetime in clock units, or {@link Expiry#KEEP} if there is an old node
   * @param tagSerial the write loses to any removal of its tags after this serial
   * @param loadCost a {@link LoadCost}, or {@link #SINCE_MISS}
   * @return the node that has the value; null if it was {@linkplain #refusalOf refused}, and then
   *     nothing has changed
   */
  @Nullable Node store(
      Object key,
      int hash,
      @Nullable Node old,
      Write write,
      long now,
      long lifetime,
      long tagSerial,
      int loadCost) {
    MissTimer timer = old == null ? misses : null;
    int sinceMiss = timer == null ? LoadCost.UNKNOWN : timer.end(hash, now, loadCost == SINCE_MISS);
    int cost = loadCost == SINCE_MISS ? sinceMiss : loadCost;
    TrafficObserver watching = observer;
    if (watching != null && watching.countWrite(hash)) {
      watching.written(
          hash, TrafficObserver.EntryFacts.of(write, lifetime, cost, settings.expiry()));
    }
    if (isTooHeavy(write)) {
      return null;
    }
    if (old == null) {
      return insert(
          newNode(key, hash, write, now, Expiry.after(now, lifetime)),
          null,
          write.terms().tags(),
          tagSerial,
          cost);
    }
    // A writer that read the clock later may have taken the lock earlier.
    long written = Math.max(now, old.written);
    long present = old.deadline();
    long deadline = lifetime == Expiry.KEEP ? present : Expiry.after(written, lifetime);
    onHit(old);
    boolean onlyExtends = present != Node.DEAD && deadline >= present;
    if (onlyExtends && write.isPlain() && !(old instanceof DetailedNode)) {
      onLoad(old, cost);
      old.rewrite(write.value(), written, deadline);
      return old;
    }
    long own = lifetime == Expiry.KEEP && old instanceof ExpiringNode ? Node.DEAD : deadline;
    return insert(
        newNode(old.key, hash, write, written, own), old, write.terms().tags(), tagSerial, cost);
  }

  /** Returns a living node if processors can lock it, and otherwise a copy that takes its place. */
  LockableNode makeLockable(Node node) {
    if (node instanceof LockableNode lockable) {
      return lockable;
    }
    long deadline = node instanceof ExpiringNode ? Node.DEAD : QuantizedClock.NEVER;
    LockableNode copy = new LockableNode(node.key, node.hash, node.value, node.written, deadline);
    insert(copy, node, Set.of(), 0, LoadCost.UNKNOWN);
    return copy;
  }

  /** Says why {@link #store} has refused a write. */
  RemovalCause refusalOf(Write write) {
    return isTooHeavy(write) ? RemovalCause.EVICTED : RemovalCause.TAG_REMOVED;
  }

  private boolean isTooHeavy(Write write) {
    return write.terms().weight() > bound.maximum() && lower == null;
  }

  /**
   * Counts what has come and gone in a segment against the bound.
   *
   * @param debt the weight that the caller had to evict before that
   * @return the weight that it has to evict now
   */
  long charge(Segment segment, long debt) {
    long owed = debt + segment.uncharged;
    if (owed > 0) {
      owed = bound.take(owed);
    } else {
      bound.give(-owed);
      owed = 0;
    }
    segment.uncharged = 0;
    return owed;
  }

  /** As {@link #charge}, for a caller that evicts nothing. */
  void chargeToAll(Segment segment) {
    bound.give(-segment.uncharged);
    segment.uncharged = 0;
  }

  /**
   * Says without a lock whether a node lives. One that seems dead may be in the middle of a write.
   */
  boolean isSurelyAlive(Node node) {
    return !clock.hasPassed(node.deadline())
        && !(node instanceof DetailedNode detailed
            && (detailed.hasRemovedTag() || tags.distrusts(detailed)));
  }

  /** As {@link EvictionPolicy#recall}. This needs no lock. */
  long recall(int hash) {
    EvictionPolicy present = policy;
    return present == null ? EvictionPolicy.NO_PAST : present.recall(hash);
  }

  /** As {@link EvictionPolicy#admit}. This needs no lock. */
  void admit(Node added, long past, long debt) {
    EvictionPolicy present = policy;
    if (present != null) {
      present.admit(added, past, debt);
    }
  }

  /** Says whether the policy wants to know how long loads take. */
  boolean timesLoads() {
    return misses != null;
  }

  /** Notes the time of a miss, in case a put of the key follows. This needs no lock. */
  void onMiss(int hash) {
    MissTimer timer = misses;
    if (timer != null) {
      timer.missed(hash);
    }
  }

  /** As {@link Engine#sampleHit}. This needs no lock. */
  void sampleHit(Object key, boolean savesLoad) {
    EvictionPolicy present = savesLoad ? policy : null;
    CacheHistory history = counters.history;
    Node node = present == null && history == null ? null : table.find(key, NodeTable.hash(key));
    if (history != null && node != null) {
      history.hit(node.key, node.hash);
    }
    int cost = present == null || node == null ? LoadCost.UNKNOWN : present.costOf(node);
    if (cost != LoadCost.UNKNOWN) {
      counters.sampleHit((long) LoadCost.toNanos(cost));
    }
  }

  /**
   * Returns the nanoseconds from the {@linkplain LoadCoordinator#beginning beginning} of a load.
   */
  double nanosBetween(long began, long now) {
    return began == LoadCoordinator.UNTIMED
        ? 0
        : (now - began) * (1e9 / clock.reference().unitsPerSecond());
  }

  /** Tells the eviction policy of a use. This needs no lock. */
  void onHit(Node node) {
    EvictionPolicy present = policy;
    if (present != null) {
      present.onHit(node);
    }
  }

  private void onLoad(Node node, int cost) {
    EvictionPolicy present = cost == LoadCost.UNKNOWN ? null : policy;
    if (present != null) {
      present.onLoad(node, cost);
    }
  }

  Node newNode(Object key, int hash, Write write, long now, long deadline) {
    if (!write.isPlain()) {
      return new DetailedNode(key, hash, write, now, deadline);
    }
    return deadline == QuantizedClock.NEVER && !settings.expiry().movesOnAccess()
        ? new Node(key, hash, write.value(), now)
        : new ExpiringNode(key, hash, write.value(), now, deadline);
  }

  /**
   * Tells tags, deadlines and policy of a node first, so that they know every node in the table
   * whatever fails. A node with the deadline {@link Node#DEAD} takes that of the old one.
   */
  @Nullable Node insert(
      Node node, @Nullable Node old, Set<String> tagNames, long tagSerial, int cost) {
    Segment segment = table.segment(node.hash);
    forgetStray(segment);
    EvictionPolicy present = policy;
    int added = present == null ? 0 : node.weight() - (old == null ? 0 : old.weight());
    Node outside = node;
    try {
      if (present != null && old != null) {
        present.replace(old, node);
      } else if (present != null) {
        present.add(node);
      }
      onLoad(node, cost);
      if (tagNames.isEmpty()) {
        publish(node, old);
      } else if (!publishTagged((DetailedNode) node, old, tagNames, tagSerial)) {
        forget(node);
        return null;
      }
      outside = old;
      segment.uncharged += added;
      if (old != null) {
        forget(old);
      }
      return node;
    } catch (Throwable failure) {
      segment.stray = outside;
      recovery.needed = true;
      throw failure;
    }
  }

  /** Holding the lock until the node is visible puts each removal of a tag before or after it. */
  private boolean publishTagged(
      DetailedNode node, @Nullable Node old, Set<String> names, long tagSerial) {
    tags.lock.lock();
    try {
      if (tags.removedSinceLocked(names, tagSerial)) {
        return false;
      }
      tags.bind(node, names);
      publish(node, old);
      return true;
    } finally {
      tags.lock.held = false;
    }
  }

  private void publish(Node node, @Nullable Node old) {
    long inherited = old instanceof ExpiringNode replaced ? replaced.kill() : Node.DEAD;
    try {
      if (inherited != Node.DEAD
          && node instanceof ExpiringNode heir
          && heir.moveDeadline(Node.DEAD, inherited)
          && heir instanceof DetailedNode detailed) {
        detailed.keepAfter(inherited);
      }
      deadlines.add(node, node.leavesAt());
      if (old == null) {
        table.insert(node);
      } else {
        table.replace(old, node);
      }
    } catch (Throwable failure) {
      if (old instanceof ExpiringNode replaced) {
        replaced.deadline = inherited;
      }
      throw failure;
    }
  }

  /** Makes tags and policy forget a node that is not in the table, if they know it. */
  void forget(Node node) {
    tags.unbind(node);
    EvictionPolicy present = policy;
    if (present != null) {
      present.discard(node);
    }
  }

  /** Forgets the node that a failed change has left behind, if there is one. */
  void forgetStray(Segment segment) {
    if (segment.stray != null) {
      forget(segment.stray);
      segment.stray = null;
    }
  }

  /** Removes an entry that {@link #find} has found. The caller then has to {@link #charge}. */
  void remove(Segment segment, Node node, RemovalCause cause) {
    if (lower != null) {
      lower.remove(node);
    }
    if (isDetached(node)) {
      count(cause, 1);
      if (counters.isEnabled()) {
        counters.left(node.key, node.hash, reasonOf(node, cause));
      }
    } else {
      unlink(segment, node, cause, true);
    }
  }

  /** Takes a node out of the table, and counts it if its entry thereby leaves the cache. */
  void unlink(Segment segment, Node node, RemovalCause cause, boolean counts) {
    forgetStray(segment);
    EvictionPolicy present = policy;
    int weight = present == null ? 0 : node.weight();
    table.remove(node);
    segment.uncharged -= weight;
    try {
      Reason reason = counts && counters.isEnabled() ? reasonOf(node, cause) : null;
      tags.unbind(node);
      if (present != null) {
        present.remove(node, cause == RemovalCause.EVICTED);
      }
      count(counts ? cause : null, 1);
      if (reason != null) {
        counters.left(node.key, node.hash, reason);
      }
    } catch (Throwable failure) {
      segment.stray = node;
      throw failure;
    }
  }

  private Reason reasonOf(Node node, RemovalCause cause) {
    String lost = lower == null || cause != RemovalCause.TAG_REMOVED ? null : lower.lostTagOf(node);
    if (lost != null) {
      return tags.spilledReasons.of(lost);
    }
    return cause == RemovalCause.TAG_REMOVED && node instanceof DetailedNode detailed
        ? tags.reasonOf(detailed)
        : Reason.of(cause);
  }

  void count(@Nullable RemovalCause cause, int amount) {
    TrafficObserver watching = observer;
    if (watching != null && cause != null) {
      watching.left(cause, amount);
    }
    if (cause == RemovalCause.EVICTED) {
      counters.evictions.add(amount);
    } else if (cause == RemovalCause.EXPIRED) {
      counters.expirations.add(amount);
    }
  }
}
