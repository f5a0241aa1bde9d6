package dev.escapement.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** Keys with one hash code leave on time, and finding them does not take a look at the others. */
class CollidingDeadlinesTest {
  private record Clash(int id) implements Comparable<Clash> {
    @Override
    public int hashCode() {
      return 1;
    }

    @Override
    public int compareTo(Clash other) {
      return Integer.compare(id, other.id);
    }
  }

  @Test
  void eachLeavesAtItsOwnDeadline() {
    ManualClock time = new ManualClock();
    QuantizedClock clock = QuantizedClock.builder().reference(time).build();
    clock.close();
    Engine engine = new Engine(EngineSettings.plain(clock, 1000, Runnable::run));
    Map<Clash, Integer> deadlines = new HashMap<>();
    Random random = new Random(1);
    for (int second = 0; second < 3000; second++) {
      for (int write = 0; write < 3; write++) {
        Clash key = new Clash(random.nextInt(500));
        int seconds = 1 + random.nextInt(200);
        long lifetime = time.toUnits(Duration.ofSeconds(seconds));
        engine
            .updates()
            .put(key, new Write("v", Set.of(), 1, lifetime, QuantizedClock.NEVER, null, 0));
        deadlines.put(key, second + seconds);
      }
      time.advanceWithoutTick(Duration.ofSeconds(1));
      int now = second + 1;
      deadlines.values().removeIf(deadline -> deadline <= now);
      assertThat(engine.size()).isEqualTo(deadlines.size());
    }
    Audit.check(engine);
  }

  /** A node that is dead before its filed time would be reported by any look at it. */
  @Test
  void theNodesThatAreNotDueAreNotLookedAt() {
    CollisionBin bin = new CollisionBin(0);
    List<ExpiringNode> nodes = new ArrayList<>();
    for (int deadline = 1000; deadline > 0; deadline--) {
      ExpiringNode node = new ExpiringNode(new Clash(deadline), 0, "v", 0, deadline);
      bin.change(null, node);
      nodes.add(node);
    }
    nodes.forEach(ExpiringNode::kill);
    Node earliest = nodes.get(999);

    List<Node> due = new ArrayList<>();
    bin.collectDue(1, due);
    bin.change(earliest, null);
    assertThat(bin.collectDue(1, due)).isEqualTo(2);
    assertThat(due).containsExactly(earliest);
  }
}
