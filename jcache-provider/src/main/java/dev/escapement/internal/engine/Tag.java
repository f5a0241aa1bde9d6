package dev.escapement.internal.engine;

import dev.escapement.internal.history.Reason;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * One life of a tag, from its first use to its removal, with the nodes that carry it. Hits read
 * {@link #removed}; the lock of {@link TagIndex} guards the rest.
 */
final class Tag {
  final String name;
  volatile boolean removed;

  /** Set before {@link #removed}. */
  @Nullable Reason reason;

  DetailedNode[] members = new DetailedNode[1];
  int size;

  /** Its neighbours in the ring of removed tags that still have members. */
  Tag earlier = this;

  Tag later = this;

  Tag(String name) {
    this.name = name;
  }

  /** Adds a member and returns its place. */
  int add(DetailedNode node) {
    if (size == members.length) {
      members = Arrays.copyOf(members, size + 1 + (size >>> 1));
    }
    members[size] = node;
    return size++;
  }

  /** Removes a node, if it is a member, by moving the last one into its place. */
  void remove(DetailedNode node, int place) {
    if (place >= size || members[place] != node) {
      return;
    }
    DetailedNode moved = members[--size];
    members[place] = moved;
    members[size] = null;
    for (int index = 0; index < moved.tags.length; index++) {
      if (moved.tags[index] == this) {
        moved.places[index] = place;
      }
    }
    if (size > 0 && size < members.length >>> 2) {
      members = Arrays.copyOf(members, size * 2);
    }
  }
}
