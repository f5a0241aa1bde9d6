package dev.escapement.internal.engine;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The {@link Engine}'s looks at an entry that count no access, wherever the entry lies. */
final class EntryLookups {
  private EntryLookups() {}

  static @Nullable Object peek(CacheContents contents, EntryRemover removals, Object key) {
    int hash = NodeTable.hash(key);
    Node node = contents.table.find(key, hash);
    if (node == null ? contents.lower != null : !contents.isSurelyAlive(node)) {
      node = removals.findLiving(key, hash);
    }
    return valueOf(contents, node);
  }

  static @Nullable Write export(CacheContents contents, EntryRemover removals, Object key) {
    Node node = removals.findLiving(key, NodeTable.hash(key));
    Object value = valueOf(contents, node);
    if (value == null || !(node instanceof DetailedNode detailed)) {
      return value == null ? null : Write.of(value);
    }
    long deadline = node.deadline();
    long lifetime =
        !detailed.ownLifetime
            ? Write.CACHE_RULES
            : deadline == QuantizedClock.NEVER
                ? deadline
                : Math.max(deadline, node.written) - node.written;
    return new Write(
        value,
        detailed.tagNames(),
        detailed.weight,
        lifetime,
        QuantizedClock.NEVER,
        detailed.memo,
        detailed.keepExpired);
  }

  static @Nullable Object expiredValue(CacheContents contents, Object key) {
    int hash = NodeTable.hash(key);
    Segment segment = contents.table.segment(hash);
    Node node;
    segment.lock();
    try {
      node = contents.find(key, hash);
      if (node == null || !contents.keeps(node, contents.deathOf(node))) {
        return null;
      }
    } finally {
      segment.held = false;
    }
    return valueOf(contents, node);
  }

  static @Nullable MetadataSnapshot metadata(CacheContents contents, Object key) {
    int hash = NodeTable.hash(key);
    Segment segment = contents.table.segment(hash);
    Node node;
    Object value;
    long written;
    long deadline;
    segment.lock();
    try {
      node = contents.find(key, hash);
      if (node == null || contents.deathOf(node) != null) {
        return null;
      }
      value = node.value;
      written = node.written;
      deadline = node.deadline();
    } finally {
      segment.held = false;
    }
    value = contents.isDetached(node) ? valueOf(contents, node) : value;
    if (value == null) {
      return null;
    }
    ReferenceClock reference = contents.clock.reference();
    return new MetadataSnapshot(
        value,
        node instanceof DetailedNode detailed ? detailed.tagNames() : Set.of(),
        reference.toInstant(written),
        deadline == QuantizedClock.NEVER
            ? Optional.empty()
            : Optional.of(reference.toInstant(deadline)));
  }

  /** Returns a node's value, which is null if it lies below the heap and cannot be read. */
  private static @Nullable Object valueOf(CacheContents contents, @Nullable Node node) {
    LowerLevel lower = contents.lower;
    return node == null ? null : lower == null ? node.value : lower.reads.valueOf(node, false);
  }
}
