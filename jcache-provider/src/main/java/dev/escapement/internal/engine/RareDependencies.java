package dev.escapement.internal.engine;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Finds nodes by the hashes of dependencies that few others have. Most rows are such, and a {@link
 * Tag} for each would take ten times the memory. Two names with one hash cost each other a miss.
 *
 * <p>The lock of {@link TagIndex} guards it. Entries are moved without a call or an allocation, so
 * no {@link Error} leaves a run of them broken.
 */
final class RareDependencies {
  private static final int SMALLEST = 16;

  /** The nodes past this many that have a dependency share a {@link Tag}. */
  private static final int MOST_WITH_ONE_HASH = 3;

  // One table, with open addressing and linear probing. A free place has no node.
  private int[] hashes = new int[SMALLEST];
  private @Nullable DetailedNode[] nodes = new DetailedNode[SMALLEST];
  private int size;

  private static int hash(String name) {
    int spread = name.hashCode() * 0x9E3779B9;
    return (spread ^ (spread >>> 15)) * 0x85EBCA6B;
  }

  private int home(int hash) {
    return (int) (((hash & 0xFFFFFFFFL) * nodes.length) >>> 32);
  }

  private int after(int place) {
    return place + 1 == nodes.length ? 0 : place + 1;
  }

  boolean hasRoomFor(String name) {
    int hash = hash(name);
    int count = 0;
    for (int place = home(hash); nodes[place] != null; place = after(place)) {
      count += hashes[place] == hash ? 1 : 0;
    }
    return count < MOST_WITH_ONE_HASH;
  }

  void add(String name, DetailedNode node) {
    if (size >= nodes.length - nodes.length / 5) {
      resize(nodes.length + nodes.length / 2);
    }
    insert(hash(name), node);
  }

  private void insert(int hash, DetailedNode node) {
    int place = home(hash);
    while (nodes[place] != null) {
      place = after(place);
    }
    hashes[place] = hash;
    nodes[place] = node;
    size++;
  }

  private void resize(int length) {
    RareDependencies larger = new RareDependencies();
    larger.hashes = new int[length];
    larger.nodes = new DetailedNode[length];
    for (int place = 0; place < nodes.length; place++) {
      DetailedNode node = nodes[place];
      if (node != null) {
        larger.insert(hashes[place], node);
      }
    }
    hashes = larger.hashes;
    nodes = larger.nodes;
  }

  /** Shows each node that has a name. */
  void forEach(String name, Consumer<DetailedNode> action) {
    int hash = hash(name);
    DetailedNode node;
    for (int place = home(hash); (node = nodes[place]) != null; place = after(place)) {
      if (hashes[place] == hash) {
        action.accept(node);
      }
    }
  }

  /** Removes a node's entry for a name, if it has one. */
  void remove(String name, DetailedNode node) {
    int hash = hash(name);
    for (int place = home(hash); nodes[place] != null; place = after(place)) {
      if (nodes[place] == node && hashes[place] == hash) {
        closeGap(place);
        break;
      }
    }
    if (nodes.length > SMALLEST && size < nodes.length / 8) {
      resize(Math.max(SMALLEST, 2 * size));
    }
  }

  /**
   * Frees a place, and moves back each later entry that a search would otherwise no longer reach.
   */
  private void closeGap(int freed) {
    int length = nodes.length;
    int gap = freed;
    for (int place = (gap + 1) % length; nodes[place] != null; place = (place + 1) % length) {
      int home = (int) (((hashes[place] & 0xFFFFFFFFL) * length) >>> 32);
      boolean staysReachable =
          gap < place ? gap < home && home <= place : gap < home || home <= place;
      if (!staysReachable) {
        hashes[gap] = hashes[place];
        nodes[gap] = nodes[place];
        gap = place;
      }
    }
    nodes[gap] = null;
    size--;
  }
}
