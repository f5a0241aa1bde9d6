package dev.escapement.internal.engine;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Stands in a bucket in place of a chain that grew too long. Its map is a tree where it has to be,
 * so keys that collide cost logarithmic time if they are {@link Comparable} or differ in hash code.
 */
final class CollisionBin extends Node {
  /*
   * Writers hold the segment's lock. Readers use `byKey` without one. The eviction policy takes nodes
   * from `inTurn`, under the monitor alone, which is never held while a key's method runs.
   */
  private static final Object NOTHING = new Object();

  private final ConcurrentHashMap<Object, Node> byKey = new ConcurrentHashMap<>();
  private final Set<Node> inTurn = new LinkedHashSet<>();
  private int visits;

  /** Takes a hash from another segment, so that no lookup mistakes the bin for its entry. */
  CollisionBin(int hashOfBucket) {
    super(NOTHING, ~hashOfBucket, NOTHING, 0);
  }

  @Nullable Node find(Object key) {
    return byKey.get(key);
  }

  /** Adds a node, in place of the old one of its key if there is one. */
  void put(Node node, @Nullable Node old) {
    try {
      byKey.put(node.key, node);
    } catch (RuntimeException failure) {
      // A key's compareTo may fail after the node is in, as the map makes a tree. It then keeps its
      // list.
      if (byKey.get(node.key) != node) {
        throw failure;
      }
    }
    synchronized (this) {
      inTurn.remove(old);
      inTurn.add(node);
    }
  }

  void remove(Node node) {
    Segment.remove(byKey, node.key, node);
    synchronized (this) {
      inTurn.remove(node);
    }
  }

  synchronized boolean holds(Node node) {
    return inTurn.contains(node);
  }

  synchronized boolean isEmpty() {
    return inTurn.isEmpty();
  }

  synchronized List<Node> nodes() {
    return new ArrayList<>(inTurn);
  }

  /** Returns each node in turn. */
  synchronized @Nullable Node nextInTurn() {
    if (inTurn.isEmpty()) {
      return null;
    }
    Node node = inTurn.iterator().next();
    inTurn.remove(node);
    inTurn.add(node);
    return node;
  }

  /** Counts a visit of the policy's hand, and says whether it has had one for each node. */
  synchronized boolean endsVisits() {
    visits = visits + 1 < inTurn.size() ? visits + 1 : 0;
    return visits == 0;
  }
}
