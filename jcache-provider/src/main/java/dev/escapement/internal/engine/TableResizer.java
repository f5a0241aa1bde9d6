package dev.escapement.internal.engine;

import dev.escapement.internal.concurrent.Failures;
import java.util.List;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/** Gives a segment of a {@link NodeTable} another array of buckets, while readers go on. */
final class TableResizer {
  /*
   * The writer holds the segment's lock, and no node is copied. Allocations and keys' methods may fail,
   * so they come before the first change to a chain. So does a proof that the stack has room for the rest.
   *
   * Shrinking cuts no chain until it has published the new array. Growing has to, and a reader may then
   * be led past its key. So the writer first publishes the nodes of each chain in `splitting`, and
   * withdraws them only after it has published the new array. A reader that misses looks there, and then
   * checks that the array is still the same.
   */
  private static final int MOST_BUCKETS_A_NODE = 8;

  /** G1 may allocate a larger array as an old object. */
  private static final int MOST_BUCKETS_TO_RENEW = 1 << 16;

  private static final int FEWEST_INSERTIONS_TO_RENEW = 64;

  private static final int SPARE_KILOBYTES = 4;

  private final NodeTable table;
  private final long second;

  /** For each segment that is growing, the nodes of its old buckets that had more than one. */
  private final AtomicReferenceArray<Node @Nullable [] @Nullable []> splitting =
      new AtomicReferenceArray<>(NodeTable.SEGMENTS);

  /** Takes the length of a second, in the unit of {@link Node#written}. */
  TableResizer(NodeTable table, long second) {
    this.table = table;
    this.second = second;
  }

  /** Returns the key's node if its chain is being split right now. This needs no lock. */
  @Nullable Node findInSplitChain(Object key, int hash) {
    Node[][] chains = splitting.get(NodeTable.segmentIndex(hash));
    Node[] chain = chains == null ? null : chains[NodeTable.index(hash, chains.length)];
    for (int at = 0; chain != null && at < chain.length; at++) {
      if (chain[at].hash == hash && NodeTable.equal(key, chain[at].key)) {
        return chain[at];
      }
    }
    return null;
  }

  /** Returns the array that a node is to be added to. */
  Node[] beforeInsertion(Segment segment, Node[] array, Node node) {
    int quarter = array.length >>> 2;
    if (segment.nodeCount >= array.length - quarter && array.length < NodeTable.MOST_BUCKETS) {
      return grow(array, node.hash);
    }
    return ++segment.recentInsertions < quarter + FEWEST_INSERTIONS_TO_RENEW
        ? array
        : renewIfBusy(segment, array, node);
  }

  /** Returns the array that a node is to be removed from. */
  Node[] beforeRemoval(Segment segment, Node[] array) {
    return array.length / MOST_BUCKETS_A_NODE >= segment.nodeCount
        ? shrink(array, segment.firstHash)
        : array;
  }

  /**
   * After a store of a new node into an old array, G1 scans the 128 slots around it, which costs
   * about as much as the rest of a put. A fresh copy is young, and spares it that. But each young
   * collection has to move the copy, so this pays only if it is soon replaced in turn.
   */
  private Node[] renewIfBusy(Segment segment, Node[] old, Node node) {
    boolean busy = node.written - segment.insertionsSince < second;
    segment.recentInsertions = 0;
    segment.insertionsSince = node.written;
    if (!busy || old.length > MOST_BUCKETS_TO_RENEW) {
      return old;
    }
    Node[] array = old.clone();
    table.publish(array, node.hash);
    return array;
  }

  private Node[] grow(Node[] old, int hash) {
    Node[] array = new Node[old.length * 2];
    Node[][] chains = new Node[old.length][];
    for (int index = 0; index < old.length; index++) {
      Node head = old[index];
      if (head instanceof CollisionBin bin) {
        split(bin, array);
      } else if (head != null && head.next == null) {
        array[NodeTable.index(head.hash, array.length)] = head;
      } else if (head != null) {
        chains[index] = nodesOf(head);
      }
    }
    int segment = NodeTable.segmentIndex(hash);
    prepareToRelink(old, hash);
    splitting.set(segment, chains);
    for (Node[] chain : chains) {
      for (int at = chain == null ? -1 : chain.length - 1; at >= 0; at--) {
        int index = NodeTable.index(chain[at].hash, array.length);
        if (chain[at].next != array[index]) {
          chain[at].next = array[index];
        }
        array[index] = chain[at];
      }
    }
    table.publish(array, hash);
    splitting.set(segment, null);
    return array;
  }

  /** Fails now if changing the chains and publishing the result could fail. */
  void prepareToRelink(Node[] present, int hash) {
    table.publish(present, hash); // The first call of a handle allocates.
    Failures.requireStack(SPARE_KILOBYTES);
  }

  private static Node[] nodesOf(Node head) {
    Node[] nodes = new Node[NodeTable.length(head)];
    int at = 0;
    for (Node node = head; node != null; node = node.next) {
      nodes[at++] = node;
    }
    return nodes;
  }

  /** A bin is kept if it can be, since building it again compares its keys. */
  private static void split(CollisionBin bin, Node[] array) {
    List<Node> nodes = bin.nodes();
    int first = NodeTable.index(nodes.get(0).hash, array.length);
    if (nodes.stream().allMatch(node -> NodeTable.index(node.hash, array.length) == first)) {
      array[first] = bin;
      return;
    }
    for (Node node : nodes) {
      int index = NodeTable.index(node.hash, array.length);
      if (array[index] == null) {
        array[index] = new CollisionBin(node.hash);
      }
      ((CollisionBin) array[index]).change(null, node);
    }
  }

  private Node[] shrink(Node[] old, int hash) {
    Node[] array = new Node[old.length / 2];
    for (int index = 0; index < array.length; index++) {
      Node lower = old[2 * index];
      Node upper = old[2 * index + 1];
      if (lower == null || upper == null) {
        array[index] = lower == null ? upper : lower;
      } else if (lower instanceof CollisionBin || upper instanceof CollisionBin) {
        CollisionBin bin = new CollisionBin(hash);
        NodeTable.addAll(lower, bin);
        NodeTable.addAll(upper, bin);
        array[index] = bin;
      }
    }
    prepareToRelink(old, hash);
    for (int index = 0; index < array.length; index++) {
      Node last = array[index] == null ? old[2 * index] : null;
      if (last != null) {
        array[index] = last;
        for (Node next = last.next; next != null; next = next.next) {
          last = next;
        }
        last.next = old[2 * index + 1];
      }
    }
    table.publish(array, hash);
    for (int index = 0; index < old.length; index++) {
      if (array[index / 2] instanceof CollisionBin) {
        NodeTable.dissolve(old[index]);
      }
    }
    return array;
  }
}
