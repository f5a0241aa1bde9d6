package dev.escapement.internal.engine;

import dev.escapement.internal.spill.SpilledEntry;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Where a living entry lies in this JVM, with its facts. Times are offsets of the cache's clock.
 *
 * @param value null unless it is on the heap
 * @param recordBytes what it takes below the heap
 * @param names its tags and dependencies
 */
public record EntryLocation(
    List<String> places,
    @Nullable Object value,
    long recordBytes,
    long written,
    long deadline,
    Set<String> names) {
  /** Finds an entry without using, moving or deserializing it. A dead one is removed. */
  public static @Nullable EntryLocation of(Engine engine, Object key) {
    CacheContents contents = engine.contents;
    int hash = NodeTable.hash(key);
    Segment segment = contents.table.segment(hash);
    segment.lock();
    try {
      LowerLevel lower = contents.lower;
      Node onHeap = contents.table.find(key, hash);
      SpilledEntry below = lower == null ? null : lower.entryOf(key, hash, false);
      List<String> places = new ArrayList<>(onHeap == null ? List.of() : List.of("heap"));
      Node node = onHeap;
      if (lower != null && below != null) {
        places.addAll(lower.spill.placesOf(below));
        node = onHeap != null ? onHeap : lower.detachedNode(below, hash, below);
      }
      if (node == null) {
        return null;
      } else if (contents.deathOf(node) == null) {
        return new EntryLocation(
            places,
            onHeap == null ? null : onHeap.value,
            below == null ? 0 : below.length(),
            node.written,
            node.deadline(),
            node instanceof DetailedNode detailed ? detailed.tagNames() : Set.of());
      }
    } finally {
      segment.held = false;
    }
    Object unused = engine.peek(key); // This removes it, and so has the cause remembered.
    return null;
  }
}
