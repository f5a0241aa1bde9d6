package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.tier.TierException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One node's load of one key, as its callers share it. A tier that fails does not fail the load:
 * the node then loads for itself.
 */
public final class TierLoad {
  /** What the tier has said about the value, at the end of the load. */
  private enum Verdict {
    CURRENT,
    OVERTAKEN,
    UNKNOWN
  }

  private final long start = System.nanoTime();
  private final long stalenessNanos;
  private volatile @Nullable KeyClaim claim;
  private volatile Verdict verdict;

  /** When the call began that gave the verdict, which says nothing of any later time. */
  private volatile long asked = start;

  /** Makes a load that does not use a tier. */
  public TierLoad() {
    stalenessNanos = Long.MAX_VALUE;
    verdict = Verdict.CURRENT;
  }

  /** Makes a load, which does nothing until it is polled. */
  public TierLoad(KeyClaim claim) {
    this.claim = claim;
    stalenessNanos = ReferenceClock.system().toUnits(claim.tiering.settings.maxStaleness());
    verdict = Verdict.UNKNOWN;
  }

  /** As {@link #pollAll}, for one. */
  public KeyClaim.State poll(Predicate<StoredEntry> accept) {
    return pollAll(List.of(this), (index, entry) -> accept.test(entry))[0];
  }

  /**
   * Looks once at the slots of loads that have the same cache, purpose and declared tags.
   *
   * @param accept takes a load's index and its living entry; one that it refuses is replaced
   */
  public static KeyClaim.State[] pollAll(
      List<TierLoad> loads, BiPredicate<Integer, StoredEntry> accept) {
    KeyClaim.State[] states = new KeyClaim.State[loads.size()];
    Arrays.fill(states, KeyClaim.State.GRANTED);
    for (List<Integer> batch : KeyBatches.of(withTier(loads))) {
      List<KeyClaim> claims = claimsOf(loads, batch);
      noteCall(loads, batch);
      KeyClaim.State[] outcomes = new KeyClaim.State[batch.size()];
      try {
        new ClaimAttempt(claims, (at, entry) -> accept.test(batch.get(at), entry), outcomes).run();
      } catch (TierException counted) {
        // Those without an outcome load for themselves.
      }
      for (int at = 0; at < outcomes.length; at++) {
        states[batch.get(at)] = loads.get(batch.get(at)).take(outcomes[at]);
      }
    }
    return states;
  }

  private KeyClaim.State take(KeyClaim.@Nullable State outcome) {
    if (outcome == null) {
      abandon();
      claim = null;
      return KeyClaim.State.GRANTED;
    }
    if (outcome == KeyClaim.State.FOUND) {
      verdict = Verdict.CURRENT;
    }
    return outcome;
  }

  private static void noteCall(List<TierLoad> loads, List<Integer> indexes) {
    long now = System.nanoTime();
    indexes.forEach(index -> loads.get(index).asked = now);
  }

  /** Returns the indexes of the loads that use the tier. */
  private static List<Integer> withTier(List<TierLoad> loads) {
    List<Integer> indexes = new ArrayList<>(loads.size());
    for (int index = 0; index < loads.size(); index++) {
      if (loads.get(index).claim != null) {
        indexes.add(index);
      }
    }
    return indexes;
  }

  private static List<KeyClaim> claimsOf(List<TierLoad> loads, List<Integer> indexes) {
    List<KeyClaim> claims = new ArrayList<>(indexes.size());
    indexes.forEach(index -> claims.add(requireNonNull(loads.get(index).claim)));
    return claims;
  }

  public long pauseNanos() {
    KeyClaim present = claim;
    return present == null ? 0 : present.pauseNanos();
  }

  /**
   * Offers loaded values to the tier. See {@link #isOvertaken}.
   *
   * @param announces whether they replace values of which other nodes may have copies
   */
  static void commitAll(List<TierLoad> loads, IntFunction<NewEntry> draft, boolean announces) {
    List<Integer> indexes = withTier(loads);
    noteCall(loads, indexes);
    try {
      if (!indexes.isEmpty()) {
        boolean[] stored =
            KeyClaim.commitAll(
                claimsOf(loads, indexes), indexes.stream().map(draft::apply).toList(), announces);
        for (int at = 0; at < stored.length; at++) {
          loads.get(indexes.get(at)).verdict = stored[at] ? Verdict.CURRENT : Verdict.OVERTAKEN;
        }
      }
    } catch (TierException counted) {
      // The log will still bring every invalidation of a copy, or else its loss is noticed.
    }
  }

  /** Says whether the tier has refused the value, so that this node must keep no copy either. */
  boolean isOvertaken() {
    return verdict == Verdict.OVERTAKEN;
  }

  /** Says whether the tier could not be asked about the value. */
  boolean isUnconfirmed() {
    return verdict == Verdict.UNKNOWN;
  }

  /** As {@link KeyClaim#commitRemoval}. */
  boolean commitRemoval(Object key) {
    KeyClaim present = claim;
    try {
      if (present != null) {
        verdict = present.commitRemoval(key) ? Verdict.CURRENT : Verdict.OVERTAKEN;
      }
    } catch (TierException counted) {
      // It stays unconfirmed.
    }
    return verdict == Verdict.CURRENT;
  }

  /** Lets the next node have its turn. This does not block, and may be called again. */
  public void abandon() {
    KeyClaim present = claim;
    if (present != null) {
      present.abandon();
    }
  }

  /** As {@link #abandon}, in one call for each batch. */
  public static void abandonAll(List<TierLoad> loads) {
    KeyClaim.abandonAll(claimsOf(loads, withTier(loads)));
  }

  /**
   * Says whether the result may go to a caller who joined. A caller that it may not go to tries
   * again, and then meets a load that began after it came.
   *
   * @param arrival the caller's {@link System#nanoTime} when it came
   */
  public boolean serves(long arrival) {
    return switch (verdict) {
      case CURRENT -> arrival - asked < stalenessNanos;
      case OVERTAKEN -> arrival - start <= 0;
      case UNKNOWN -> arrival - start < stalenessNanos;
    };
  }
}
