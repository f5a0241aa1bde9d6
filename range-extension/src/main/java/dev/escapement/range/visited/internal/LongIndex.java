package dev.escapement.range.visited.internal;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A sorted map from {@code long} keys, for one writer at a time and readers without a lock. It is a
 * tree of two levels with unboxed keys, so a search touches few cache lines at any size.
 */
@SuppressWarnings("unchecked") // Leaves hold only values of type V.
final class LongIndex<V> {
  /*
   * Leaves are immutable. The writer replaces one with a volatile store into the root's array, and
   * replaces the whole root when leaves split or join. A reader on an old root sees what was there
   * at some time during its call. Only a sole leaf can be empty.
   */
  private static final int LEAF_LIMIT = 64;
  private static final VarHandle LEAVES = MethodHandles.arrayElementVarHandle(Leaf[].class);

  private volatile Root root =
      new Root(new long[] {Long.MIN_VALUE}, new Leaf[] {new Leaf(new long[0], new Object[0])});

  /** Returns the value with the greatest key at or below the given one. */
  @Nullable V floor(long key) {

    Root top = root;
    int index = floorIn(top.starts, key);
    Leaf leaf = top.leaf(index);
    int slot = floorIn(leaf.keys, key);
    if (slot < 0 && index > 0) {
      leaf = top.leaf(index - 1);
      slot = leaf.size() - 1;
    }
    return slot < 0 ? null : (V) leaf.values[slot];
  }

  /** Returns the values whose keys lie from one key to another, in order. */
  List<V> between(long first, long last) {
    Root top = root;
    List<V> values = new ArrayList<>();
    for (int index = floorIn(top.starts, first); index < top.starts.length; index++) {
      Leaf leaf = top.leaf(index);
      for (int slot = Math.max(0, floorIn(leaf.keys, first)); slot < leaf.size(); slot++) {
        if (leaf.keys[slot] > last) {
          return values;
        }
        if (leaf.keys[slot] >= first) {
          values.add((V) leaf.values[slot]);
        }
      }
    }
    return values;
  }

  boolean isEmpty() {
    return root.leaf(0).size() == 0;
  }

  /** Adds a key that is absent. */
  void add(long key, V value) {
    int index = floorIn(root.starts, key);
    Leaf old = root.leaf(index);
    int slot = floorIn(old.keys, key) + 1;
    Leaf leaf = old.resized(slot, 1);
    leaf.keys[slot] = key;
    leaf.values[slot] = value;
    int size = leaf.size();
    if (size <= LEAF_LIMIT) {
      LEAVES.setVolatile(root.leaves, index, leaf);
    } else {
      root = root.split(index, leaf.part(0, size / 2), leaf.part(size / 2, size));
    }
  }

  /** Removes a key that is present. */
  void remove(long key) {
    Root top = root;
    int index = floorIn(top.starts, key);
    Leaf old = top.leaf(index);
    Leaf leaf = old.resized(floorIn(old.keys, key), -1);
    if (index > 0 && shouldJoin(leaf, top.leaf(index - 1))) {
      root = top.join(index - 1, top.leaf(index - 1).followedBy(leaf));
    } else if (index + 1 < top.starts.length && shouldJoin(leaf, top.leaf(index + 1))) {
      root = top.join(index, leaf.followedBy(top.leaf(index + 1)));
    } else {
      LEAVES.setVolatile(top.leaves, index, leaf);
    }
  }

  private static boolean shouldJoin(Leaf shrunk, Leaf neighbour) {
    return shrunk.size() == 0
        || (shrunk.size() <= LEAF_LIMIT / 4 && shrunk.size() + neighbour.size() <= LEAF_LIMIT / 2);
  }

  private static int floorIn(long[] keys, long key) {
    int found = Arrays.binarySearch(keys, key);
    return found >= 0 ? found : -found - 2;
  }

  /** Copies an array into a longer or shorter one, opening or closing a hole at a slot. */
  @SuppressWarnings("SuspiciousSystemArraycopy")
  private static <A> A shift(A from, int length, A to, int slot, int change) {
    int rest = change > 0 ? slot : slot + 1;
    System.arraycopy(from, 0, to, 0, slot);
    System.arraycopy(from, rest, to, rest + change, length - rest);
    return to;
  }

  /** {@code starts} has the least key that belongs to each leaf. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Root(long[] starts, Leaf[] leaves) {
    Leaf leaf(int index) {
      return (Leaf) LEAVES.getVolatile(leaves, index);
    }

    Root split(int index, Leaf left, Leaf right) {
      Root next = resized(index + 1, 1);
      next.leaves[index] = left;
      next.leaves[index + 1] = right;
      next.starts[index + 1] = right.keys[0];
      return next;
    }

    Root join(int index, Leaf both) {
      Root next = resized(index + 1, -1);
      next.leaves[index] = both;
      return next;
    }

    private Root resized(int slot, int change) {
      int size = starts.length;
      return new Root(
          shift(starts, size, new long[size + change], slot, change),
          shift(leaves, size, new Leaf[size + change], slot, change));
    }
  }

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Leaf(long[] keys, Object[] values) {
    int size() {
      return keys.length;
    }

    Leaf resized(int slot, int change) {
      return new Leaf(
          shift(keys, size(), new long[size() + change], slot, change),
          shift(values, size(), new Object[size() + change], slot, change));
    }

    Leaf part(int from, int to) {
      return new Leaf(Arrays.copyOfRange(keys, from, to), Arrays.copyOfRange(values, from, to));
    }

    Leaf followedBy(Leaf next) {
      Leaf both = part(0, size() + next.size());
      System.arraycopy(next.keys, 0, both.keys, size(), next.size());
      System.arraycopy(next.values, 0, both.values, size(), next.size());
      return both;
    }
  }
}
