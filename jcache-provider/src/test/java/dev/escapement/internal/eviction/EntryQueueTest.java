package dev.escapement.internal.eviction;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EntryQueueTest {
  private final EntryQueue queue = new EntryQueue(new Chunks());
  private final List<Tracked> model = new ArrayList<>();

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void keepsTheOrderOfAListWhileItGrowsAndShrinks(int seed) {
    Random random = new Random(seed);
    for (int step = 0; step < 40_000; step++) {
      boolean growing = step / 5000 % 2 == 0;
      if (model.isEmpty() || random.nextInt(10) < (growing ? 6 : 1)) {
        add(new Item(step));
        continue;
      }
      int index = random.nextInt(model.size());
      switch (random.nextInt(5)) {
        case 0, 1 -> queue.remove(model.remove(index));
        case 2 -> {
          model.add(model.remove(index));
          queue.moveToBack(model.get(model.size() - 1));
        }
        case 3 -> {
          Item item = new Item(step, step, random.nextInt(9));
          queue.replace(model.set(index, item), item);
        }
        default -> {
          model.add(model.remove(0));
          assertThat(queue.rotate()).isSameAs(model.get(model.size() - 1));
        }
      }
      if (step % 20 == 0) {
        assertAgrees();
      }
    }
  }

  /** The audit fails if the chunks are too empty. */
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void staysCompactWhenNearlyEveryEntryLeaves(boolean frontFirst) {
    for (int key = 0; key < 20_000; key++) {
      add(new Item(key));
    }
    for (int step = 0; step < 20_000; step++) {
      int key = frontFirst ? step : 19_999 - step;
      if (key % 64 != 0) {
        queue.remove(model.get(key));
      }
    }
    model.removeIf(entry -> !entry.isTracked());
    assertAgrees();
  }

  @Test
  void staysCompactWhenMostEntriesLeaveFromTheBack() {
    for (int key = 0; key < 50_000; key++) {
      add(new Item(key));
      if (key >= 40 && key % 64 != 0) {
        Tracked recent = model.get(key - 40);
        queue.remove(recent);
      }
    }
    model.removeIf(entry -> !entry.isTracked());
    assertAgrees();
  }

  @Test
  void auditFindsAnEntryInTheWrongPlace() {
    add(new Item(1));
    model.get(0).place++;
    assertThatThrownBy(() -> queue.audit(entry -> {})).hasMessageContaining("wrong place");
  }

  private void add(Item item) {
    queue.add(item);
    model.add(item);
  }

  private void assertAgrees() {
    List<Tracked> held = new ArrayList<>();
    queue.audit(held::add);
    assertThat(held).isEqualTo(model);
    if (model.size() > 1) {
      assertThat(queue.firstExcept(model.get(0))).isSameAs(model.get(1));
    }
  }
}
