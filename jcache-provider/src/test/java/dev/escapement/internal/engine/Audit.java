package dev.escapement.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.clock.QuantizedClock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Checks that an idle engine's table, eviction policy, deadline index and tags agree. */
public final class Audit {
  private Audit() {}

  /** Waits for the sweeper to be done, and then checks. */
  public static void check(Engine engine) {
    await()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(5))
        .pollInSameThread()
        .ignoreExceptions()
        .untilAsserted(
            () -> {
              engine.size();
              checkOnce(engine.contents);
            });
  }

  static void checkOnce(CacheContents contents) {
    List<Node> nodes = new ArrayList<>();
    for (long cursor = 0; cursor != NodeTable.END; ) {
      cursor = contents.table.scan(cursor, nodes);
    }
    assertThat(contents.table.size()).as("node count").isEqualTo(nodes.size());
    for (Segment segment : contents.table.segments) {
      assertThat(segment.reservations()).as("reservations").isEmpty();
      assertThat(segment.flights()).as("loads in flight").isNullOrEmpty();
      assertThat(segment.listings()).as("watches").isNullOrEmpty();
    }
    assertThat(nodes).as("nodes that a lookup finds").allMatch(contents.table::holds);
    assertThat(nodes)
        .as("locked nodes")
        .noneMatch(node -> node instanceof LockableNode lockable && lockable.holder > 0);
    checkDeadlines(contents, nodes);
    checkBound(contents, nodes);
    checkTags(contents.tags, nodes);
  }

  private static void checkDeadlines(CacheContents contents, List<Node> nodes) {
    for (Node node : nodes) {
      long time = node.leavesAt();
      if (time != QuantizedClock.NEVER) {
        Segment segment = contents.table.segment(node.hash);
        long[] tree = segment.deadlines;
        long latest = Math.max(segment.nextDue, contents.deadlines.nextDue);
        for (int at = tree.length / 2 + NodeTable.index(node.hash, tree.length / 2);
            at > 0;
            at /= 2) {
          latest = Math.max(latest, tree[at]);
        }
        assertThat(latest).as("when the index looks at a node").isLessThanOrEqualTo(time);
      }
    }
  }

  private static void checkBound(CacheContents contents, List<Node> nodes) {
    if (contents.policy != null) {
      long weight = nodes.stream().mapToLong(Node::weight).sum();
      assertThat(contents.bound.room())
          .as("room")
          .isNotNegative()
          .isEqualTo(contents.bound.maximum() - weight);
    }
  }

  private static void checkTags(TagIndex tags, List<Node> nodes) {
    int memberships = 0;
    for (Node node : nodes) {
      if (node instanceof DetailedNode tagged) {
        for (int index = 0; index < tagged.tags.length; index++, memberships++) {
          Tag tag = tagged.tags[index];
          assertThat(tags.inUse.get(tag.name)).isSameAs(tag);
          assertThat(tag.members[tagged.places[index]]).isSameAs(node);
        }
      }
    }
    assertThat(tags.hasDead()).as("removed tags with members").isFalse();
    assertThat(tags.inUse.values()).allMatch(tag -> tag.size > 0);
    assertThat(tags.inUse.values().stream().mapToInt(tag -> tag.size).sum()).isEqualTo(memberships);
  }
}
