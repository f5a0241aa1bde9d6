package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Workers;
import dev.escapement.tier.TierBatch.Step;
import dev.escapement.tier.TierException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Walks the tier's keys to empty slots: those of dead entries that would stay long, or leases. */
final class SlotPurger {
  private static final Duration DELAY = Duration.ofMinutes(1);

  /** Values come along, so a batch is small. */
  private static final int BATCH = 64;

  private static final Workers PURGES = new Workers(1, Integer.MAX_VALUE);

  private final QuantizedClock clock;
  private final CacheTier tiering;
  private @Nullable Alarm alarm;
  private boolean closed;

  SlotPurger(QuantizedClock clock, CacheTier tiering) {
    this.clock = clock;
    this.tiering = tiering;
  }

  /** Sees to it that one pass over the dead entries begins in about a minute. */
  synchronized void schedule() {
    if (alarm == null && !closed) {
      alarm =
          clock.schedule(
              clock.deadlineAfter(DELAY),
              () -> {
                if (!PURGES.offer(this::purge)) {
                  purge();
                }
              });
    }
  }

  private void purge() {
    synchronized (this) {
      alarm = null;
      if (closed) {
        return;
      }
    }
    try {
      empty(seen -> seen.content() == null);
    } catch (TierException counted) {
      schedule();
    }
  }

  /** Empties the slots that meet a condition, unless they change meanwhile. */
  void empty(Predicate<SlotReading> condition) {
    for (Iterator<String> keys = tiering.keys(); keys.hasNext(); ) {
      List<String> batch = new ArrayList<>();
      while (batch.size() < BATCH && keys.hasNext()) {
        batch.add(keys.next());
      }
      List<Step> steps = new ArrayList<>();
      for (SlotReading seen : tiering.entries.read(batch, false)) {
        if (seen.raw() != null && condition.test(seen)) {
          steps.add(Step.compareAndSet(EntrySlots.slotOf(seen.key()), seen.raw(), null, null));
        }
      }
      KeyBatches.of(steps, step -> requireNonNull(step.expected()).remaining())
          .forEach(tiering.calls::execute);
    }
  }

  synchronized void close() {
    closed = true;
    if (alarm != null) {
      alarm.cancel();
    }
  }
}
