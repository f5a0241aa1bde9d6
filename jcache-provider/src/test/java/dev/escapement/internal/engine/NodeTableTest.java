package dev.escapement.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.testing.Threads;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** All nodes lie in the first segment, and one thread writes, so no lock is needed. */
class NodeTableTest {
  private static final long SECOND = 1000;

  private final NodeTable table = new NodeTable(SECOND, null);
  private final Random random = new Random(1);

  private List<Node> nodes(int count) {
    return IntStream.range(0, count)
        .mapToObj(index -> new Node(new Object(), random.nextInt(NodeTable.MOST_BUCKETS), "v", 0))
        .toList();
  }

  private Node find(Node node) {
    return table.find(node.key, node.hash);
  }

  @Test
  void aReaderMissesNothingWhileChainsAreSplitJoinedAndMoved() {
    List<Node> staying = nodes(100);
    staying.forEach(table::insert);
    AtomicBoolean done = new AtomicBoolean();
    Threads.race(
        2,
        thread -> {
          try {
            for (int round = 0; round < 1000 && !done.get(); round += thread) {
              if (thread == 0) {
                assertThat(staying.stream().filter(node -> find(node) != node).count()).isZero();
              } else {
                List<Node> passing = nodes(2000);
                passing.forEach(table::insert);
                passing.forEach(table::remove);
              }
            }
          } finally {
            done.set(true);
          }
        });
  }

  @Test
  void aMissIsConfirmedHoweverOftenItsArrayIsReplaced() {
    Node held = new Node("held", 0, "v", 0);
    table.insert(held);
    AtomicInteger searches = new AtomicInteger();
    Object overtaken =
        new Object() {
          @Override
          public boolean equals(Object other) {
            if (searches.incrementAndGet() < 200_000) {
              table.publish(new Node[] {held, null}, 0);
            }
            return this == other;
          }

          @Override
          public int hashCode() {
            return 0;
          }
        };
    assertThat(table.find(overtaken, 0)).isNull();
    assertThat(searches).hasValue(200_000);
  }

  @Test
  void onlyABusySegmentHasItsArrayRenewed() {
    assertThat(renewalsIn1000Insertions(SECOND / 10)).isZero();
    assertThat(renewalsIn1000Insertions(SECOND / 1000)).isBetween(5, 16);
  }

  private int renewalsIn1000Insertions(long pause) {
    TableResizer resizer = new TableResizer(table, SECOND);
    Segment segment = new Segment(0, null);
    segment.nodeCount = 1;
    Node[] array = new Node[16];
    array[3] = nodes(1).get(0);
    int renewals = 0;
    for (int index = 0; index < 1000; index++) {
      Node[] next = resizer.beforeInsertion(segment, array, new Node("k", 0, "v", index * pause));
      assertThat(next).containsExactly(array);
      renewals += next == array ? 0 : 1;
      array = next;
    }
    return renewals;
  }
}
