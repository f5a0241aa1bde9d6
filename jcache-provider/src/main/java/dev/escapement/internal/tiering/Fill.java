package dev.escapement.internal.tiering;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.tiering.Backlog.Kind;
import dev.escapement.internal.tiering.Backlog.Lease;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One node's turn at a key that it wants: it finds the entry, or gets the right to make it.
 *
 * <p>A node that has waited a whole lease time loads too, but leaves the other's lease in the slot
 * and commits against it. So the first of them to finish wins, and a slow loader is not starved.
 */
public final class Fill {
  /*
   * One thread at a time drives a fill, and hands it on through an executor or a future. Only
   * `abandon` may come from another thread, and whoever takes `lease` out releases it.
   */
  private static final long FIRST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(1);
  private static final long LONGEST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

  /** A lease's slot outlasts the patience of its waiters, so that a slow load can still commit. */
  private static final int LEASE_TIMES_KEPT = 30;

  /** What a fill has come to. */
  public enum State {
    /** Another node is loading; poll again after {@link #pauseNanos}. */
    WAITING,

    /** The tier had an entry, and the caller has accepted it. */
    FOUND,

    /** The caller makes the value, and then commits or abandons. */
    GRANTED
  }

  /** Why a node wants its turn. */
  public enum Purpose {
    LOAD,
    /**
     * A load that waits for no other. It shares a lease that it finds, and leaves it to its holder.
     */
    GUARD,
    /** An entry that the caller refuses stays readable until the commit. */
    REFRESH,
    /** Other nodes' conditional writes wait too, so that the processor need not run again. */
    PROCESS
  }

  private final Tiering tiering;
  private final String key;
  private final Set<String> declaredTags;
  private final Purpose purpose;
  private boolean waiting;
  private long start;
  private final AtomicReference<@Nullable Lease> lease = new AtomicReference<>();

  private long pause = FIRST_PAUSE_NANOS / 2;
  private @Nullable Grant grant;

  /** The slot's bytes, and the state of the tags, before the user's code ran. */
  private record Grant(ByteBuffer expected, Map<String, Long> tokens, LocalTier.Moment moment) {}

  Fill(Tiering tiering, String key, Set<String> declaredTags, Purpose purpose) {
    this.tiering = tiering;
    this.key = key;
    this.declaredTags = declaredTags;
    this.purpose = purpose;
  }

  long stalenessNanos() {
    return ReferenceClock.system().toUnits(tiering.settings.maxStaleness());
  }

  /** Returns how long to wait before the next poll. */
  public long pauseNanos() {
    return pause;
  }

  /**
   * Looks at the slot once.
   *
   * @param accept takes a living entry; one that it refuses is replaced
   */
  public State poll(Predicate<Payload> accept) {
    tiering.requireAvailable();
    return poll(tiering.entries.read(key, false), accept);
  }

  /** As {@link #poll(Predicate)}, for a slot that the caller has just read. */
  public State poll(Observation seen, Predicate<Payload> accept) {
    Payload entry = seen.entry();
    if (entry != null && accept.test(entry)) {
      return State.FOUND;
    }
    Duration leaseTime = tiering.settings.leaseTime();
    boolean overdue = isOverdue();
    if ((overdue || !seen.leased() || purpose == Purpose.GUARD)
        && (claim(seen, leaseTime) || (overdue && purpose != Purpose.PROCESS))) {
      return State.GRANTED;
    }
    pause = Math.min(2 * pause, LONGEST_PAUSE_NANOS);
    return State.WAITING;
  }

  private boolean isOverdue() {
    if (!waiting) {
      waiting = true;
      start = System.nanoTime();
    }
    return System.nanoTime() - start
        >= ReferenceClock.system().toUnits(tiering.settings.leaseTime());
  }

  private boolean claim(Observation seen, Duration leaseTime) {
    long keptUntil = tiering.wall.after(leaseTime.multipliedBy(LEASE_TIMES_KEPT));
    LocalTier.Moment moment = tiering.local.now();
    Map<String, Long> tokens = tiering.tokens.establish(declaredTags, keptUntil);
    ByteBuffer present = seen.raw();
    if (present != null && seen.leased()) {
      lease.set(purpose == Purpose.GUARD ? null : new Lease(Entries.slotOf(key), present));
      grant = new Grant(present, tokens, moment);
      return true;
    }
    // A refresh leaves the entry readable, and so keeps its lease beside it.
    boolean beside = purpose == Purpose.REFRESH && seen.entry() != null;
    ByteBuffer bytes = tiering.entries.newLease(key, keptUntil, tokens, purpose == Purpose.PROCESS);
    Lease mine = new Lease(beside ? "r:" + key : Entries.slotOf(key), bytes);
    if (!tiering.link.compareAndSet(
        mine.slot(),
        beside ? null : present,
        bytes,
        beside ? leaseTime : tiering.wall.timeToLive(keptUntil),
        () -> tiering.backlog.add(mine))) {
      return false;
    }
    lease.set(mine);
    if (beside && !isStillThere(seen)) {
      return false;
    }
    grant = new Grant(beside && present != null ? present : bytes, tokens, moment);
    return true;
  }

  /** Another node's whole refresh may have come between the read of the entry and the lease. */
  private boolean isStillThere(Observation seen) {
    boolean same = false;
    try {
      same = Objects.equals(seen.raw(), tiering.link.call(store -> store.get(Entries.slotOf(key))));
      return same;
    } finally {
      if (!same) {
        abandon();
      }
    }
  }

  /**
   * Stores a loaded value, unless its key or one of its tags was invalidated since the turn was
   * granted. Other nodes are not told, and the caller's own flight installs the local copy.
   */
  public boolean commit(Draft draft) {
    return commit(draft, () -> {});
  }

  /**
   * As {@link #commit}, for a value that is a write and not a load: other nodes drop their copies,
   * and so does this one.
   */
  public boolean commitWrite(Object localKey, Draft draft) {
    Runnable announceLater = () -> tiering.backlog.add(Kind.ANNOUNCE_KEY, List.of(key));
    return tiering.writeAndAnnounce(localKey, key, () -> commit(draft, announceLater), () -> null);
  }

  private boolean commit(Draft draft, Runnable repair) {
    try {
      Grant granted = grant;
      if (granted == null) {
        return false;
      }
      tiering.requireAvailable();
      Map<String, Long> tokens = tiering.tokens.establish(draft.tags(), draft.expires());
      if (!declaredTags.containsAll(draft.tags())) {
        tiering.monitor.catchUp();
      }
      if (!TagTokens.agree(granted.tokens, tokens)
          || tiering.local.removedSince(draft.tags(), granted.moment)) {
        return false;
      }
      boolean stored =
          tiering.link.compareAndSet(
              Entries.slotOf(key),
              granted.expected,
              tiering.entries.encode(key, draft, tokens),
              tiering.wall.timeToLive(draft.expires()),
              repair);
      lease.updateAndGet(
          held -> held != null && held.bytes().equals(granted.expected) ? null : held);
      return stored;
    } finally {
      abandon();
    }
  }

  /** Lets the next node have its turn. This does not block, and may be called again. */
  public void abandon() {
    Lease held = lease.getAndSet(null);
    if (held == null) {
      return;
    }
    if (tiering.link.isHealthy()) {
      tiering.invalidator.release(held);
    } else {
      tiering.backlog.add(held);
    }
  }
}
