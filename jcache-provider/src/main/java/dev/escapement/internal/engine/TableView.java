package dev.escapement.internal.engine;

import dev.escapement.internal.eviction.EntryView;
import dev.escapement.internal.eviction.PolicyEntry;
import org.jspecify.annotations.Nullable;

/** Shows a table's nodes to the eviction policy. A {@link CollisionBin} gives its nodes in turn. */
record TableView(NodeTable table) implements EntryView {
  @Override
  public @Nullable PolicyEntry withHash(int hash) {
    Node node = table.bucketOf(hash);
    if (node instanceof CollisionBin bin) {
      return bin.nextInTurn();
    }
    while (node != null && node.hash != hash) {
      node = node.next;
    }
    return node;
  }

  @Override
  public @Nullable PolicyEntry firstInBucket(int hash) {
    Node head = table.bucketOf(hash);
    return head instanceof CollisionBin bin ? bin.nextInTurn() : head;
  }

  @Override
  public @Nullable PolicyEntry after(PolicyEntry entry) {
    return ((Node) entry).next;
  }

  @Override
  public int nextBucket(int hash) {
    return table.bucketOf(hash) instanceof CollisionBin bin && !bin.endsVisits()
        ? hash
        : table.nextBucket(hash);
  }

  @Override
  public boolean isCrowded(int hash) {
    return table.bucketOf(hash) instanceof CollisionBin;
  }

  @Override
  public long approximateSize() {
    long size = 0;
    for (Segment segment : table.segments) {
      size += segment.nodeCount;
    }
    return size;
  }
}
