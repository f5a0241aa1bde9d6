package dev.escapement.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.escapement.RemovalCause;
import dev.escapement.internal.eviction.LoadCost;
import dev.escapement.internal.spill.SpilledEntry;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Gives callers the values of detached nodes, and brings an entry back to the heap if that has room
 * or the entry is read again soon. Callers hold no lock.
 */
final class LowerReads {
  /** In place of a value: the entry has changed, and the read has to begin again. */
  static final Object AGAIN = new Object();

  private static final int FEWEST_RECENT = 64;
  private static final int MOST_RECENT = 1 << 16;
  private static final int RECENT_IF_WEIGHTED = 1 << 12;
  private static final int SERVED = 256;

  /** A value that a load has read, which no node can vouch for. */
  private static final class Served extends WeakReference<Object> {
    final long written;
    final Set<String> tags;

    Served(Object value, SpilledEntry entry) {
      super(value);
      written = entry.written;
      tags = entry.tags;
    }
  }

  private final LowerLevel lower;
  private final Engine engine;
  private final CacheContents contents;
  private final EntryRemover removals;
  private final Expiry expiry;
  private final BooleanSupplier inLoad;

  /**
   * The hashes of about as many reads and writes as the heap has entries. A race only loses one.
   */
  private final int[] recent;

  private final AtomicReferenceArray<@Nullable Served> served = new AtomicReferenceArray<>(SERVED);
  private final AtomicInteger servedCount = new AtomicInteger();

  LowerReads(LowerLevel lower, Engine engine, EntryRemover removals, EngineSettings settings) {
    this.lower = lower;
    this.engine = engine;
    this.removals = removals;
    contents = engine.contents;
    expiry = settings.expiry();
    inLoad = requireNonNull(settings.spill()).inLoad();
    long entries = settings.weighted() ? RECENT_IF_WEIGHTED : settings.maximumWeight();
    recent =
        new int
            [Integer.highestOneBit((int) Math.max(FEWEST_RECENT, Math.min(entries, MOST_RECENT)))];
  }

  /**
   * Returns a node's value. One that cannot be read is null, and is removed if that is for good.
   */
  @Nullable Object valueOf(Node node, boolean lasts) {
    Object held = node.value;
    if (!(held instanceof SpilledEntry entry)) {
      return held;
    }
    try {
      Object value = lower.spill.bytes.valueOf(entry, lasts);
      if (value != null && inLoad.getAsBoolean()) {
        served.set(servedCount.getAndIncrement() & (SERVED - 1), new Served(value, entry));
      }
      return value;
    } catch (IOException unreadable) {
      drop(node, entry);
      return null;
    }
  }

  /** As {@link #valueOf}, for a caller that goes on as if the key had no entry. */
  @Nullable Object valueOrDrop(Node node) {
    Object value = valueOf(node, false);
    if (value == null) {
      drop(node, (SpilledEntry) node.value);
    }
    return value;
  }

  /** No listener can be given the value. The record may have been moved since it was read. */
  private void drop(Node node, SpilledEntry entry) {
    Segment segment = contents.table.segment(node.hash);
    segment.lock();
    try {
      Node present = contents.find(node.key, node.hash);
      if (present != null && present.value instanceof SpilledEntry own && own.hasValueOf(entry)) {
        lower.remove(present);
      }
    } catch (Throwable failure) {
      segment.lowerInDoubt = true;
      throw failure;
    } finally {
      segment.held = false;
    }
  }

  /** Gives an operation its value, if that lies below. */
  void open(ReservedCell slot) {
    Node node = slot.node;
    if (node != null && node.value instanceof SpilledEntry entry) {
      Object value = valueOrDrop(node);
      slot.show(value == null ? null : lower.detachedNode(entry, node.hash, value));
    }
  }

  /** Returns a change with its old value deserialized, or null if nothing is left to tell. */
  @Nullable Change opened(Change change) {
    if (!(change.oldValue() instanceof SpilledEntry entry)) {
      return change;
    }
    Object old = null;
    try {
      old = lower.spill.bytes.valueOf(entry, false);
    } catch (IOException unreadable) {
      // It was a miss for every reader, too.
    }
    RemovalCause cause = old == null ? null : change.cause();
    return old == null && change.newValue() == null
        ? null
        : new Change(change.key(), old, change.newValue(), cause, change.requested());
  }

  /** Reads a detached node as an access. Returns its value, null for a miss, or {@link #AGAIN}. */
  @Nullable Object read(Node below, @Nullable Refresher refresher) {
    SpilledEntry entry = (SpilledEntry) below.value;
    // A refresh needs a node, which says that it has been asked for.
    boolean promotes =
        (refresher != null && contents.clock.hasPassed(entry.refreshAt))
            || isWorthTheHeap(below.hash, below.weight());
    CacheCounters.Counter level =
        contents.counters.isEnabled() && lower.spill.isOnlyOnDisk(entry)
            ? contents.counters.diskHits
            : contents.counters.offHeapHits;
    Object value = valueOf(below, promotes);
    Object result =
        value == null || !(promotes || expiry.movesOnAccess())
            ? value
            : access(below, value, promotes, refresher);
    level.add(result == null || result == AGAIN ? 0 : 1);
    return result;
  }

  private Object access(Node below, Object value, boolean promotes, @Nullable Refresher refresher) {
    SpilledEntry entry = (SpilledEntry) below.value;
    Node node = lower.newNode(entry, below.hash, value);
    engine.updates().accesses.record(node);
    return !promotes && node.deadline() == below.deadline()
        ? value
        : keep(below, node, promotes, refresher);
  }

  /** Notes the use of a key that is not on the heap, and says whether it should be. */
  boolean isWorthTheHeap(int hash, int weight) {
    if (weight > contents.bound.maximum()) {
      return false;
    } else if (contents.bound.room() >= weight) {
      return true;
    }
    int place = (hash ^ (hash >>> 16)) & (recent.length - 1);
    boolean isBack = recent[place] == hash;
    recent[place] = hash;
    return isBack;
  }

  /** Stores what a read has made of an entry: its node on the heap, or else its new deadline. */
  private Object keep(Node below, Node node, boolean promotes, @Nullable Refresher refresher) {
    SpilledEntry entry = (SpilledEntry) below.value;
    Object value = node.value;
    long before = below.deadline();
    long deadline = node.deadline();
    Segment segment = contents.table.segment(node.hash);
    boolean added = false;
    long debt = 0;
    try {
      segment.lock();
      try {
        long tagSerial = contents.tags.serial();
        if (!lower.enter(segment)
            || contents.table.find(node.key, node.hash) != null
            || !lower.spill.holds(NodeTable.segmentIndex(node.hash), entry)
            || contents.deathOf(below) != null) {
          return deadline == before ? value : AGAIN;
        }
        added =
            promotes
                && segment.reservation(node.key, node.hash, null) == null
                && contents.insert(node, null, entry.tags, tagSerial, LoadCost.UNKNOWN) != null;
        debt = contents.charge(segment, 0);
        if (added ? deadline < before : deadline != before) {
          lower.saveTimes(node, deadline);
        }
      } catch (Throwable failure) {
        segment.lowerInDoubt = true;
        throw failure;
      } finally {
        segment.held = false;
      }
      if (added) {
        contents.admit(node, contents.recall(node.hash), debt);
      }
      engine.updates().settle(debt, added ? node : null);
    } catch (Throwable failure) {
      synchronized (contents.recovery) {
        contents.recovery.debt += debt;
      }
      contents.recovery.needed = true;
      throw failure;
    }
    if (expiry.movesOnAccess()) {
      lower.cleaner.makeRoom(entry.length()); // No other read writes to the log.
    }
    engine.isUsable(node, refresher);
    return value;
  }

  /** Tells the observer of an entry as if it had just been stored. */
  void showAsWritten(Object key, int hash) {
    Segment segment = contents.table.segment(hash);
    TrafficObserver observer = requireNonNull(contents.observer);
    segment.lock();
    try {
      Node node = observer.countWrite(hash) ? contents.find(key, hash) : null;
      if (node != null) {
        observer.written(hash, TrafficObserver.EntryFacts.of(node, null, expiry));
      }
    } finally {
      segment.held = false;
    }
  }

  /** Has the record of a reserved key follow an operation's access, unless its node is there. */
  void afterTouch(Node node) {
    Segment segment = contents.table.segment(node.hash);
    segment.lock();
    try {
      if (expiry.movesOnAccess() && contents.table.find(node.key, node.hash) == null) {
        Node present = lower.find(node.key, node.hash);
        if (present != null && contents.deathOf(present) == null) {
          lower.saveTimes(present, node.deadline());
        }
      }
    } catch (Throwable failure) {
      segment.lowerInDoubt = true;
      throw failure;
    } finally {
      segment.held = false;
    }
    engine.updates().sweeper.arm();
  }

  /** As {@link Engine#lineageOf}, for a value that has come from below. */
  @Nullable TagsAndDeadline lineageOf(Object key, Object stored) {
    int newest = servedCount.get();
    for (int age = 1; age <= SERVED; age++) {
      Served read = served.get((newest - age) & (SERVED - 1));
      if (read != null && read.refersTo(stored)) {
        Node node = removals.findLiving(key, NodeTable.hash(key));
        Set<String> tags = node instanceof DetailedNode detailed ? detailed.tagNames() : Set.of();
        return node != null && node.written == read.written && tags.equals(read.tags)
            ? new TagsAndDeadline(tags, node.deadline())
            : null;
      }
    }
    return null;
  }
}
