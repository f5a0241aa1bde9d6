package dev.escapement.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.escapement.CacheStatistics;
import dev.escapement.RemovalCause;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Fields;
import dev.escapement.internal.history.Reason;
import dev.escapement.internal.spill.Spill;
import java.lang.invoke.MethodHandles;
import java.time.Duration;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A bounded, expiring, tagged map. This class holds the reads and puts the other parts together.
 */
public final class Engine implements AutoCloseable {
  /** The class of an entry that has a weight. */
  public static final Class<?> WEIGHTED_ENTRY = DetailedNode.class;

  private static final int PLAIN = 0;
  private static final int RENEWING = 1;
  private static final int OBSERVED = 2;

  private static final Duration SWEEP_PAUSE = Duration.ofMillis(100);
  private static final Duration REFRESH_PAUSE = Duration.ofSeconds(1);

  static {
    Fields.initialize(
        MethodHandles.lookup(),
        DetailedNode.class,
        Reason.class,
        Write.Terms.class,
        KeyUpdater.Kind.class,
        LoadInFlight.class,
        KeyWatches.Listing.class);
  }

  private final NodeTable table;
  private final TagIndex tags;
  private final QuantizedClock clock;
  private final Expiry expiry;

  /** One field, so that a plain hit makes one test. */
  private volatile int readMode;

  private boolean showsReads;
  private final AccessRecorder accesses;

  final ChangeAnnouncer announcer;
  private final EntryRemover removals;
  private final DeadEntrySweeper sweeper;
  private final KeyUpdater updates;
  private final LoadCoordinator loads;
  private final KeyWatches watches;
  final CacheContents contents;
  private final BelowHeap belowHeap;

  public Engine(EngineSettings settings) {
    clock = settings.clock();
    expiry = settings.expiry();
    chooseReadMode();

    long pause = clock.reference().toUnits(SWEEP_PAUSE);
    contents = new CacheContents(settings, new Recovery(this));
    table = contents.table;
    tags = contents.tags;
    announcer = new ChangeAnnouncer(table);
    removals = new EntryRemover(contents, announcer);
    sweeper = new DeadEntrySweeper(contents, removals, announcer, settings.context(), pause);
    accesses = new AccessRecorder(contents, settings.expiry(), sweeper);
    updates = new KeyUpdater(contents, announcer, removals, sweeper, accesses, settings);
    loads = new LoadCoordinator(contents, updates, removals);
    watches = new KeyWatches(contents, updates, removals);
    belowHeap = settings.spill() == null ? BelowHeap.NOTHING : openLower(settings);
  }

  private BelowHeap openLower(EngineSettings settings) {
    Spill spill = Spill.open(requireNonNull(settings.spill()), LowerLevel::sliceOf);
    if (spill == null) {
      return BelowHeap.NOTHING;
    }
    LowerLevel lower = new LowerLevel(spill, this, removals, settings);
    contents.lower = lower;
    tags.spill = spill;
    announcer.lower = lower.reads;
    sweeper.arm();
    return new BelowHeap(spill, settings.spill().folder() != null);
  }

  /**
   * Returns the key's value and counts that as an access. This is the hit path.
   *
   * @param refresher called if the entry is due; null for no refresh
   */
  public @Nullable Object get(Object key, @Nullable Refresher refresher) {
    int hash = NodeTable.hash(key);
    Node node = table.find(key, hash);
    if (node != null) {
      return read(node, key, refresher, true);
    } else if (contents.lower != null) {
      return getBelow(key, hash, refresher, true);
    }
    contents.onMiss(hash);
    if (readMode == OBSERVED) {
      requireNonNull(contents.observer).missed(hash);
    }
    return null;
  }

  /**
   * As {@link #get}, for a caller that reads again after a miss. An entry counts as absent if it is
   * due for a refresh, or if finding it {@linkplain BelowHeap#needsWorker needs a worker}.
   */
  public @Nullable Object getUnlessDue(Object key) {
    int hash = NodeTable.hash(key);
    Node node = table.find(key, hash);
    if (node == null) {
      return contents.lower == null ? null : getBelow(key, hash, null, false);
    }
    return isDue(node) ? null : read(node, key, null, false);
  }

  private boolean isDue(Node node) {
    return node instanceof DetailedNode detailed && clock.hasPassed(detailed.refreshAt);
  }

  /** Asks for the refresh of the key's entry if that is due, without counting an access. */
  public void refreshIfDue(Object key, Refresher refresher) {
    Node node = table.find(key, NodeTable.hash(key));
    if (node != null) {
      isUsable(node, refresher);
    } else if (contents.lower != null) {
      getUnderLock(key, NodeTable.hash(key), refresher, true);
    }
  }

  private @Nullable Object read(
      Node node, Object key, @Nullable Refresher refresher, boolean isFinal) {
    int mode = readMode;
    if (mode != PLAIN) {
      return mode == RENEWING
          ? getAndRenew(node, key, refresher, isFinal)
          : getAndShow(node, key, refresher, isFinal);
    }
    if (!clock.hasPassed(node.deadline())) {
      Object value = node.value;
      if (isUsable(node, refresher)) {
        contents.onHit(node);
        return value;
      }
    }
    return getUnderLock(key, node.hash, refresher, isFinal);
  }

  /** Kept apart from {@link #get}, since one path for both slows the hits that renew nothing. */
  private @Nullable Object getAndRenew(
      Node node, Object key, @Nullable Refresher refresher, boolean isFinal) {
    // In this order, the value is no older than the deadline, and the access no earlier than both.
    long deadline = node.deadline();
    Object value = node.value;
    if (accesses.isRenewed(deadline)) {
      if (isUsable(node, refresher)) {
        contents.onHit(node);
        return value;
      }
    } else if (!clock.hasPassed(deadline)
        && isUsable(node, refresher)
        && accesses.record(node, isFinal || !belowHeap.needsWorker())) {
      return value;
    }
    return getUnderLock(key, node.hash, refresher, isFinal);
  }

  private @Nullable Object getAndShow(
      Node node, Object key, @Nullable Refresher refresher, boolean isFinal) {
    Object value = getAndRenew(node, key, refresher, isFinal);
    if (value != null || isFinal) {
      show(node.hash, value == null ? null : node);
    }
    return value;
  }

  private void show(int hash, @Nullable Node found) {
    TrafficObserver observer = requireNonNull(contents.observer);
    if (found == null) {
      observer.missed(hash);
    } else if (observer.countHit(hash)) {
      observer.hit(hash, TrafficObserver.EntryFacts.of(found, contents.policy, expiry));
    }
  }

  /** Shows the statistics what a hit has saved, if {@link CacheCounters#hit} has asked for that. */
  public void sampleHit(Object key) {
    contents.sampleHit(key, true);
  }

  /** As {@link #sampleHit}, for a copy of a tier's entry, whose cost is only that of its fetch. */
  public void sampleHitOfCopy(Object key) {
    contents.sampleHit(key, false);
  }

  /**
   * Shows the observer a processor's look at a key, unless that is to fill a key that was missed.
   */
  public void showProcessing(Object key) {
    if (readMode == OBSERVED) {
      int hash = NodeTable.hash(key);
      Node node = table.find(key, hash);
      if (!requireNonNull(contents.observer).isAwaited(hash)) {
        show(hash, node != null && contents.isSurelyAlive(node) ? node : null);
      }
    }
  }

  /** Sets the one observer. It hears of reads once {@link #showReads} says so. */
  public void setObserver(TrafficObserver observer) {
    Fields.initialize(MethodHandles.lookup(), TrafficObserver.EntryFacts.class);
    contents.observer = observer;
  }

  /** Says whether the observer hears of reads. While it does not, it costs them nothing. */
  public synchronized void showReads(boolean shown) {
    showsReads = shown;
    chooseReadMode();
  }

  private synchronized void chooseReadMode() {
    readMode = showsReads ? OBSERVED : expiry.movesOnAccess() ? RENEWING : PLAIN;
  }

  boolean isUsable(Node node, @Nullable Refresher refresher) {
    return !(node instanceof DetailedNode detailed) || checkDetails(detailed, refresher);
  }

  private boolean checkDetails(DetailedNode node, @Nullable Refresher refresher) {
    if (node.hasRemovedTag(tags.epoch) || tags.distrusts(node)) {
      return false;
    }
    if (refresher != null) {
      long due = node.refreshAt;
      if (clock.hasPassed(due) && node.postponeRefresh(due, clock.deadlineAfter(REFRESH_PAUSE))) {
        refresher.refresh(node.key, node.memo);
      }
    }
    return true;
  }

  /** To an observer, which sizes the heap, a hit below is a miss that is filled at once. */
  private @Nullable Object getBelow(
      Object key, int hash, @Nullable Refresher refresher, boolean isFinal) {
    Object value = getUnderLock(key, hash, refresher, isFinal);
    if (readMode == OBSERVED && (value != null || isFinal)) {
      requireNonNull(contents.observer).missed(hash);
      if (value != null) {
        requireNonNull(contents.lower).reads.showAsWritten(key, hash);
      }
    }
    return value;
  }

  /** The node looked dead, or was caught in the middle of a write. Or the entry may lie below. */
  private @Nullable Object getUnderLock(
      Object key, int hash, @Nullable Refresher refresher, boolean isFinal) {
    if (!isFinal && belowHeap.needsWorker()) {
      return null;
    }
    while (true) {
      Node node = removals.findLiving(key, hash);
      if (node == null) {
        contents.onMiss(hash);
        return null;
      } else if (!isFinal && isDue(node)) {
        return null;
      }
      Object value = node.value;
      if (contents.isDetached(node)) {
        value = requireNonNull(contents.lower).reads.read(node, refresher);
        if (value != LowerReads.AGAIN) {
          return value;
        }
      } else if (accesses.record(node)) {
        return value;
      }
    }
  }

  /** Returns the key's value, without counting an access. */
  public @Nullable Object peek(Object key) {
    return EntryLookups.peek(contents, removals, key);
  }

  /**
   * Returns a write that would make the key's entry anew, with its whole lifetime. It counts no
   * access.
   */
  public @Nullable Write export(Object key) {
    return EntryLookups.export(contents, removals, key);
  }

  /**
   * Returns what goes with a value that a read has found, or null if the key no longer has that.
   */
  @SuppressWarnings("ReferenceEquality") // An equal value may have been made from something else.
  public @Nullable TagsAndDeadline lineageOf(Object key, Object stored) {
    Node node = table.find(key, NodeTable.hash(key));
    long deadline = node == null ? 0 : node.deadline(); // First, so that it is no later value's.
    if (node == null || node.value != stored) {
      return contents.lower == null ? null : contents.lower.reads.lineageOf(key, stored);
    }
    return new TagsAndDeadline(
        node instanceof DetailedNode detailed ? detailed.tagList() : List.of(), deadline);
  }

  /** As {@link #lineageOf}, but null too while the value's own write may be half done. */
  public @Nullable TagsAndDeadline exactLineageOf(Object key, Object stored) {
    return table.segment(NodeTable.hash(key)).held ? null : lineageOf(key, stored);
  }

  /**
   * Has the engine's one such listener hear of each later write of a key, and perhaps of others;
   * with null, of all.
   */
  public void reportWrites(@Nullable Object key, Consumer<Object> listener) {
    if (key != null) {
      int hash = NodeTable.hash(key);
      contents.readKeys.add(table.segment(hash), hash, listener);
      return;
    }
    for (Segment segment : table.segments) {
      contents.readKeys.addAll(segment, listener);
    }
  }

  /** Returns the key's value if that has expired and is kept as a fallback. */
  public @Nullable Object expiredValue(Object key) {
    return EntryLookups.expiredValue(contents, key);
  }

  /** Returns the facts about the key's entry, without counting an access. */
  public @Nullable MetadataSnapshot metadata(Object key) {
    return EntryLookups.metadata(contents, key);
  }

  /**
   * Returns the stored keys, some of which may be dead. A key that is present throughout comes
   * exactly once.
   */
  public Iterator<Object> keys() {
    return contents.lower == null ? keysOnHeap() : new LowerKeys(contents.lower, table);
  }

  public Iterator<Object> keysOnHeap() {
    return new KeyIterator(table);
  }

  public Expiry expiry() {
    return expiry;
  }

  public KeyUpdater updates() {
    return updates;
  }

  public LoadCoordinator loads() {
    return loads;
  }

  public KeyWatches watches() {
    return watches;
  }

  public CacheCounters counters() {
    return contents.counters;
  }

  public QuantizedClock clock() {
    return clock;
  }

  public CacheStatistics statistics() {
    return contents.counters.snapshot(clock.lateTicks());
  }

  /** Sets the one listener. With none, writes take a shorter path. */
  public void setListener(@Nullable ChangeListener listener) {
    announcer.listener = listener;
  }

  /** As {@link #removeTags}, for one tag. */
  public void removeTag(String tag) {
    removeTags(List.of(tag));
  }

  /**
   * Kills the entries of some tags and defeats their loads in flight, at one instant. The time that
   * this takes does not depend on the number of entries.
   */
  public void removeTags(Collection<String> removed) {
    List<String> names = List.copyOf(removed);
    TagIndex.remove(names, tags);
    afterRemovalOf(names);
    checkOpen();
  }

  private void checkOpen() {
    if (contents.lower != null) {
      contents.lower.checkOpen();
    }
  }

  void afterRemovalOf(List<String> names) {
    sweeper.armForTags();
    TrafficObserver observer = contents.observer;
    for (int at = 0; observer != null && at < names.size(); at++) {
      observer.tagRemoved(names.get(at).hashCode());
    }
    if (tags.hasMuchToForget()) {
      long oldest = Long.MAX_VALUE;
      for (Segment segment : table.segments) {
        oldest = Math.min(oldest, segment.oldestTagSerial());
      }
      tags.forget(oldest);
    }
  }

  /** Removes every entry, and defeats the loads and operations in progress without waiting. */
  public void removeAll(RemovalCause cause) {
    removals.removeAll(cause);
    checkOpen();
  }

  /** Defeats the loads and operations in progress, and leaves the entries. */
  public void overtakeWorkInProgress() {
    removals.overtakeWorkInProgress(RemovalCause.CLEARED);
  }

  /** Changes the bound. Call {@link #shrinkToBound} next. */
  public void setMaximumWeight(long maximum) {
    contents.setMaximumWeight(maximum);
  }

  /** Returns about the total weight of the entries, if there is a bound. */
  public long weight() {
    return Math.max(0, contents.bound.maximum() - contents.bound.room());
  }

  /** Returns about the number of entries, dead ones included. It calls no listener. */
  public long approximateSize() {
    return new TableView(table).approximateSize();
  }

  /** Evicts what exceeds the bound, which listeners hear of on this thread. */
  public void shrinkToBound() {
    removals.makeRoom(0, null);
  }

  /**
   * Changes the lifetimes after a write and an access, also for the living entries that have none
   * of their own. One thread at a time may call this.
   */
  public void setLifetimes(long write, long access) {
    Expiry.Rules earlier = expiry.rules();
    expiry.change(write, access);
    accesses.followRules();
    chooseReadMode();
    Retiming.convertDeadlines(contents, expiry, earlier);
    sweeper.arm();
  }

  /** Changes the time from write to refresh, for the entries whose memo passes a test. */
  public void setRefreshAfter(long time, Predicate<Object> applies) {
    Retiming.setRefreshAfter(contents, time, applies);
  }

  /** Removes dead entries on this thread, and returns how many are left. */
  public long size() {
    contents.recovery.runIfNeeded();
    removals.removeDead(null);
    return contents.lower == null ? table.size() : contents.lower.size();
  }

  public BelowHeap belowHeap() {
    return belowHeap;
  }

  /** Stops background work and clears the contents. */
  @Override
  public void close() {
    sweeper.close();
    LowerLevel lower = contents.lower;
    if (lower != null && belowHeap.isPersistent()) {
      removals.overtakeWorkInProgress(RemovalCause.CLEARED);
      lower.cleaner.close();
      announcer.listener = null; // The entries have not left the cache.
    }
    try {
      removals.removeAll(RemovalCause.CLEARED);
    } finally {
      if (lower != null) {
        lower.cleaner.close();
      }
    }
  }
}
