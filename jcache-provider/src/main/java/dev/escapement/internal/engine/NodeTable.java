package dev.escapement.internal.engine;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A hash table of {@link Node}s that readers search without a lock. */
final class NodeTable {
  /*
   * The top 6 bits of a hash choose the segment and the next bits the bucket, and each chain is
   * sorted by hash. So the whole table is in hash order, which gives two things.
   *
   * Growth moves no node. A bucket splits at one point of its chain, so the writer points a new
   * array into the old chains, publishes it, and only then cuts them. A reader of the old array may
   * fall off a cut chain; that is why a miss counts only if the array is still the same.
   *
   * Shrinking joins the chains again before it publishes the smaller array.
   *
   * A scan needs no more state than a hash, and sees each key once however the table grows.
   *
   * Writers hold the segment's lock and publish with release stores. An unlinked node keeps its
   * `next`, for readers that stand on it.
   */

  /** The cursor at which a scan is over. */
  static final long END = 1L << Integer.SIZE;

  private static final int SEGMENT_BITS = 6;
  private static final int SEGMENT_SHIFT = Integer.SIZE - SEGMENT_BITS;
  private static final int MOST_BUCKETS = 1 << SEGMENT_SHIFT;
  private static final int FEWEST_BUCKETS = 2;
  private static final int MOST_BUCKETS_A_NODE = 8;
  private static final int LONGEST_CHAIN = 8;
  private static final int BUCKETS_A_SCAN = 256;

  private static final VarHandle ARRAY = MethodHandles.arrayElementVarHandle(Node[][].class);
  private static final VarHandle BUCKET = MethodHandles.arrayElementVarHandle(Node[].class);

  /** Apart from the segments, so that readers share no cache line with a lock. */
  private final Node[][] arrays = new Node[1 << SEGMENT_BITS][FEWEST_BUCKETS];

  final Segment[] segments = new Segment[1 << SEGMENT_BITS];

  NodeTable() {
    Arrays.setAll(segments, index -> new Segment(index << SEGMENT_SHIFT));
  }

  /** Fibonacci hashing: it spreads consecutive hash codes evenly over the high bits. */
  static int hash(Object key) {
    // A call that many key types share is never inlined, so the usual ones have their own.
    int code =
        key instanceof String text
            ? text.hashCode()
            : key instanceof Long number ? number.hashCode() : key.hashCode();
    return code * 0x9E3779B9;
  }

  static boolean equal(Object key, Object stored) {
    return key == stored
        || (key instanceof String text
            ? text.equals(stored)
            : key instanceof Long number ? number.equals(stored) : key.equals(stored));
  }

  static int index(int hash, int length) {
    return (int) ((Integer.toUnsignedLong(hash << SEGMENT_BITS) * length) >>> Integer.SIZE);
  }

  Segment segment(int hash) {
    return segments[hash >>> SEGMENT_SHIFT];
  }

  private Node[] array(int hash) {
    return (Node[]) ARRAY.getAcquire(arrays, hash >>> SEGMENT_SHIFT);
  }

  private static @Nullable Node head(Node[] array, int hash) {
    return (Node) BUCKET.getAcquire(array, index(hash, array.length));
  }

  /** Returns the key's node, whether or not it is alive. */
  @Nullable Node find(Object key, int hash) {
    Node[] array = array(hash);
    for (Node node = head(array, hash); node != null; node = node.next) {
      if (node.hash == hash && equal(key, node.key)) {
        return node;
      }
    }
    return confirmMiss(key, hash, array);
  }

  private @Nullable Node confirmMiss(Object key, int hash, Node[] searched) {
    Node found = head(searched, hash) instanceof CollisionBin bin ? bin.find(key) : null;
    return found != null || array(hash) == searched ? found : find(key, hash);
  }

  /** Returns the chain or the bin in the bucket of a hash. */
  @Nullable Node bucketOf(int hash) {
    return head(array(hash), hash);
  }

  /** Returns the first hash of the next bucket. */
  int nextBucket(int hash) {
    int width = MOST_BUCKETS >>> Integer.numberOfTrailingZeros(array(hash).length);
    return (hash & -width) + width;
  }

  // Everything below needs the segment's lock, unless it takes that itself.

  int bucketCount(Segment segment) {
    return array(segment.firstHash).length;
  }

  /** Returns the chain or the bin of a bucket. */
  @Nullable Node bucket(Segment segment, int index) {
    return array(segment.firstHash)[index];
  }

  /** Says whether this very node is in the table. It does not rely on the key being unchanged. */
  boolean holds(Node node) {
    Node link = head(array(node.hash), node.hash);
    if (link instanceof CollisionBin bin) {
      return bin.holds(node);
    }
    while (link != null && link != node) {
      link = link.next;
    }
    return link != null;
  }

  private static boolean isFull(Segment segment, Node[] array) {
    return segment.nodeCount >= array.length - (array.length >>> 2) && array.length < MOST_BUCKETS;
  }

  /** Adds the node of a key that is absent. */
  void insert(Node node) {
    Segment segment = segment(node.hash);
    Node[] array = array(node.hash);
    if (isFull(segment, array)) {
      array = grow(array, node.hash);
    }
    Node head = head(array, node.hash);
    if (head instanceof CollisionBin bin) {
      bin.put(node, null);
    } else if (length(head) >= LONGEST_CHAIN) {
      convertToBin(array, head, node);
    } else {
      Node previous = null;
      Node following = head;
      while (following != null && following.hash < node.hash) {
        previous = following;
        following = following.next;
      }
      node.setNext(following);
      link(array, node.hash, previous, node);
    }
    segment.nodeCount++;
  }

  /** Puts a node with the same key in the place of a held one. */
  void replace(Node old, Node node) {
    Node[] array = array(old.hash);
    Node head = head(array, old.hash);
    if (head instanceof CollisionBin bin) {
      bin.put(node, old);
    } else {
      node.setNext(old.next);
      link(array, old.hash, predecessor(head, old), node);
    }
  }

  /** Removes a held node. */
  void remove(Node node) {
    Segment segment = segment(node.hash);
    Node[] array = array(node.hash);
    if (array.length / MOST_BUCKETS_A_NODE >= segment.nodeCount) {
      array = shrink(array, node.hash);
    }
    Node head = head(array, node.hash);
    if (head instanceof CollisionBin bin) {
      bin.remove(node);
      if (bin.isEmpty()) {
        link(array, node.hash, null, null);
      }
    } else {
      link(array, node.hash, predecessor(head, node), node.next);
    }
    segment.nodeCount--;
  }

  private static int length(@Nullable Node chain) {
    int length = 0;
    for (Node node = chain; node != null; node = node.next) {
      length++;
    }
    return length;
  }

  private static @Nullable Node predecessor(@Nullable Node head, @Nullable Node node) {
    Node previous = null;
    for (Node link = head; link != null && link != node; link = link.next) {
      previous = link;
    }
    return previous;
  }

  private static void link(Node[] array, int hash, @Nullable Node previous, @Nullable Node node) {
    if (previous == null) {
      BUCKET.setRelease(array, index(hash, array.length), node);
    } else {
      previous.setNext(node);
    }
  }

  private static void convertToBin(Node[] array, @Nullable Node chain, Node added) {
    CollisionBin bin = new CollisionBin(added.hash);
    forEach(chain, node -> bin.put(node, null));
    bin.put(added, null);
    link(array, added.hash, null, bin);
    bin.nodes().forEach(node -> node.setNext(null));
  }

  private Node[] grow(Node[] old, int hash) {
    Node[] array = new Node[old.length * 2];
    for (Node head : old) {
      if (head instanceof CollisionBin bin) {
        split(bin, array);
        continue;
      }
      for (Node node = head; node != null; node = node.next) {
        int index = index(node.hash, array.length);
        if (array[index] == null) {
          array[index] = node;
        }
      }
    }
    ARRAY.setVolatile(arrays, hash >>> SEGMENT_SHIFT, array);
    for (int lower = 0; lower < array.length; lower += 2) {
      Node upper = array[lower + 1];
      if (upper != null && !(upper instanceof CollisionBin)) {
        Node last = predecessor(array[lower], upper);
        if (last != null) {
          last.setNext(null);
        }
      }
    }
    return array;
  }

  /** A bin is kept if it can be, since building it again compares its keys. */
  private static void split(CollisionBin bin, Node[] array) {
    List<Node> nodes = bin.nodes();
    int first = index(nodes.get(0).hash, array.length);
    if (nodes.stream().allMatch(node -> index(node.hash, array.length) == first)) {
      array[first] = bin;
      return;
    }
    for (Node node : nodes) {
      int index = index(node.hash, array.length);
      if (array[index] == null) {
        array[index] = new CollisionBin(node.hash);
      }
      ((CollisionBin) array[index]).put(node, null);
    }
  }

  private Node[] shrink(Node[] old, int hash) {
    Node[] array = new Node[old.length / 2];
    // Bins come first: they call keys, which may throw, and no chain has changed yet.
    for (int index = 0; index < array.length; index++) {
      Node lower = old[2 * index];
      Node upper = old[2 * index + 1];
      if (lower == null || upper == null) {
        array[index] = lower == null ? upper : lower;
      } else if (lower instanceof CollisionBin || upper instanceof CollisionBin) {
        CollisionBin bin = new CollisionBin(hash);
        forEach(lower, node -> bin.put(node, null));
        forEach(upper, node -> bin.put(node, null));
        array[index] = bin;
      }
    }
    for (int index = 0; index < array.length; index++) {
      Node last = array[index] == null ? predecessor(old[2 * index], null) : null;
      if (last != null) {
        last.setNext(old[2 * index + 1]);
        array[index] = old[2 * index];
      }
    }
    ARRAY.setVolatile(arrays, hash >>> SEGMENT_SHIFT, array);
    for (Node head : array) {
      if (head instanceof CollisionBin bin) {
        bin.nodes().forEach(node -> node.setNext(null));
      }
    }
    return array;
  }

  /** Visits every node. The caller holds the lock of every segment. */
  void forEach(Consumer<Node> action) {
    for (Node[] array : arrays) {
      for (Node head : array) {
        forEach(head, action);
      }
    }
  }

  static void forEach(@Nullable Node head, Consumer<Node> action) {
    if (head instanceof CollisionBin bin) {
      bin.nodes().forEach(action);
    } else {
      for (Node node = head; node != null; node = node.next) {
        action.accept(node);
      }
    }
  }

  /**
   * Collects the nodes of a few buckets, from an unsigned hash on.
   *
   * @return the cursor for the next call, or {@link #END}
   */
  long scan(long cursor, List<Node> found) {
    int hash = (int) cursor;
    Segment segment = segment(hash);
    segment.lock();
    try {
      Node[] array = array(hash);
      int first = index(hash, array.length);
      int end = Math.min(first + BUCKETS_A_SCAN, array.length);
      for (int index = first; index < end; index++) {
        forEach(
            array[index],
            node -> {
              if (Integer.toUnsignedLong(node.hash) >= cursor) {
                found.add(node);
              }
            });
      }
      return (cursor & -MOST_BUCKETS) + (long) end * (MOST_BUCKETS / array.length);
    } finally {
      segment.unlock();
    }
  }

  /** Visits the nodes one by one, each under its segment's lock. */
  void visit(Consumer<Node> action) {
    List<Node> batch = new ArrayList<>();
    for (long cursor = 0; cursor != END; batch.clear()) {
      cursor = scan(cursor, batch);
      for (Node node : batch) {
        Segment segment = segment(node.hash);
        segment.lock();
        try {
          Node held = holds(node) ? node : find(node.key, node.hash);
          if (held != null) {
            action.accept(held);
          }
        } finally {
          segment.unlock();
        }
      }
    }
  }

  long size() {
    long size = 0;
    for (Segment segment : segments) {
      segment.lock();
      try {
        size += segment.nodeCount;
      } finally {
        segment.unlock();
      }
    }
    return size;
  }
}
