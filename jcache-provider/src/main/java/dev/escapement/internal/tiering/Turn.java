package dev.escapement.internal.tiering;

import dev.escapement.tier.TierException;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One node's load of one key, as both fronts share it among their callers. A tier that fails does
 * not fail the load: the node then loads for itself.
 */
public final class Turn {
  /** What the tier has said about the value, at the end of the load. */
  private enum Verdict {
    CURRENT,
    OVERTAKEN,
    UNKNOWN
  }

  private final long start = System.nanoTime();
  private final long stalenessNanos;
  private volatile @Nullable Fill fill;
  private volatile Verdict verdict;

  /** Makes the turn of a load that does not use a tier. */
  public Turn() {
    stalenessNanos = 0;
    verdict = Verdict.CURRENT;
  }

  /** Makes a turn, which does nothing until it is polled. */
  public Turn(Fill fill) {
    this.fill = fill;
    stalenessNanos = fill.stalenessNanos();
    verdict = Verdict.UNKNOWN;
  }

  /** As {@link Fill#poll}. */
  public Fill.State poll(Predicate<Payload> accept) {
    Fill present = fill;
    try {
      Fill.State state = present == null ? Fill.State.GRANTED : present.poll(accept);
      if (state == Fill.State.FOUND) {
        verdict = Verdict.CURRENT;
      }
      return state;
    } catch (TierException counted) {
      fill = null;
      return Fill.State.GRANTED;
    }
  }

  /** Polls until the entry is found or the turn is granted, which takes at most a lease time. */
  public Fill.State await(Predicate<Payload> accept) throws InterruptedException {
    Fill.State state;
    while ((state = poll(accept)) == Fill.State.WAITING) {
      TimeUnit.NANOSECONDS.sleep(pauseNanos());
    }
    return state;
  }

  public long pauseNanos() {
    Fill present = fill;
    return present == null ? 0 : present.pauseNanos();
  }

  /** Offers the loaded value to the tier, and says whether this node may keep a copy. */
  public boolean commit(Supplier<Draft> draft) {
    Fill present = fill;
    try {
      if (present != null) {
        verdict = present.commit(draft.get()) ? Verdict.CURRENT : Verdict.OVERTAKEN;
      }
    } catch (TierException counted) {
      // The log will still bring every invalidation of the copy, or else its loss is noticed.
    }
    return verdict != Verdict.OVERTAKEN;
  }

  /** As {@link Fill#commitWrite}. Other nodes may hold an older value, so a failure is thrown. */
  public boolean commitWrite(Object key, Draft draft) {
    Fill present = fill;
    if (present == null) {
      throw new TierException(
          "key " + key + " cannot be reloaded while the remote tier is unavailable", null);
    }
    return present.commitWrite(key, draft);
  }

  /** Lets the next node have its turn. This does not block, and may be called again. */
  public void abandon() {
    Fill present = fill;
    if (present != null) {
      present.abandon();
    }
  }

  /**
   * Says whether the result may go to a caller who joined. A caller that it may not go to tries
   * again, and then meets a turn that began after it came.
   *
   * @param arrival the caller's {@link System#nanoTime} when it came
   */
  public boolean serves(long arrival) {
    return switch (verdict) {
      case CURRENT -> true;
      case OVERTAKEN -> arrival - start <= 0;
      case UNKNOWN -> arrival - start < stalenessNanos;
    };
  }
}
