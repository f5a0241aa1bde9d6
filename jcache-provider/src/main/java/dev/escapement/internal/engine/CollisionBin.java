package dev.escapement.internal.engine;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Stands in a bucket in place of a chain that grew too long. Its map is a tree where it has to be,
 * so keys that collide cost logarithmic time if they are {@link Comparable} or differ in hash code.
 */
final class CollisionBin extends Node {
  /*
   * `heap` says which nodes there are. It is a binary heap in the order of `due`, and the two maps only
   * find things in it. An Error may leave a map in any state, so they are null while they are in doubt,
   * and the next writer makes them afresh.
   *
   * Writers hold the segment's lock. Readers use `byKey` without one. The eviction policy reads `heap`
   * under the monitor alone, which is never held while a key's method runs.
   */
  private static final String NOTHING = "";

  private volatile @Nullable Map<Object, Node> byKey;
  private @Nullable Map<Node, Member> byNode;
  private Member[] heap = new Member[16];
  private int size;
  private int turn;
  private int visits;

  private static final class Member {
    final Node node;

    /** The node is not to leave before this. */
    long due;

    int index;

    Member(Node node) {
      this.node = node;
      this.due = node.leavesAt();
    }
  }

  /** Takes a hash from another segment, so that no lookup mistakes the bin for its entry. */
  CollisionBin(int hashOfBucket) {
    super(NOTHING, ~hashOfBucket, NOTHING, 0);
  }

  @Nullable Node find(Object key) {
    Map<Object, Node> keys = byKey;
    if (keys != null) {
      try {
        return keys.get(key);
      } catch (Error failure) {
        byKey = null; // A reader of one of its trees takes a lock, which it may not have released.
        throw failure;
      }
    }
    for (Node node : nodes()) {
      if (NodeTable.equal(key, node.key)) {
        return node;
      }
    }
    return null;
  }

  /** Takes an old node out, puts a new one in, or both for one key. It does all or nothing. */
  void change(@Nullable Node old, @Nullable Node node) {
    Map<Node, Member> members = members();
    Map<Object, Node> keys = byKey;
    if (keys == null) {
      keys = new ConcurrentHashMap<>();
      for (Node held : nodes()) {
        put(keys, held);
      }
      byKey = keys;
    }
    try {
      Member added = node == null ? null : new Member(node);
      if (node != null) {
        put(keys, node);
        members.put(node, added);
      } else if (old != null) {
        Segment.remove(keys, old.key, old);
      }
      reorder(old == null ? null : members.remove(old), added);
    } catch (Error failure) {
      byKey = null;
      byNode = null;
      throw failure;
    }
  }

  private static void put(Map<Object, Node> keys, Node node) {
    try {
      keys.put(node.key, node);
    } catch (RuntimeException failure) {
      // A key's compareTo may fail after the node is in, as the map makes a tree. It keeps a list.
      if (keys.get(node.key) != node) {
        throw failure;
      }
    }
  }

  private Map<Node, Member> members() {
    Map<Node, Member> members = byNode;
    if (members == null) {
      members = new HashMap<>();
      for (int index = 0; index < size; index++) {
        members.put(heap[index].node, heap[index]);
      }
      byNode = members;
    }
    return members;
  }

  /** Takes one member out of the heap and puts one in, which may be the same with a new time. */
  @SuppressWarnings("NullAway") // The end of the array is empty.
  private synchronized void reorder(@Nullable Member leaving, @Nullable Member coming) {
    if (size == heap.length || size + 16 < heap.length / 4) {
      heap = Arrays.copyOf(heap, size + size / 2 + 16);
    }
    int at = leaving == null ? size++ : leaving.index;
    Member moved = coming;
    if (moved == null) {
      moved = heap[--size];
      heap[size] = null;
    }
    while (at < size) {
      int next = 2 * at + 1;
      if (at > 0 && moved.due < heap[(at - 1) / 2].due) {
        next = (at - 1) / 2;
      } else {
        next += next + 1 < size && heap[next + 1].due < heap[next].due ? 1 : 0;
        if (next >= size || heap[next].due >= moved.due) {
          heap[at] = moved;
          moved.index = at;
          return;
        }
      }
      heap[at] = heap[next];
      heap[at].index = at;
      at = next;
    }
  }

  boolean holds(Node node) {
    return members().containsKey(node);
  }

  /** Notes that a node, if it is here, may have to leave at an earlier time. */
  void advance(Node node, long time) {
    Member member = members().get(node);
    if (member != null && time < member.due) {
      setDue(member, time);
    }
  }

  private void setDue(Member member, long time) {
    long before = member.due;
    try {
      member.due = time;
      reorder(member, member);
    } catch (Error failure) {
      member.due = before;
      throw failure;
    }
  }

  /** Returns a time before which no node is to leave, and adds one that is due by the cutoff. */
  long collectDue(long cutoff, List<Node> due) {
    while (heap[0].due <= cutoff) {
      long time = heap[0].node.leavesAt();
      if (time <= cutoff) {
        due.add(heap[0].node);
        break;
      }
      setDue(heap[0], time);
    }
    return heap[0].due;
  }

  int size() {
    return size;
  }

  synchronized List<Node> nodes() {
    List<Node> nodes = new ArrayList<>(size);
    for (int index = 0; index < size; index++) {
      nodes.add(heap[index].node);
    }
    return nodes;
  }

  /** Returns each node in turn. */
  synchronized @Nullable Node nextInTurn() {
    turn = turn + 1 < size ? turn + 1 : 0;
    return size == 0 ? null : heap[turn].node;
  }

  /** Counts a visit of the policy's hand, and says whether it has had one for each node. */
  synchronized boolean endsVisits() {
    visits = visits + 1 < size ? visits + 1 : 0;
    return visits == 0;
  }
}
