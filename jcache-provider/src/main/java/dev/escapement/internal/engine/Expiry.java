package dev.escapement.internal.engine;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Saturating;
import org.jspecify.annotations.Nullable;

/**
 * A cache's rules for lifetimes, in clock units. A lifetime of {@link QuantizedClock#NEVER} does
 * not end.
 *
 * @param limit the time after a write past which no access moves the deadline
 * @param custom if present, it is asked for each operation in place of the fixed lifetimes
 */
public record Expiry(long create, long update, long access, long limit, @Nullable Custom custom) {
  /** Leaves the deadline where it is, after an update or an access. */
  public static final long KEEP = -1;

  public static final Expiry ETERNAL = fixed(QuantizedClock.NEVER, KEEP, KEEP);

  /** Rules that are user code. They are called under no lock. */
  public interface Custom {
    long onCreate();

    long onUpdate();

    long onAccess();
  }

  public static Expiry fixed(long create, long update, long access) {
    return new Expiry(create, update, access, QuantizedClock.NEVER, null);
  }

  /** Returns rules that end an entry by whichever of the two lifetimes ends first. */
  public static Expiry afterWriteOrAccess(long write, long access) {
    long shorter = Math.min(write, access);
    return new Expiry(shorter, shorter, access < write ? access : KEEP, write, null);
  }

  public static Expiry custom(Custom rules) {
    return new Expiry(KEEP, KEEP, KEEP, QuantizedClock.NEVER, rules);
  }

  public boolean movesOnAccess() {
    return access != KEEP || custom != null;
  }

  /** Returns the lifetime that a write gives, or {@link #KEEP}. */
  long lifetime(Write write, @Nullable Node present) {
    return lifetime(write, present == null || present.hasOwnLifetime());
  }

  /** As above, given whether the write starts a new lifetime under these rules. */
  public long lifetime(Write write, boolean creates) {
    if (write.lifetime() != Write.CACHE_RULES) {
      return write.lifetime();
    }
    if (creates) {
      return custom == null ? create : custom.onCreate();
    }
    return custom == null ? update : custom.onUpdate();
  }

  /** Returns the deadline of a lifetime, which saturates. */
  public static long after(long start, long lifetime) {
    return lifetime == QuantizedClock.NEVER ? lifetime : Saturating.add(start, lifetime);
  }
}
