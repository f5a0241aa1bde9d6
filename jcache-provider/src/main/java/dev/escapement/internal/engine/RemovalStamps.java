package dev.escapement.internal.engine;

import java.util.concurrent.atomic.AtomicLongArray;

/**
 * When each dependency was last removed, in a fixed amount of memory. It may answer later than the
 * truth, which only keeps a value from being stored. One thread at a time writes, and any may read.
 */
final class RemovalStamps {
  /** Each name has two places, and a removal of others has to meet both to count against it. */
  private final AtomicLongArray serials;

  /** Takes a power of two. */
  RemovalStamps(int places) {
    serials = new AtomicLongArray(places);
  }

  void note(String name, long serial) {
    long hash = hash(name);
    serials.set(place(hash >>> 20), serial);
    serials.set(place(hash >>> 42), serial);
  }

  boolean removedSince(String name, long serial) {
    long hash = hash(name);
    return serials.get(place(hash >>> 20)) > serial && serials.get(place(hash >>> 42)) > serial;
  }

  private static long hash(String name) {
    long spread = name.hashCode() * 0x9E3779B97F4A7C15L;
    return (spread ^ (spread >>> 32)) * 0xD6E8FEB86659FD93L;
  }

  private int place(long bits) {
    return (int) bits & (serials.length() - 1);
  }
}
