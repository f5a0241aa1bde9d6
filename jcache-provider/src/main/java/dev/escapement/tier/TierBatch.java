package dev.escapement.tier;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What one call of {@link TierStore#execute} does, in three stages. No two steps of a batch name
 * the same slot.
 *
 * @param conditions these run first, each whatever becomes of the others
 * @param steps these run if all conditions {@linkplain Step#holds held}, each whatever becomes of
 *     the others. Otherwise they only read their slots
 * @param logRecord this is appended last, if all conditions held
 */
public record TierBatch(List<Step> conditions, List<Step> steps, @Nullable ByteBuffer logRecord) {
  /** Copies the lists. */
  public TierBatch {
    conditions = List.copyOf(conditions);
    steps = List.copyOf(steps);
  }

  /** Returns a batch with no conditions and no record. */
  public static TierBatch of(List<Step> steps) {
    return new TierBatch(List.of(), steps, null);
  }

  /** What a step does to its slot. */
  public enum Kind {
    /** Reads it. */
    READ,
    /** Reads it, and holds only if it has the expected bytes. */
    EXPECT,
    /** Fills or empties it, whatever it holds, and does not read it. */
    WRITE,
    /** Reads it, and fills or empties it if it has the expected bytes. */
    COMPARE_AND_SET
  }

  /**
   * An operation on one slot. Null bytes stand for an empty slot, and a null time to live for ever.
   */
  public record Step(
      Kind kind,
      String key,
      @Nullable ByteBuffer expected,
      @Nullable ByteBuffer value,
      @Nullable Duration timeToLive) {
    /** Checks that there is a kind and a key, and that a compare-and-set has some bytes. */
    public Step {
      requireNonNull(kind, "kind");
      requireNonNull(key, "key");
      if (kind == Kind.COMPARE_AND_SET && expected == null && value == null) {
        throw new IllegalArgumentException("expected and value must not both be null");
      }
    }

    /** Returns a {@link Kind#READ}. */
    public static Step read(String key) {
      return new Step(Kind.READ, key, null, null, null);
    }

    /** Returns an {@link Kind#EXPECT}. */
    public static Step expect(String key, @Nullable ByteBuffer expected) {
      return new Step(Kind.EXPECT, key, expected, null, null);
    }

    /** Returns a {@link Kind#WRITE}. */
    public static Step write(
        String key, @Nullable ByteBuffer value, @Nullable Duration timeToLive) {
      return new Step(Kind.WRITE, key, null, value, timeToLive);
    }

    /** Returns a {@link Kind#COMPARE_AND_SET}. */
    public static Step compareAndSet(
        String key,
        @Nullable ByteBuffer expected,
        @Nullable ByteBuffer value,
        @Nullable Duration timeToLive) {
      return new Step(Kind.COMPARE_AND_SET, key, expected, value, timeToLive);
    }

    /**
     * Says whether this step succeeded, if it ran and found the given bytes. One that finds its own
     * value did, since a failover has then run it twice.
     */
    public boolean holds(@Nullable ByteBuffer found) {
      return kind == Kind.READ
          || kind == Kind.WRITE
          || Objects.equals(expected, found)
          || (value != null && value.equals(found));
    }
  }

  /**
   * What a batch found in its slots before it changed them, in the order of its conditions and of
   * its steps. For a {@link Kind#WRITE} that is null.
   */
  public record Result(List<@Nullable ByteBuffer> conditions, List<@Nullable ByteBuffer> steps) {}

  /** Says whether all conditions held, given what they found. */
  public boolean conditionsHold(List<@Nullable ByteBuffer> found) {
    for (int index = 0; index < conditions.size(); index++) {
      if (!conditions.get(index).holds(found.get(index))) {
        return false;
      }
    }
    return true;
  }
}
