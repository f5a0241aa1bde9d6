package dev.escapement.internal.engine;

import dev.escapement.internal.spill.SpilledEntry;

/**
 * The usual put of a cache whose heap is full. A key that has not been used lately would only
 * displace one that has, so its entry goes below at once, in one step under the lock. Where there
 * is more to do, it changes nothing, and leaves the write to the {@link KeyUpdater}.
 */
final class LowerWrites {
  private final LowerLevel lower;
  private final Engine engine;
  private final CacheContents contents;
  private final Expiry expiry;

  LowerWrites(LowerLevel lower, Engine engine, Expiry expiry) {
    this.lower = lower;
    this.engine = engine;
    this.expiry = expiry;
    contents = engine.contents;
  }

  /** Says whether it has stored the value. */
  boolean put(Object key, Write write) {
    int hash = NodeTable.hash(key);
    if (expiry.custom() != null
        || contents.observer != null
        || engine.announcer.listener != null
        || contents.table.find(key, hash) != null
        || lower.reads.isWorthTheHeap(hash, write.terms().weight())) {
      return false;
    }
    contents.recovery.runIfNeeded();
    SpilledEntry entry = lower.prepare(key, write);
    if (entry == null) {
      return false;
    }
    lower.cleaner.makeRoom(entry.length());
    entry.written = contents.clock.reference().now();
    entry.refreshAt = Expiry.after(entry.written, write.terms().refreshAfter());
    Segment segment = contents.table.segment(hash);
    boolean wasRead = false;
    try {
      segment.lock();
      try {
        if (!store(segment, hash, entry, write)) {
          return false;
        }
        wasRead = ReadKeys.contains(segment, hash);
      } catch (Throwable failure) {
        segment.lowerInDoubt = true;
        throw failure;
      } finally {
        try {
          segment.unlock();
        } catch (Error noRoomForTheCall) {
          segment.held = false;
        }
      }
    } finally {
      if (wasRead) {
        contents.readKeys.written(key);
      }
    }
    engine.updates().sweeper.arm();
    return true;
  }

  private boolean store(Segment segment, int hash, SpilledEntry entry, Write write) {
    Object key = entry.key;
    if (!lower.enter(segment)
        || engine.announcer.listener != null
        || contents.table.find(key, hash) != null
        || segment.reservation(key, hash, null) != null) {
      return false;
    }
    Node old = lower.find(key, hash);
    long lifetime = expiry.lifetime(key, write, old);
    if (lifetime == 0 || (old == null ? lifetime == Expiry.KEEP : contents.deathOf(old) != null)) {
      return false;
    }
    entry.deadline =
        old != null && lifetime == Expiry.KEEP
            ? old.deadline()
            : Expiry.after(entry.written, lifetime);
    segment.detachFlight(key);
    segment.defeatWatch(key);
    return lower.write(hash, entry, old == null ? null : (SpilledEntry) old.value, null);
  }
}
