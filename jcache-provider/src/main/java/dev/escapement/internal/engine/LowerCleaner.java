package dev.escapement.internal.engine;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.spill.LogWalker;
import dev.escapement.internal.spill.LogWalker.Need;
import dev.escapement.internal.spill.Spill;
import dev.escapement.internal.spill.SpilledEntry;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The passes over the entries below the heap: to make room, for dead ones, to change their times,
 * to clear and to close. Callers hold no lock.
 */
final class LowerCleaner {
  /** A sweep may read much of the log. The next waits so many times as long as it has taken. */
  private static final int REST = 9;

  private static final int REST_IF_UNHEARD = 99;

  private final LowerLevel lower;
  private final Spill spill;
  private final Engine engine;
  private final CacheContents contents;
  private final NodeTable table;
  private final EntryRemover removals;
  private final Visit oldest = new Visit(false, 0, null);
  private volatile long restsUntil = Long.MIN_VALUE + 1;

  LowerCleaner(LowerLevel lower, Engine engine, EntryRemover removals) {
    this.lower = lower;
    this.engine = engine;
    this.removals = removals;
    spill = lower.spill;
    contents = engine.contents;
    table = contents.table;
  }

  /** Moves or evicts the oldest entries, as far as a write of some length has to. */
  void makeRoom(int length) {
    spill.walker.makeRoom(length, oldest);
  }

  /** Returns when the next sweep in the background is to come. */
  long nextSweep() {
    return spill.walker.hasRemovedTags()
        ? restsUntil
        : Math.max(restsUntil, spill.walker.nextDue());
  }

  /** As {@link EntryRemover#removeDead}. */
  void removeDead(long cutoff, @Nullable SweepPass pass) {
    long start = contents.clock.reference().now();
    if (pass == null || start >= restsUntil) {
      spill.walker.sweep(cutoff, new Visit(true, cutoff, pass));
      long end = contents.clock.reference().now();
      if (pass != null && !pass.isRelieved()) {
        int rest = engine.announcer.listener == null ? REST_IF_UNHEARD : REST;
        long longest = contents.clock.reference().unitsPerSecond() * 60;
        restsUntil = Saturating.add(end, Math.min(end - start, longest) * rest);
      }
    }
  }

  /** Deals with the records that a walk meets: at the tail, or else in a sweep. */
  private final class Visit implements LogWalker.Visitor {
    private final boolean sweeps;
    private final long cutoff;
    private final @Nullable SweepPass pass;

    Visit(boolean sweeps, long cutoff, @Nullable SweepPass pass) {
      this.sweeps = sweeps;
      this.cutoff = cutoff;
      this.pass = pass;
    }

    @Override
    public boolean visit(SpilledEntry entry) {
      int hash = NodeTable.hash(entry.key);
      Segment segment = table.segment(hash);
      KeyReservation announcing = null;
      try {
        segment.lock();
        try {
          if (!lower.enter(segment) || !spill.holds(NodeTable.segmentIndex(hash), entry)) {
            return true;
          }
          Node onHeap = table.find(entry.key, hash);
          Node node = onHeap != null ? onHeap : lower.detachedNode(entry, hash, entry);
          RemovalCause cause = judge(entry, node, onHeap != null);
          if (cause != null) {
            announcing = removals.take(segment, node, cause, false);
            contents.chargeToAll(segment);
          }
        } catch (Throwable failure) {
          segment.lowerInDoubt = true;
          throw failure;
        } finally {
          segment.held = false;
        }
        if (announcing != null && pass != null) {
          pass.accept(announcing);
        } else if (announcing != null) {
          engine.announcer.finish(announcing);
        }
      } catch (Throwable failure) {
        if (announcing != null) {
          announcing.givenUp = true;
        }
        contents.recovery.needed = true;
        throw failure;
      }
      if (sweeps) {
        makeRoom(entry.length());
      }
      return pass == null || !pass.isRelieved();
    }

    /** Returns why the entry has to leave. Otherwise it has moved the record if that has to go. */
    private @Nullable RemovalCause judge(SpilledEntry entry, Node node, boolean isOnHeap) {
      RemovalCause death = contents.deathOf(node);
      if (death != null) {
        return sweeps && contents.keeps(node, death) ? null : death;
      } else if (sweeps && entry.deadline > cutoff) {
        return null;
      }
      int slice = NodeTable.segmentIndex(node.hash);
      Need need = sweeps ? Need.NONE : spill.walker.need();
      boolean keeps =
          need == Need.NONE || (need == Need.SOME && (isOnHeap || spill.isUsed(slice, entry)));
      if (keeps && lower.write(entry, node, node.deadline())) {
        return null;
      } else if (isOnHeap) {
        spill.remove(slice, entry);
        lower.strand(node);
        return null;
      }
      return lower.lostTagOf(node) != null ? RemovalCause.TAG_REMOVED : RemovalCause.EVICTED;
    }

    @Override
    public void damaged(long from, long to) {
      forEachSegment(
          segment -> spill.removeDamaged(NodeTable.segmentIndex(segment.firstHash), from, to));
    }
  }

  private void forEachSegment(Consumer<Segment> action) {
    for (Segment segment : table.segments) {
      locked(segment, action);
    }
  }

  private void locked(Segment segment, Consumer<Segment> action) {
    segment.lock();
    try {
      if (lower.enter(segment)) {
        action.accept(segment);
      }
    } catch (Throwable failure) {
      segment.lowerInDoubt = true;
      contents.recovery.needed = true;
      throw failure;
    } finally {
      segment.held = false;
    }
  }

  /** Shows the node of each key under its lock, and gives its record the times that it then has. */
  void retime(Iterator<Object> keys, Consumer<Node> change) {
    while (keys.hasNext()) {
      Object key = keys.next();
      int hash = NodeTable.hash(key);
      locked(
          table.segment(hash),
          segment -> {
            Node node = contents.find(key, hash);
            if (node != null) {
              change.accept(node);
              Node held = LowerLevel.isDetached(node) ? node : table.find(key, hash);
              lower.saveTimes(held == null ? node : held, (held == null ? node : held).deadline());
            }
          });
      makeRoom(0);
    }
  }

  /** Empties both levels without reading an entry, for a cache that has no listener. */
  void removeAllUnheard(RemovalCause cause) {
    forEachSegment(
        segment -> {
          int slice = NodeTable.segmentIndex(segment.firstHash);
          if (cause == RemovalCause.REMOVED) {
            contents.counters.removals.add(spill.size(slice) + lower.stranded.get(slice).size());
          }
          spill.clear(slice);
          for (Node node : table.nodesOf(segment)) {
            segment.reservation(node.key, node.hash, node);
            contents.remove(segment, node, cause);
          }
          contents.chargeToAll(segment);
          for (KeyReservation held : segment.reservations()) {
            held.overtakenBy = held.node == null ? held.overtakenBy : cause;
          }
        });
  }

  /** Lets go of memory and files. A persistent cache first saves what only the heap knows. */
  void close() {
    try {
      if (spill.life.keepsEntries() && !spill.life.isClosed()) {
        if (engine.expiry().movesOnAccess()) {
          retime(new KeyIterator(table), node -> {});
        }
        saveStranded();
      }
      forEachSegment(segment -> {}); // No slice stays in doubt.
    } finally {
      spill.life.close(this::awaitUsers);
    }
  }

  /** Those that have lost their record for lack of room take that of older entries. */
  @SuppressWarnings("ReferenceEquality")
  private void saveStranded() {
    List<Object> keys = new ArrayList<>();
    forEachSegment(
        segment -> keys.addAll(lower.stranded.get(NodeTable.segmentIndex(segment.firstHash))));
    for (Object key : keys) {
      int hash = NodeTable.hash(key);
      Node node = table.find(key, hash);
      if (node == null) {
        continue;
      }
      Object value = node.value;
      Write write =
          node instanceof DetailedNode detailed
              ? new Write(value, detailed.terms(), 0)
              : Write.of(value);
      SpilledEntry prepared = lower.prepare(key, write);
      makeRoom(prepared == null ? 0 : prepared.length());
      locked(
          table.segment(hash),
          segment -> {
            if (table.holds(node) && node.value == value && contents.deathOf(node) == null) {
              lower.store(node, node, prepared);
            }
          });
    }
  }

  private void awaitUsers() {
    for (Segment segment : table.segments) {
      segment.lock();
      try {
        lower.stranded.get(NodeTable.segmentIndex(segment.firstHash)).clear();
      } finally {
        segment.held = false;
      }
    }
    contents.tags.lock.lock();
    contents.tags.lock.unlock();
    spill.walker.awaitReads();
  }
}
