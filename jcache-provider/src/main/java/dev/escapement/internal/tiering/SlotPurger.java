package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Workers;
import dev.escapement.tier.TierBatch.Step;
import dev.escapement.tier.TierException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Walks the tier's keys to empty slots: those of dead entries that would stay long, or leases.
 *
 * <p>A node makes a pass soon after it has killed entries. But it may die first, and entries also
 * die while no node has their cache open. So a slot notes the last pass for a day, and each node
 * looks there after its start and then daily.
 *
 * <p>Entries leave the store by their lifetime. A scan frees those that a tag or {@code clear} has
 * killed. It runs:
 *
 * <ul>
 *   <li>a minute after a {@code clear}, or after the removal of a tag if the cache has entries that
 *       live over a day;
 *   <li>for about a second as the cache closes, if it is still due;
 *   <li>a minute after a node's start, and then daily for such entries, unless some node has made
 *       one within a day and since the last {@code clear}.
 * </ul>
 */
final class SlotPurger {
  /** It holds the cache's token as of the last pass, in the form of a tag's record. */
  private static final String LAST_PASS = "p:";

  private static final Duration DELAY = Duration.ofMinutes(1);
  private static final Duration PERIOD = Duration.ofDays(1);
  private static final long CLOSING_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** Values come along, so a batch is small. */
  private static final int BATCH = 64;

  private static final Workers PURGES = new Workers(1, Integer.MAX_VALUE);

  private final QuantizedClock clock;
  private final CacheTier tiering;

  // Guarded by this.
  private @Nullable Alarm alarm;
  private @Nullable Alarm routine;
  private int passesOwed;
  private volatile boolean stopped;

  SlotPurger(QuantizedClock clock, CacheTier tiering) {
    this.clock = clock;
    this.tiering = tiering;
  }

  void start() {
    lookAfter(DELAY);
  }

  private Alarm after(Duration delay, Runnable task) {
    return clock.schedule(
        clock.deadlineAfter(delay),
        () -> {
          if (!PURGES.offer(task)) {
            task.run();
          }
        });
  }

  private synchronized void lookAfter(Duration delay) {
    if (!stopped) {
      routine = after(delay, () -> look(delay.equals(DELAY)));
    }
  }

  /** Only a new node has to reckon with long-lived entries that it has never seen. */
  private void look(boolean first) {
    try {
      if (!stopped && (first || tiering.entries.sawLongLived) && claimPass()) {
        synchronized (this) {
          passesOwed++;
        }
        purge();
      }
      lookAfter(PERIOD);
    } catch (TierException counted) {
      lookAfter(DELAY);
    }
  }

  /** Notes a pass unless one is noted under the cache's present token, and says whether it did. */
  private boolean claimPass() {
    tiering.requireAvailable();
    long token = requireNonNull(tiering.tokens.establish(Set.of(), 0).get(TagTokens.WHOLE_CACHE));
    ByteBuffer noted = tiering.calls.execute(List.of(Step.read(LAST_PASS))).get(0);
    if (noted != null && covers(noted, token)) {
      return false;
    }
    ByteBuffer mine = new TagRecord(token, tiering.wall.after(PERIOD)).encode();
    Step claim = Step.compareAndSet(LAST_PASS, noted, mine, PERIOD);
    try {
      return claim.holds(tiering.calls.execute(List.of(claim)).get(0));
    } catch (TierException failure) {
      if (StoreCalls.isFull(failure)) {
        return true; // It needs the pass most of all.
      }
      throw failure;
    }
  }

  private boolean covers(ByteBuffer noted, long token) {
    try {
      TagRecord pass = TagRecord.decode(noted);
      return pass.token() == token && pass.keptUntil() > tiering.wall.now();
    } catch (StoredFrame.FormatException foreign) {
      return false;
    }
  }

  /** Sees to it that one pass over the dead entries begins in about a minute. */
  synchronized void schedule() {
    if (alarm == null && !stopped) {
      passesOwed++;
      alarm =
          after(
              DELAY,
              () -> {
                synchronized (this) {
                  alarm = null;
                }
                purge();
              });
    }
  }

  private void purge() {
    try {
      if (stopped || !empty(tiering.keys(), SlotPurger::isDead, () -> !stopped)) {
        return;
      }
    } catch (TierException counted) {
      schedule();
    }
    synchronized (this) {
      passesOwed--;
    }
  }

  private static boolean isDead(SlotReading seen) {
    return seen.content() == null;
  }

  /** Empties the slots that meet a condition, unless they change meanwhile. */
  void empty(Predicate<SlotReading> condition) {
    empty(tiering.keys(), condition, () -> true);
  }

  /** Says whether it has come to the end. */
  private boolean empty(
      Iterator<String> keys, Predicate<SlotReading> condition, BooleanSupplier goesOn) {
    while (keys.hasNext()) {
      if (!goesOn.getAsBoolean()) {
        return false;
      }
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
    return true;
  }

  /** Ends all passes, and says whether that has left one undone. */
  synchronized boolean stop() {
    boolean owes = !stopped && passesOwed > 0;
    stopped = true;
    Stream.of(alarm, routine).filter(Objects::nonNull).forEach(Alarm::cancel);
    return owes;
  }

  /** Gives a pass that is owed about a second, and leaves the rest to the next node that looks. */
  void close() {
    Outage outage = tiering.namespace.outage;
    if (!stop() || !tiering.link.isUsable() || outage.hasFailedPurge) {
      return;
    }
    long start = System.nanoTime();
    try {
      tiering.calls.execute(List.of(Step.write(LAST_PASS, null, null)));
      empty(
          new RemoteKeys(tiering.calls, 1),
          SlotPurger::isDead,
          () -> System.nanoTime() - start < CLOSING_NANOS);
    } catch (TierException counted) {
      outage.hasFailedPurge = true;
    }
  }
}
