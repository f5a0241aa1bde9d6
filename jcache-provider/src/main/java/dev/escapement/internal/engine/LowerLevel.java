package dev.escapement.internal.engine;

import static dev.escapement.clock.QuantizedClock.NEVER;

import dev.escapement.internal.PackedNames;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.spill.Spill;
import dev.escapement.internal.spill.SpilledEntry;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the table and the entries below the heap in step. Unless it says otherwise, a method needs
 * the lock of the key's segment, which also guards that slice of the {@link Spill}.
 */
final class LowerLevel {
  /*
   * Each write goes below, and to the heap in the same step if it goes there at all. So a node and its record have the same value, the heap
   * evicts by just dropping the node, and a persistent cache has nothing to lose in a kill. Only a
   * node's deadline may be later than its record's, until the node leaves.
   *
   * A node without a record is "stranded": its value has no bytes, or the log had no room. Its eviction
   * is a real one.
   *
   * The rest of the engine sees a record as a "detached" node. That is in no table, and its value is the
   * SpilledEntry, which is only deserialized outside the lock. A record never moves to the heap while
   * its key is reserved, and a reserved node may move down at any time.
   *
   * A thread that fails between the two levels sets `lowerInDoubt`. The next one drops the slice.
   */

  final Spill spill;
  final LowerReads reads;
  final LowerWrites writes;
  final LowerCleaner cleaner;
  private final CacheContents contents;
  private final Expiry expiry;
  private final Expiry.Rules rulesAtStart;
  private final long startedAt;

  /** The keys of each segment's stranded nodes. */
  final List<Set<Object>> stranded = new ArrayList<>();

  /** How many nodes each segment has ever stranded. */
  final int[] strandings = new int[NodeTable.SEGMENTS];

  LowerLevel(Spill spill, Engine engine, EntryRemover removals, EngineSettings settings) {
    this.spill = spill;
    contents = engine.contents;
    expiry = settings.expiry();
    rulesAtStart = expiry.rules();
    startedAt = contents.clock.reference().now();
    for (int slice = 0; slice < NodeTable.SEGMENTS; slice++) {
      stranded.add(Collections.newSetFromMap(new IdentityHashMap<>(1)));
    }
    reads = new LowerReads(this, engine, removals, settings);
    writes = new LowerWrites(this, engine, expiry);
    cleaner = new LowerCleaner(this, engine, removals);
  }

  static int sliceOf(Object key) {
    return NodeTable.segmentIndex(NodeTable.hash(key));
  }

  static boolean isDetached(Node node) {
    return node.value instanceof SpilledEntry;
  }

  /** Comes before each use of a slice, and returns false once the cache is closed. */
  boolean enter(Segment segment) {
    if (spill.life.isClosed()) {
      return false;
    }
    if (segment.lowerInDoubt) {
      spill.clear(NodeTable.segmentIndex(segment.firstHash));
      for (Node node : contents.table.nodesOf(segment)) {
        strand(node);
      }
      segment.lowerInDoubt = false;
    }
    return true;
  }

  /** Throws if a change would be missing when the cache next opens. This needs no lock. */
  void checkOpen() {
    if (spill.life.isClosed() && spill.life.keepsEntries()) {
      throw new IllegalStateException("The cache is closed");
    }
  }

  void strand(Node node) {
    stranded.get(NodeTable.segmentIndex(node.hash)).add(node.key);
    strandings[NodeTable.segmentIndex(node.hash)]++;
  }

  @Nullable SpilledEntry entryOf(Object key, int hash, boolean uses) {
    return enter(contents.table.segment(hash))
        ? spill.find(NodeTable.segmentIndex(hash), key, uses)
        : null;
  }

  /** Returns the key's record as a detached node, whether or not it is alive. */
  @Nullable Node find(Object key, int hash) {
    SpilledEntry entry = entryOf(key, hash, true);
    return entry == null ? null : detachedNode(entry, hash, entry);
  }

  /** Returns a node that shows an entry's tags, and can never join the table. It needs no lock. */
  ExpiringNode detachedNode(SpilledEntry entry, int hash, Object value) {
    ExpiringNode node = newNode(entry, hash, value);
    if (node instanceof DetailedNode detailed && !entry.tags.isEmpty()) {
      detailed.rare = new PackedNames(entry.tags);
    }
    return node;
  }

  /** Returns a node that may join the table. It needs no lock. */
  ExpiringNode newNode(SpilledEntry entry, int hash, Object value) {
    long deadline = deadlineOf(entry);
    if (entry.isPlain()) {
      return new ExpiringNode(entry.key, hash, value, entry.written, deadline);
    }
    Object memo = null;
    try {
      memo = spill.bytes.memoOf(entry);
    } catch (IOException ofAnotherRelease) {
      deadline = Node.DEAD;
    }
    long lifetime = entry.hasOwnLifetime() ? Write.SAME_DEADLINE : Write.CACHE_RULES;
    long refreshAfter =
        entry.refreshAt == NEVER ? NEVER : Saturating.add(entry.refreshAt, -entry.written);
    Write.Terms terms =
        new Write.Terms(entry.tags, entry.weight, lifetime, refreshAfter, memo, entry.keepExpired);
    return new DetailedNode(entry.key, hash, new Write(value, terms, 0), entry.written, deadline);
  }

  /** An earlier run may have had longer lifetimes than this one allows. */
  private long deadlineOf(SpilledEntry entry) {
    if (entry.position() >= spill.firstOfThisRun()
        || entry.hasOwnLifetime()
        || expiry.custom() != null) {
      return entry.deadline;
    }
    Expiry.Rules rules = rulesAtStart;
    long lastUse = rules.access() == Expiry.KEEP ? entry.written : startedAt;
    long longest = Math.max(rules.create(), Math.max(rules.update(), rules.access()));
    return Math.min(
        entry.deadline,
        Math.min(Expiry.after(lastUse, longest), Expiry.after(entry.written, rules.limit())));
  }

  /** Returns a tag that a detached node has lost. For any other node it is null. */
  @Nullable String lostTagOf(Node node) {
    if (!(node.value instanceof SpilledEntry entry) || entry.tags.isEmpty()) {
      return null;
    }
    contents.tags.lock.lock();
    try {
      return spill.lostTagOf(entry);
    } finally {
      contents.tags.lock.held = false;
    }
  }

  /** Serializes a write, or returns null if it cannot leave the heap. The caller holds no lock. */
  @Nullable SpilledEntry prepare(Object key, Write write) {
    Write.Terms terms = write.terms();
    return spill.bytes.write(
        key,
        write.value(),
        write.isPlain()
            ? null
            : new SpilledEntry.Details(
                terms.tags(),
                terms.weight(),
                terms.lifetime() != Write.CACHE_RULES,
                terms.keepExpired(),
                terms.memo()));
  }

  /** Gives a node that has just been stored its record, in place of that of the key's old node. */
  void store(Node node, @Nullable Node old, @Nullable SpilledEntry prepared) {
    if (old != null) {
      remove(old);
    }
    if (!enter(contents.table.segment(node.hash))) {
      return;
    }
    stranded.get(NodeTable.segmentIndex(node.hash)).remove(node.key);
    if (prepared != null) {
      prepared.written = node.written;
    }
    if (prepared == null || !write(prepared, node, node.deadline())) {
      strand(node);
    }
  }

  /**
   * Writes an entry with a node's times, either for the first time or again. If it returns false,
   * nothing has changed.
   */
  boolean write(SpilledEntry entry, Node node, long deadline) {
    entry.deadline = deadline;
    entry.refreshAt = refreshOf(node, entry);
    return entry.position() < 0
        ? write(node.hash, entry, null, node)
        : write(node.hash, entry, entry, null);
  }

  /**
   * Writes a record, and says whether it did.
   *
   * @param replaced the key's present record, which is the entry itself if that is only moved
   * @param onHeap the node of a new entry, if it has one already
   */
  @SuppressWarnings("ReferenceEquality")
  boolean write(
      int hash, SpilledEntry entry, @Nullable SpilledEntry replaced, @Nullable Node onHeap) {
    int slice = NodeTable.segmentIndex(hash);
    if (entry.tags.isEmpty()) {
      return spill.write(slice, entry, replaced);
    }
    // A record that comes after the removal of its tag would belong to that tag's next life.
    contents.tags.lock.lock();
    try {
      boolean hasLostTag =
          entry == replaced
              ? spill.lostTagOf(entry) != null
              : onHeap instanceof DetailedNode detailed && detailed.hasRemovedTag();
      return !hasLostTag && spill.write(slice, entry, replaced);
    } finally {
      contents.tags.lock.held = false;
    }
  }

  /** The pause after a reader has asked for a refresh is not worth a write. */
  private static long refreshOf(Node node, SpilledEntry entry) {
    return node instanceof DetailedNode detailed
            && !(detailed.refreshAsked && entry.position() >= 0)
        ? detailed.refreshAt
        : entry.refreshAt;
  }

  /** Gives the record of a node's key that node's times. Returns false if there is none then. */
  boolean saveTimes(Node node, long deadline) {
    SpilledEntry entry = entryOf(node.key, node.hash, false);
    if (entry == null
        || deadline == Node.DEAD
        || (deadline == deadlineOf(entry) && entry.refreshAt == refreshOf(node, entry))) {
      return entry != null;
    }
    boolean shortens = deadline < entry.deadline;
    if (write(entry, node, deadline) || !shortens) {
      return true;
    }
    spill.remove(NodeTable.segmentIndex(node.hash), entry);
    if (contents.table.holds(node)) {
      strand(node);
    }
    return false;
  }

  /** Says whether a victim of the heap lives on below, and if so prepares that. */
  boolean takesOver(Node victim, boolean isReserved) {
    if (isDetached(victim)
        || !enter(contents.table.segment(victim.hash))
        || stranded.get(NodeTable.segmentIndex(victim.hash)).contains(victim.key)) {
      return false;
    }
    // A later access has to learn that it came too late. An operation still needs the deadline.
    return !(expiry.movesOnAccess() && victim instanceof ExpiringNode node)
        || saveTimes(node, isReserved ? node.deadline : node.kill());
  }

  /** Removes the record of a node that is in the table, or that was found under this very lock. */
  void remove(Node node) {
    int slice = NodeTable.segmentIndex(node.hash);
    if (enter(contents.table.segment(node.hash)) && !stranded.get(slice).remove(node.key)) {
      SpilledEntry entry =
          node.value instanceof SpilledEntry own ? own : spill.find(slice, node.key, false);
      if (entry != null) {
        spill.remove(slice, entry);
      }
    }
  }

  /** Returns the number of entries in both levels. It takes the locks. */
  long size() {
    long size = 0;
    for (int slice = 0; slice < NodeTable.SEGMENTS; slice++) {
      Segment segment = contents.table.segments[slice];
      segment.lock();
      try {
        size += enter(segment) ? spill.size(slice) + stranded.get(slice).size() : 0;
      } finally {
        segment.held = false;
      }
    }
    return size;
  }
}
