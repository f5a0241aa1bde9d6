package dev.escapement.internal.engine;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A hash table of {@link Node}s that readers search without a lock. */
final class NodeTable {
  /*
   * The top 6 bits of a hash choose the segment and the next bits the bucket. So the buckets are in
   * hash order, and a scan needs no more state than a hash to see each key once, however the table grows.
   *
   * A new node goes to the head of its chain. Adding it, and evicting it soon after, then write to no
   * older node, which would cost the garbage collector work and other cores a cache line.
   *
   * The TableResizer may replace a segment's array under a reader. That is why a miss counts only if the
   * array is still the same.
   *
   * Writers hold the segment's lock and publish with release stores. An unlinked node keeps its
   * `next`, for readers that stand on it. An insertion, replacement or removal that throws has not happened.
   */

  /** The cursor at which a scan is over. */
  static final long END = 1L << Integer.SIZE;

  private static final int SEGMENT_BITS = 6;
  private static final int SEGMENT_SHIFT = Integer.SIZE - SEGMENT_BITS;
  static final int SEGMENTS = 1 << SEGMENT_BITS;
  static final int MOST_BUCKETS = 1 << SEGMENT_SHIFT;
  private static final int FEWEST_BUCKETS = 2;
  private static final int LONGEST_CHAIN = 8;
  private static final int BUCKETS_A_SCAN = 256;

  private static final VarHandle ARRAY = MethodHandles.arrayElementVarHandle(Node[][].class);
  private static final VarHandle BUCKET = MethodHandles.arrayElementVarHandle(Node[].class);

  /** Apart from the segments, so that readers share no cache line with a lock. */
  private final Node[][] arrays = new Node[SEGMENTS][];

  private final TableResizer resizer;
  final Segment[] segments = new Segment[SEGMENTS];

  /** Takes the length of a second, in the unit of {@link Node#written}. */
  NodeTable(long second, Recovery recovery) {
    resizer = new TableResizer(this, second);
    for (int index = 0; index < SEGMENTS; index++) {
      segments[index] = new Segment(index << SEGMENT_SHIFT, recovery);
      arrays[index] = new Node[FEWEST_BUCKETS];
    }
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

  static int segmentIndex(int hash) {
    return hash >>> SEGMENT_SHIFT;
  }

  Segment segment(int hash) {
    return segments[segmentIndex(hash)];
  }

  private Node[] array(int hash) {
    return (Node[]) ARRAY.getAcquire(arrays, segmentIndex(hash));
  }

  private static @Nullable Node head(Node[] array, int hash) {
    return (Node) BUCKET.getAcquire(array, index(hash, array.length));
  }

  /** Returns the key's node, whether or not it is alive. */
  @Nullable Node find(Object key, int hash) {
    Node[] array = array(hash);
    Node node = findInChain(array, key, hash);
    return node != null ? node : confirmMiss(key, hash, array);
  }

  private static @Nullable Node findInChain(Node[] array, Object key, int hash) {
    for (Node node = head(array, hash); node != null; node = node.next) {
      if (node.hash == hash && equal(key, node.key)) {
        return node;
      }
    }
    return null;
  }

  private @Nullable Node confirmMiss(Object key, int hash, Node[] first) {
    Node found = null;
    for (Node[] searched = first; found == null; found = findInChain(searched, key, hash)) {
      found =
          head(searched, hash) instanceof CollisionBin bin
              ? bin.find(key)
              : resizer.findInSplitChain(key, hash);
      Node[] present = array(hash);
      if (found != null || present == searched) {
        break;
      }
      searched = present;
    }
    return found;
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

  List<Node> nodesOf(Segment segment) {
    List<Node> nodes = new ArrayList<>(segment.nodeCount);
    for (Node head : array(segment.firstHash)) {
      forEach(head, nodes::add);
    }
    return nodes;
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

  /** Makes an array that of a hash's segment. */
  void publish(Node[] array, int hash) {
    ARRAY.setVolatile(arrays, segmentIndex(hash), array);
  }

  /** Adds the node of a key that is absent. */
  void insert(Node node) {
    Segment segment = segment(node.hash);
    Node[] array = resizer.beforeInsertion(segment, array(node.hash), node);
    Node head = head(array, node.hash);
    if (head instanceof CollisionBin bin) {
      bin.change(null, node);
    } else if (length(head) >= LONGEST_CHAIN) {
      CollisionBin bin = new CollisionBin(node.hash);
      addAll(head, bin);
      bin.change(null, node);
      resizer.prepareToRelink(array, node.hash);
      link(array, node.hash, null, bin);
      dissolve(head);
    } else {
      node.setNext(head);
      link(array, node.hash, null, node);
    }
    segment.nodeCount++;
  }

  /** Puts a node with the same key in the place of a held one. */
  void replace(Node old, Node node) {
    Node[] array = array(old.hash);
    Node head = head(array, old.hash);
    if (head instanceof CollisionBin bin) {
      bin.change(old, node);
    } else {
      node.setNext(old.next);
      link(array, old.hash, predecessor(head, old), node);
    }
  }

  /** Removes a held node. */
  void remove(Node node) {
    Segment segment = segment(node.hash);
    Node[] array = resizer.beforeRemoval(segment, array(node.hash));
    Node head = head(array, node.hash);
    if (head instanceof CollisionBin bin) {
      if (bin.size() == 1) {
        link(array, node.hash, null, null);
      } else {
        bin.change(node, null);
      }
    } else {
      link(array, node.hash, predecessor(head, node), node.next);
    }
    segment.nodeCount--;
  }

  static int length(@Nullable Node chain) {
    int length = 0;
    for (Node node = chain; node != null; node = node.next) {
      length++;
    }
    return length;
  }

  static @Nullable Node predecessor(@Nullable Node head, @Nullable Node node) {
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

  /** Cuts the links of a chain whose nodes are in a bin now. It allocates nothing. */
  static void dissolve(@Nullable Node chain) {
    for (Node node = chain, next; node != null; node = next) {
      next = node.next;
      node.next = null;
    }
  }

  static void addAll(@Nullable Node head, CollisionBin bin) {
    forEach(head, node -> bin.change(null, node));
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
        Node head = array[index];
        if (head instanceof CollisionBin) {
          forEach(head, node -> addFrom(cursor, node, found));
          continue;
        }
        for (Node node = head; node != null; node = node.next) {
          addFrom(cursor, node, found);
        }
      }
      return (cursor & -MOST_BUCKETS) + (long) end * (MOST_BUCKETS / array.length);
    } finally {
      segment.held = false;
    }
  }

  private static void addFrom(long cursor, Node node, List<Node> found) {
    if (Integer.toUnsignedLong(node.hash) >= cursor) {
      found.add(node);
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
          segment.held = false;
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
        segment.held = false;
      }
    }
    return size;
  }
}
