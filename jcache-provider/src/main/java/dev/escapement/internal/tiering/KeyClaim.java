package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.tiering.ChangeSender.EntryChange;
import dev.escapement.internal.tiering.ReplayBacklog.Kind;
import dev.escapement.internal.tiering.ReplayBacklog.Lease;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One node's claim on a key that it wants: it finds the entry, or gets the right to make it.
 *
 * <p>A node that has waited a whole lease time loads too, but leaves the other's lease in the slot
 * and commits against it. So the first of them to finish wins, and a slow loader is not starved.
 */
public final class KeyClaim {
  /*
   * One thread at a time drives a claim, and hands it on through an executor or a future. Only
   * `abandon` may come from another thread, and whoever takes `lease` out releases it.
   */

  private static final long FIRST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(1);
  private static final long LONGEST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

  private static final CompletableFuture<?> NOTHING_TO_PREPARE = completedFuture(true);

  /** What a claim has come to. */
  public enum State {
    /** Another node is loading; poll again after {@link #pauseNanos}. */
    WAITING,
    /** The tier had an entry, and the caller has accepted it. */
    FOUND,
    /** The caller makes the value, and then commits or abandons. */
    GRANTED
  }

  /** Why a node wants a key. */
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

  /** The slot's bytes, and the state of the tags, before the user's code ran. */
  record Grant(ByteBuffer expected, Map<String, Long> tokens, LocalTier.Moment moment) {}

  final CacheTier tiering;
  final String key;
  final Set<String> declaredTags;
  final Purpose purpose;
  private final AtomicReference<@Nullable Lease> lease = new AtomicReference<>();
  private boolean waiting;
  private long start;
  private long pause = FIRST_PAUSE_NANOS / 2;
  private @Nullable Grant grant;
  private CompletableFuture<?> prepared = NOTHING_TO_PREPARE;

  KeyClaim(CacheTier tiering, String key, Set<String> declaredTags, Purpose purpose) {
    this.tiering = tiering;
    this.key = key;
    this.declaredTags = declaredTags;
    this.purpose = purpose;
  }

  /** Returns how long to wait before the next poll. */
  public long pauseNanos() {
    return pause;
  }

  /**
   * Tries once, for a slot that the caller has just read.
   *
   * @param accept takes a living entry; one that it refuses is replaced
   */
  public State poll(SlotReading seen, Predicate<StoredEntry> accept) {
    State[] state = new State[1];
    new ClaimAttempt(List.of(this), (index, entry) -> accept.test(entry), state).run(List.of(seen));
    return state[0];
  }

  boolean hasWaited() {
    return waiting;
  }

  boolean isOverdue() {
    return waiting
        && System.nanoTime() - start
            >= ReferenceClock.system().toUnits(tiering.settings.leaseTime());
  }

  State keepWaiting() {
    if (!waiting) {
      waiting = true;
      start = System.nanoTime();
    }
    pause = Math.min(2 * pause, LONGEST_PAUSE_NANOS);
    return State.WAITING;
  }

  void hold(@Nullable Lease held) {
    lease.set(held);
  }

  /** Takes the grant, with the work that {@link SharedTags#prepare} has begun for it. */
  State grant(Grant granted, CompletableFuture<?> preparation) {
    prepared = preparation;
    grant = granted;
    return State.GRANTED;
  }

  /**
   * As {@link #commitAll}, for one value that is a write and not a load: other nodes drop their
   * copies, and so does this one.
   */
  public boolean commitWrite(Object localKey, NewEntry draft) {
    Supplier<boolean[]> commit = () -> commitAll(List.of(this), List.of(draft), true);
    return tiering
        .outer
        .write(List.of(key), () -> tiering.local.write(List.of(localKey), commit, any -> null))[0];
  }

  /** As {@link #commitWrite}, for a removal. A copy can outlast an entry that the tier has lost. */
  public boolean commitRemoval(Object localKey) {
    if (grant == null) {
      return false;
    }
    SlotReading leased = new SlotReading(key, grant.expected, null);
    boolean removed =
        tiering.writes().compareAndSet(new EntryWrites.KeyWrite(localKey, null, null), leased);
    if (removed) {
      forgetReplacedLease();
    }
    return removed;
  }

  /**
   * Stores loaded values of one cache, each unless its key or one of its tags was invalidated since
   * its claim was granted. The caller's flights install the copies.
   *
   * @param announces whether other nodes are to drop their copies
   */
  static boolean[] commitAll(List<KeyClaim> claims, List<NewEntry> drafts, boolean announces) {
    CacheTier tiering = claims.get(0).tiering;
    boolean[] stored = new boolean[claims.size()];
    try {
      tiering.requireAvailable();
      SharedTags sharedTags = tiering.sharedTags;
      claims.forEach(claim -> sharedTags.await(claim.prepared));
      CompletableFuture<Map<String, Long>> sharedCall = sharedTags.forLoads(drafts);
      Map<String, Long> late = lateTokens(claims, drafts);
      Map<String, Long> shared = sharedTags.await(sharedCall);
      // Whatever removal came before such a token then reaches the local tier. So does one that
      // has outdated a copy in another cache, from which a value may have been made.
      boolean depends = drafts.stream().anyMatch(draft -> DependencyNames.anyIn(draft.tags()));
      List<CompletableFuture<Boolean>> innerLogs =
          depends ? tiering.subscribeToSources(drafts) : List.of();
      if (!late.isEmpty()) {
        tiering.follower.catchUp(); // That takes in the namespace's log.
      } else if (depends || !sharedTags.isSettled(shared)) {
        sharedTags.catchUp();
      }
      innerLogs.forEach(sharedTags::await);
      List<Integer> indexes = new ArrayList<>();
      List<EntryChange> changes = new ArrayList<>();
      for (int index = 0; index < stored.length; index++) {
        EntryChange change = claims.get(index).changeTo(drafts.get(index), late, shared);
        if (change != null) {
          indexes.add(index);
          changes.add(change);
        }
      }
      Iterator<Integer> next = indexes.iterator();
      for (List<EntryChange> batch : KeyBatches.of(changes, EntryChange::size)) {
        List<String> keys = announces ? batch.stream().map(EntryChange::key).toList() : List.of();
        Runnable repair = () -> tiering.backlog.add(Kind.ANNOUNCE_KEY, keys);
        for (boolean made : tiering.sender.write(batch, announces, repair)) {
          int index = next.next();
          stored[index] = made;
          if (made) {
            claims.get(index).forgetReplacedLease();
          }
        }
      }
      return stored;
    } finally {
      abandonAll(claims);
    }
  }

  /** Returns the tokens of the tags that were not declared. A later removal fails the commit. */
  private static Map<String, Long> lateTokens(List<KeyClaim> claims, List<NewEntry> drafts) {
    CacheTier tiering = claims.get(0).tiering;
    Map<String, Long> late = new HashMap<>();
    Set<String> unknown = new HashSet<>();
    long neededUntil = 0;
    for (int index = 0; index < claims.size(); index++) {
      for (String tag : DependencyNames.userTags(drafts.get(index).tags())) {
        if (!claims.get(index).declaredTags.contains(tag)) {
          Long token = tiering.tokens.freshToken(tag);
          if (token == null) {
            unknown.add(tag);
            neededUntil = Math.max(neededUntil, drafts.get(index).expires());
          } else {
            late.put(tag, token);
          }
        }
      }
    }
    if (!unknown.isEmpty()) {
      late.putAll(tiering.tokens.establish(unknown, neededUntil));
    }
    return late;
  }

  private @Nullable EntryChange changeTo(
      NewEntry draft, Map<String, Long> late, Map<String, Long> shared) {
    Grant granted = grant;
    if (granted == null || tiering.local.removedSince(draft.tags(), granted.moment)) {
      return null;
    }
    Map<String, Long> tokens = new HashMap<>(granted.tokens);
    for (String tag : DependencyNames.userTags(draft.tags())) {
      tokens.computeIfAbsent(tag, undeclared -> requireNonNull(late.get(undeclared)));
    }
    return new EntryChange(key, true, granted.expected, tokens, shared, draft, tiering.wall.now());
  }

  private void forgetReplacedLease() {
    ByteBuffer replaced = requireNonNull(grant).expected;
    lease.updateAndGet(held -> held != null && held.bytes().equals(replaced) ? null : held);
  }

  /** Lets the next node have its turn. This does not block, and may be called again. */
  public void abandon() {
    abandonAll(List.of(this));
  }

  static void abandonAll(List<KeyClaim> claims) {
    List<Lease> held = new ArrayList<>(0);
    for (KeyClaim claim : claims) {
      Lease lease = claim.lease.getAndSet(null);
      if (lease != null) {
        held.add(lease);
      }
    }
    if (!held.isEmpty()) {
      claims.get(0).tiering.invalidator.release(held);
    }
  }
}
