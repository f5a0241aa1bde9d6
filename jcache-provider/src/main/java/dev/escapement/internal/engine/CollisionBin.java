package dev.escapement.internal.engine;

import java.util.concurrent.ConcurrentHashMap;

/**
 * Stands in a bucket in place of a chain that grew too long. Its map is a tree where it has to be,
 * so keys that collide cost logarithmic time if they are {@link Comparable} or differ in hash code.
 */
final class CollisionBin extends Node {
  private static final Object NOTHING = new Object();

  final ConcurrentHashMap<Object, Node> nodes = new ConcurrentHashMap<>();

  /** Takes a hash from another segment, so that no lookup mistakes the bin for its entry. */
  CollisionBin(int hashOfBucket) {
    super(NOTHING, ~hashOfBucket, NOTHING, 0, DEAD);
  }
}
