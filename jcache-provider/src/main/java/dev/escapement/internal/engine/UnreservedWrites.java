package dev.escapement.internal.engine;

import dev.escapement.RemovalCause;
import dev.escapement.internal.eviction.EvictionPolicy;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The usual put and removal. With no user code to run, each is one step under the lock of its key's
 * segment. Where there is more to do, it changes nothing, and leaves the write to the {@link
 * KeyUpdater}.
 */
final class UnreservedWrites {
  private final KeyUpdater updates;
  private final CacheContents contents;
  private final NodeTable table;
  private final Recovery recovery;
  private final ChangeAnnouncer announcer;
  private final Expiry expiry;
  private final UnaryOperator<Object> keyCopier;

  UnreservedWrites(
      KeyUpdater updates,
      CacheContents contents,
      ChangeAnnouncer announcer,
      EngineSettings settings) {
    this.updates = updates;
    this.contents = contents;
    this.announcer = announcer;
    table = contents.table;
    recovery = contents.recovery;
    expiry = settings.expiry();
    keyCopier = settings.keyCopier();
  }

  /**
   * Says whether it has stored the value.
   *
   * @param loaded for a value that is only a copy of its source, and so outdates nothing
   */
  boolean put(Object key, Write write, @Nullable StorePermit loaded) {
    return store(key, write, loaded, null);
  }

  /** As {@link #put}, for the processor that has locked the key's node. */
  boolean update(LockedCell processor, Write write) {
    return store(processor.node.key, write, null, processor);
  }

  private boolean store(
      Object key, Write write, @Nullable StorePermit loaded, @Nullable LockedCell processor) {
    if (expiry.custom() != null || contents.lower != null || isHeard(processor == null)) {
      return false;
    }
    recovery.runIfNeeded();
    int hash = NodeTable.hash(key);
    Object storedKey = processor == null ? keyCopier.apply(key) : key;
    long now = contents.clock.reference().now();
    Segment segment = table.segment(hash);
    // Before the lock, these two waits for memory overlap and hold up no other writer.
    Node seen = table.find(key, hash);
    long past = seen == null ? contents.recall(hash) : EvictionPolicy.NO_PAST;
    long tagSerial = loaded == null ? Long.MAX_VALUE : loaded.tagSerial();
    int cost = loaded == null ? CacheContents.SINCE_MISS : loaded.cost(contents, now);
    long debt = 0;
    boolean wasRead = false;
    try {
      Node old;
      Node node;
      segment.lock();
      try {
        old = seen != null && table.holds(seen) ? seen : table.find(key, hash);
        if ((processor == null
                ? needsReservation(segment, key, hash, old, old == null)
                : !isUndisturbed(processor, old))
            || (loaded != null && (old != null || !loaded.isIntact()))) {
          return false;
        }
        long lifetime = expiry.lifetime(key, write, old);
        if (loaded == null) {
          segment.detachFlight(key);
          segment.defeatWatch(key);
        }
        node =
            lifetime == 0
                ? null
                : contents.store(storedKey, hash, old, write, now, lifetime, tagSerial, cost);
        wasRead = node != null && loaded == null && ReadKeys.contains(segment, hash);
        if (node == null || node == old) {
          return node != null;
        }
        if (processor != null) {
          processor.ended = true; // Its node has left the table.
          processor.node.bar(processor.thread);
        }
        debt = contents.charge(segment, 0);
        if (loaded != null) {
          segment.detachFlight(key); // Not before the store, which could have been refused.
        }
      } finally {
        try {
          segment.unlock();
        } catch (Error noRoomForTheCall) {
          segment.held = false;
        }
      }
      if (old == null) {
        contents.admit(node, past, debt);
      }
      updates.settle(debt, node);
      return true;
    } catch (Throwable failure) {
      synchronized (recovery) {
        recovery.debt += debt;
      }
      recovery.needed = true;
      throw failure;
    } finally {
      if (wasRead) {
        contents.readKeys.written(storedKey);
      }
    }
  }

  /** Returns whether the key had a value, or null if it has left the removal undone. */
  @Nullable Boolean remove(Object key) {
    if (contents.lower != null || isHeard(false)) {
      return null;
    }
    recovery.runIfNeeded();
    int hash = NodeTable.hash(key);
    Segment segment = table.segment(hash);
    boolean wasRead = false;
    try {
      segment.lock();
      try {
        Node old = table.find(key, hash);
        if (needsReservation(segment, key, hash, old, false)) {
          return null;
        }
        segment.detachFlight(key);
        segment.defeatWatch(key);
        wasRead = ReadKeys.contains(segment, hash);
        if (old != null) {
          contents.remove(segment, old, RemovalCause.REMOVED);
          contents.chargeToAll(segment);
        }
        TrafficObserver observer = contents.observer;
        if (observer != null) {
          observer.removed(hash);
        }
        return old != null;
      } finally {
        try {
          segment.unlock();
        } catch (Error noRoomForTheCall) {
          segment.held = false;
        }
      }
    } catch (Throwable failure) {
      recovery.needed = true;
      throw failure;
    } finally {
      if (wasRead) {
        contents.readKeys.written(key);
      }
    }
  }

  /** Says whether nothing has come for a processor's key since it locked the node. */
  private boolean isUndisturbed(LockedCell processor, @Nullable Node present) {
    return present == processor.node
        && processor.node.holder == processor.thread
        && processor.lastClearing == contents.lastClearing
        && !isHeard(false)
        && contents.deathOf(processor.node) == null;
  }

  private boolean isHeard(boolean creates) {
    ChangeListener listener = announcer.listener;
    return listener != null && (!creates || listener.hearsCreations());
  }

  private boolean needsReservation(
      Segment segment, Object key, int hash, @Nullable Node old, boolean creates) {
    return isHeard(creates)
        || segment.reservation(key, hash, old) != null
        || (old != null && contents.deathOf(old) != null);
  }
}
