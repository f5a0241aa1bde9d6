package dev.escapement.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.eviction.Tracked;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Checks that an idle engine's table, eviction policy, timer wheel and tags agree. */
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

  private static void checkOnce(Contents contents) {
    List<Node> nodes = new ArrayList<>();
    for (long cursor = 0; cursor != Table.END; ) {
      cursor = contents.table.scan(cursor, nodes);
    }
    assertThat(contents.table.size()).as("node count").isEqualTo(nodes.size());
    for (Segment segment : contents.table.segments) {
      assertThat(segment.reservations).as("reservations").isEmpty();
      assertThat(segment.flights).as("loads in flight").isEmpty();
      assertThat(segment.watches).as("watches").isNullOrEmpty();
    }
    assertThat(nodes).as("nodes that a lookup finds").allMatch(contents.table::holds);
    checkLedger(contents.ledger, nodes);
    checkTags(contents.tags, nodes);
  }

  private static void checkLedger(Ledger ledger, List<Node> nodes) {
    List<Node> timed = new ArrayList<>();
    ledger.wheel.forEach(timed::add);
    assertThat(new HashSet<>(nodes).containsAll(timed))
        .as("the wheel holds only stored nodes")
        .isTrue();
    assertThat(nodes)
        .as("nodes with a deadline are filed")
        .allMatch(
            node ->
                node.deadline == QuantizedClock.NEVER
                    || (node.timerNext != null && node.leavesAt() >= ledger.nextDue));
    if (ledger.policy != null) {
      Set<Tracked> tracked = new HashSet<>();
      ledger.policy.audit(tracked::add);
      assertThat(tracked.equals(new HashSet<>(nodes)))
          .as("the policy holds the stored nodes")
          .isTrue();
      assertThat(ledger.weight)
          .isEqualTo(nodes.stream().mapToLong(Node::weight).sum())
          .isLessThanOrEqualTo(ledger.maximumWeight);
    }
  }

  private static void checkTags(Tags tags, List<Node> nodes) {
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
    assertThat(tags.removedWithMembers).isEmpty();
    assertThat(tags.inUse.values()).allMatch(tag -> tag.size > 0);
    assertThat(tags.inUse.values().stream().mapToInt(tag -> tag.size).sum()).isEqualTo(memberships);
  }
}
