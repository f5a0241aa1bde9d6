package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.tiering.KeyClaim.Grant;
import dev.escapement.internal.tiering.KeyClaim.Purpose;
import dev.escapement.internal.tiering.KeyClaim.State;
import dev.escapement.internal.tiering.ReplayBacklog.Lease;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierBatch.Step;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiPredicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One look at the slots of a batch of claims, which have the same cache, purpose and declared tags.
 * It takes the leases that are free.
 */
final class ClaimAttempt {
  /** A lease's slot outlasts the patience of its waiters, so that a slow load can still commit. */
  private static final int LEASE_TIMES_KEPT = 30;

  /** One for the tokens, one for what the slot holds, and one for a lost race. */
  private static final int ROUNDS = 3;

  private record Wanted(int index, SlotReading seen) {}

  private final List<KeyClaim> claims;
  private final BiPredicate<Integer, StoredEntry> accept;
  private final State[] states;
  private final CacheTier tiering;
  private final Purpose purpose;
  private final Set<String> tags;
  private final long keptUntil;
  private @Nullable CompletableFuture<?> preparation;

  /** Each outcome goes into the array as soon as it is known. */
  ClaimAttempt(List<KeyClaim> claims, BiPredicate<Integer, StoredEntry> accept, State[] states) {
    this.claims = claims;
    this.accept = accept;
    this.states = states;
    KeyClaim first = claims.get(0);
    tiering = first.tiering;
    purpose = first.purpose;
    tags = first.declaredTags;
    keptUntil = tiering.wall.after(tiering.settings.leaseTime().multipliedBy(LEASE_TIMES_KEPT));
  }

  /** An atomic store says what a slot holds as it refuses a lease, so no read need come first. */
  void run() {
    tiering.requireAvailable();
    List<String> keys = claims.stream().map(claim -> claim.key).toList();
    run(
        tiering.calls.isAtomic() && purpose != Purpose.REFRESH && !claims.get(0).hasWaited()
            ? keys.stream().map(key -> new SlotReading(key, null, null)).toList()
            : tiering.entries.readToLease(keys, tags, keptUntil));
  }

  void run(List<SlotReading> seen) {
    List<Wanted> open = new ArrayList<>();
    for (int index = 0; index < seen.size(); index++) {
      open.add(new Wanted(index, seen.get(index)));
    }
    TagTokens.Check check = tiering.tokens.check().need(tags, keptUntil);
    open.removeIf(this::settle);
    for (int round = 0; round < ROUNDS && !open.isEmpty(); round++) {
      open = claim(open, check);
      open.removeIf(this::settle);
    }
    open.forEach(this::giveWay);
  }

  /** Returns false if the key's lease is to be taken or shared. */
  private boolean settle(Wanted wanted) {
    KeyClaim claim = claims.get(wanted.index);
    StoredEntry entry = wanted.seen.entry();
    if (entry != null && accept.test(wanted.index, entry)) {
      states[wanted.index] = State.FOUND;
    } else if (entry != null && purpose == Purpose.REFRESH) {
      claimBeside(wanted);
    } else if (keepsLease(wanted.seen) && purpose != Purpose.GUARD && !claim.isOverdue()) {
      states[wanted.index] = claim.keepWaiting();
    } else {
      return false;
    }
    return true;
  }

  /** A load that has waited long enough runs even without a lease, and is then not stored. */
  private void giveWay(Wanted wanted) {
    KeyClaim claim = claims.get(wanted.index);
    states[wanted.index] =
        claim.isOverdue() && purpose != Purpose.PROCESS ? State.GRANTED : claim.keepWaiting();
  }

  /** Returns those that were not granted, with what their slots hold now. */
  private List<Wanted> claim(List<Wanted> open, TagTokens.Check check) {
    LocalTier.Moment moment = tiering.local.now();
    List<Step> conditions = check.conditions();
    List<Step> steps = new ArrayList<>(open.size());
    open.forEach(wanted -> steps.add(stepFor(wanted.seen, check.tokens())));
    // A lease with a wrong token is dead, so the two can go side by side. But one whose token is
    // only being made would look dead to another node, which would then load too.
    boolean staged =
        tiering.calls.isAtomic() || conditions.stream().anyMatch(step -> step.expected() == null);
    TierBatch batch =
        staged
            ? new TierBatch(conditions, steps, null)
            : TierBatch.of(Stream.concat(conditions.stream(), steps.stream()).toList());
    int first = batch.steps().size() - steps.size();
    TierBatch.Result result =
        tiering.calls.write(
            store -> store.executeSome(batch, first + 1), () -> steps.forEach(this::releaseLater));
    boolean tokensRight = check.confirm(staged ? result.conditions() : result.steps());
    boolean ran = batch.conditionsHold(result.conditions());
    int answered = result.steps().size() - first;

    List<Integer> lost = new ArrayList<>();
    List<String> keys = new ArrayList<>();
    List<@Nullable ByteBuffer> slots = new ArrayList<>();
    for (int at = 0; at < answered; at++) {
      int index = open.get(at).index;
      KeyClaim claim = claims.get(index);
      Step step = steps.get(at);
      ByteBuffer slot = result.steps().get(first + at);
      boolean holds = ran && step.holds(slot);
      if (holds && step.value() != null) {
        slot = step.value();
        claim.hold(new Lease(step.key(), slot));
      } else if (holds && slot != null && purpose != Purpose.GUARD) {
        claim.hold(new Lease(step.key(), slot));
      }
      if (holds && tokensRight) {
        states[index] =
            claim.grant(new Grant(requireNonNull(slot), check.tokens(), moment), prepare());
      } else {
        lost.add(index);
        keys.add(claim.key);
        slots.add(slot);
      }
    }
    List<SlotReading> seen = tiering.entries.judge(keys, slots, check, false);
    List<Wanted> left = new ArrayList<>();
    for (int at = 0; at < seen.size(); at++) {
      left.add(new Wanted(lost.get(at), seen.get(at)));
    }
    if (answered < open.size()) {
      left.addAll(
          claim(open.subList(answered, open.size()), tiering.tokens.check().need(tags, keptUntil)));
    }
    return left;
  }

  private CompletableFuture<?> prepare() {
    if (preparation == null) {
      preparation = tiering.sharedTags.prepare(tags);
    }
    return preparation;
  }

  /** Nobody waits for a guard. A load takes its place, which defeats it. */
  private boolean keepsLease(SlotReading seen) {
    return seen.leased() && (purpose == Purpose.GUARD || !seen.isOnlyGuarded());
  }

  private Step stepFor(SlotReading seen, Map<String, Long> tokens) {
    String slot = EntrySlots.slotOf(seen.key());
    return keepsLease(seen)
        ? Step.expect(slot, seen.raw())
        : Step.compareAndSet(
            slot,
            seen.raw(),
            tiering.entries.newLease(
                seen.key(),
                keptUntil,
                tokens,
                purpose == Purpose.PROCESS,
                purpose == Purpose.GUARD),
            tiering.wall.timeToLive(keptUntil));
  }

  private void releaseLater(Step step) {
    ByteBuffer lease = step.value();
    if (lease != null) {
      tiering.backlog.add(new Lease(step.key(), lease));
    }
  }

  /** A refresh leaves the entry readable, and so keeps its lease beside it. */
  private void claimBeside(Wanted wanted) {
    KeyClaim claim = claims.get(wanted.index);
    LocalTier.Moment moment = tiering.local.now();
    Map<String, Long> tokens = tiering.tokens.establish(tags, keptUntil);
    Lease mine =
        new Lease("r:" + claim.key, tiering.entries.newLease(claim.key, keptUntil, tokens, false));
    Duration leaseTime = tiering.settings.leaseTime();
    // If a failover runs this twice, the lease only delays the refresh until it expires.
    if (tiering.calls.write(
        store -> store.compareAndSet(mine.slot(), null, mine.bytes(), leaseTime),
        () -> tiering.backlog.add(mine))) {
      claim.hold(mine);
      // Another node's whole refresh may have come between the read of the entry and the lease.
      ByteBuffer entry = requireNonNull(wanted.seen.raw());
      if (entry.equals(tiering.calls.call(store -> store.get(EntrySlots.slotOf(claim.key))))) {
        states[wanted.index] = claim.grant(new Grant(entry, tokens, moment), prepare());
        return;
      }
      claim.abandon();
    }
    giveWay(wanted);
  }
}
