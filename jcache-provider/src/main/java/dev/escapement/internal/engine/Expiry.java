package dev.escapement.internal.engine;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Saturating;
import org.jspecify.annotations.Nullable;

/**
 * A cache's rules for lifetimes, in clock units. A lifetime of {@link QuantizedClock#NEVER} does
 * not end.
 */
public final class Expiry {
  /** Leaves the deadline where it is, after an update or an access. */
  public static final long KEEP = -1;

  /** In place of a present deadline, for a write that starts a new lifetime under these rules. */
  public static final long CREATES = Long.MIN_VALUE + 1;

  /** Rules that are user code. They are called under no lock, with keys and values as stored. */
  public interface Custom {
    long onCreate(Object key, Object value);

    long onUpdate(Object key, Object value, long deadline);

    long onAccess(Object key, Object value, long deadline);
  }

  /**
   * The lifetimes that operations give.
   *
   * @param limit the time after a write past which no access moves the deadline
   */
  record Rules(long create, long update, long access, long limit) {
    static Rules afterWriteOrAccess(long write, long access) {
      long shorter = Math.min(write, access);
      return new Rules(shorter, shorter, access < write ? access : KEEP, write);
    }

    /** Returns the deadline under these rules of a living entry that had it from earlier ones. */
    long convert(long deadline, Rules earlier, long written, long now) {
      long latest = after(written, limit);
      if (access == KEEP) {
        return latest;
      }
      boolean showsLastUse = earlier.access != KEEP && deadline < after(written, earlier.limit);
      long used = showsLastUse ? Math.min(now, Saturating.add(deadline, -earlier.access)) : now;
      return Math.min(latest, after(Math.max(written, used), access));
    }
  }

  private final @Nullable Custom custom;
  private final boolean changeable;
  private volatile Rules rules;

  private Expiry(Rules rules, @Nullable Custom custom, boolean changeable) {
    this.rules = rules;
    this.custom = custom;
    this.changeable = changeable;
  }

  public static Expiry eternal() {
    return new Expiry(
        new Rules(QuantizedClock.NEVER, KEEP, KEEP, QuantizedClock.NEVER), null, true);
  }

  public static Expiry fixed(long create, long update, long access) {
    return new Expiry(new Rules(create, update, access, QuantizedClock.NEVER), null, false);
  }

  /** Returns rules that end an entry by whichever of the two lifetimes ends first. */
  public static Expiry afterWriteOrAccess(long write, long access) {
    return new Expiry(Rules.afterWriteOrAccess(write, access), null, true);
  }

  public static Expiry custom(Custom rules) {
    return new Expiry(new Rules(KEEP, KEEP, KEEP, QuantizedClock.NEVER), rules, false);
  }

  /** Returns what is asked for each operation in place of the fixed lifetimes, if anything. */
  public @Nullable Custom custom() {
    return custom;
  }

  /** Says whether the rules are the cache's own, and not those of a user's policy. */
  public boolean isChangeable() {
    return changeable;
  }

  /** Makes the rules those of {@link #afterWriteOrAccess}, for operations from now on. */
  public void change(long write, long access) {
    rules = Rules.afterWriteOrAccess(write, access);
  }

  Rules rules() {
    return rules;
  }

  public long create() {
    return rules.create;
  }

  public long update() {
    return rules.update;
  }

  public long access() {
    return rules.access;
  }

  public long limit() {
    return rules.limit;
  }

  public boolean movesOnAccess() {
    return access() != KEEP || custom != null;
  }

  /** Returns the lifetime that a write gives, or {@link #KEEP}. */
  long lifetime(Object key, Write write, @Nullable Node present) {
    return lifetime(
        key, write, present == null || present.hasOwnLifetime() ? CREATES : present.deadline());
  }

  /** As above, given the deadline that these rules gave the present entry, or {@link #CREATES}. */
  public long lifetime(Object key, Write write, long deadline) {
    long lifetime = write.terms().lifetime();
    if (lifetime == Write.SAME_DEADLINE) {
      return KEEP;
    } else if (lifetime == Write.CACHE_RULES && deadline == CREATES) {
      lifetime = custom == null ? create() : custom.onCreate(key, write.value());
    } else if (lifetime == Write.CACHE_RULES) {
      lifetime = custom == null ? update() : custom.onUpdate(key, write.value(), deadline);
    }
    return write.shortening() == 0 || lifetime == KEEP || lifetime == QuantizedClock.NEVER
        ? lifetime
        : lifetime - (long) (lifetime * (double) write.shortening());
  }

  /** Returns the deadline of a lifetime, which saturates. */
  public static long after(long start, long lifetime) {
    return lifetime == QuantizedClock.NEVER ? lifetime : Saturating.add(start, lifetime);
  }
}
