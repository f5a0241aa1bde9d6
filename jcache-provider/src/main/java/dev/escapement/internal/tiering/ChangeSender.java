package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.DependencyNames;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierBatch.Result;
import dev.escapement.tier.TierBatch.Step;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Sends changes of entries, with their tokens and their records for the {@link ChangeLog}.
 *
 * <p>A value that was given up must not land on a later write. An atomic store refuses a batch that
 * comes late. On another, every value replaces certain bytes, which a slot never holds twice; an
 * empty slot gets a placeholder for that.
 */
final class ChangeSender {
  /**
   * A change of one key's entry.
   *
   * @param conditional whether the slot must still hold the expected bytes
   * @param tokens those that must still be current
   * @param shared the tokens that the entry is to bear of the {@link SharedTags}
   * @param draft null to remove the entry
   * @param created the time that the entry is to bear
   */
  record EntryChange(
      String key,
      boolean conditional,
      @Nullable ByteBuffer expected,
      Map<String, Long> tokens,
      Map<String, Long> shared,
      @Nullable NewEntry draft,
      long created) {
    EntryChange replacing(ByteBuffer bytes) {
      return new EntryChange(key, true, bytes, tokens, shared, draft, created);
    }

    EntryChange bearing(Map<String, Long> sharedTokens) {
      return new EntryChange(key, conditional, expected, tokens, sharedTokens, draft, created);
    }

    int size() {
      return (draft == null || draft.value() == null ? 0 : draft.value().length)
          + (expected == null ? 0 : expected.remaining());
    }
  }

  private static final Duration PLACEHOLDER_LIFE = Duration.ofMinutes(1);

  /** How long a put tries for a slot that others keep changing. Readers watch it for longer. */
  private static final Duration LONGEST_CONTEST = Duration.ofSeconds(20);

  private static final long LONGEST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(2);

  private final StoreCalls calls;
  private final TagTokens tokens;
  private final EntrySlots entries;
  private final WallClock wall;
  private final ChangeLog log;

  ChangeSender(
      StoreCalls calls, TagTokens tokens, EntrySlots entries, WallClock wall, ChangeLog log) {
    this.calls = calls;
    this.tokens = tokens;
    this.entries = entries;
    this.wall = wall;
    this.log = log;
  }

  /**
   * Makes one batch of changes, each on its own conditions, and says which were made.
   *
   * @param announces whether other nodes are to drop their copies
   * @param repair as for {@link StoreCalls#write}
   */
  boolean[] write(List<EntryChange> changes, boolean announces, Runnable repair) {
    TagTokens.Check check = tokens.check();
    for (EntryChange change : changes) {
      check.need(DependencyNames.userTags(change.tokens.keySet()), 0);
      if (change.draft != null) {
        check.need(DependencyNames.userTags(change.draft.tags()), change.draft.expires());
      }
    }
    if (!announces) {
      return writeUnannounced(changes, check, repair);
    }
    return calls.isAtomic()
        ? writeAtomically(changes, check, repair)
        : writeInStages(changes, check, repair);
  }

  /**
   * These changes bring all their tokens. An entry with one that is no longer current is dead, so
   * it can be written while they are checked.
   */
  private boolean[] writeUnannounced(
      List<EntryChange> changes, TagTokens.Check check, Runnable repair) {
    List<Step> steps = new ArrayList<>(check.conditions());
    int first = steps.size();
    changes.forEach(change -> steps.add(stepOf(change, change.tokens)));
    List<@Nullable ByteBuffer> found = calls.write(TierBatch.of(steps), repair).steps();
    check.establish(found);
    boolean[] made = new boolean[changes.size()];
    for (int index = 0; index < made.length; index++) {
      made[index] =
          steps.get(first + index).holds(found.get(first + index))
              && TagTokens.agree(changes.get(index).tokens, check.tokens());
    }
    return made;
  }

  private boolean[] writeAtomically(
      List<EntryChange> changes, TagTokens.Check check, Runnable repair) {
    while (true) {
      List<Step> conditions = check.conditions();
      Attempt attempt = new Attempt(changes, check.tokens());
      ByteBuffer notice =
          log.encode(InvalidationRecord.whole(log.origin, keysOf(changes), List.of()));
      TierBatch batch = new TierBatch(conditions, log.withProbe(attempt.steps), notice);
      Result result = calls.writeInTime(batch, repair);
      check.confirm(result.conditions());
      if (batch.conditionsHold(result.conditions())) {
        log.noteProbe(result.steps());
        return attempt.outcome(result.steps());
      }
    }
  }

  private boolean[] writeInStages(
      List<EntryChange> changes, TagTokens.Check check, Runnable repair) {
    InvalidationRecord begin = InvalidationRecord.begin(log.origin, keysOf(changes), List.of());
    List<StagedChange> all = changes.stream().map(StagedChange::new).toList();
    List<StagedChange> unplaced = all.stream().filter(StagedChange::needsPlaceholder).toList();
    List<Step> beside = new ArrayList<>(check.conditions());
    unplaced.forEach(change -> beside.add(change.next(Map.of())));
    List<@Nullable ByteBuffer> found = log.begin(begin, beside);
    take(unplaced, found.subList(found.size() - unplaced.size(), found.size()));
    check.establish(found);

    List<StagedChange> open = new ArrayList<>(all);
    open.removeIf(each -> each.ended || !TagTokens.agree(each.change.tokens, check.tokens()));
    RetryPauses patience = new RetryPauses(LONGEST_CONTEST, LONGEST_PAUSE_NANOS);
    List<@Nullable ByteBuffer> last = null;
    while (!open.isEmpty()) {
      List<Step> steps = open.stream().map(change -> change.next(check.tokens())).toList();
      last = calls.write(TierBatch.of(log.withProbe(steps)), repair).steps();
      take(open, last);
      open.removeIf(change -> change.ended);
      if (!open.isEmpty()) {
        patience.pause("key " + open.get(0).change.key);
      }
    }

    boolean[] made = new boolean[all.size()];
    List<String> changed = new ArrayList<>();
    for (int index = 0; index < made.length; index++) {
      made[index] = all.get(index).made;
      if (made[index]) {
        changed.add(changes.get(index).key);
      }
    }
    log.end(begin.end(changed, List.of()));
    if (last != null) {
      log.noteProbe(last);
    }
    return made;
  }

  private static void take(List<StagedChange> changes, List<@Nullable ByteBuffer> found) {
    for (int index = 0; index < changes.size(); index++) {
      changes.get(index).take(found.get(index));
    }
  }

  /** A change on a store that is not atomic. A put goes on until it has replaced what it found. */
  private final class StagedChange {
    final EntryChange change;
    boolean ended;
    boolean made;
    private @Nullable ByteBuffer expected;
    private @Nullable Step sent;

    StagedChange(EntryChange change) {
      this.change = change;
      expected = change.expected;
    }

    boolean needsPlaceholder() {
      return change.draft != null && expected == null;
    }

    Step next(Map<String, Long> current) {
      sent =
          needsPlaceholder()
              ? Step.compareAndSet(
                  EntrySlots.slotOf(change.key), null, placeholder(), PLACEHOLDER_LIFE)
              : stepOf(expected == null ? change : change.replacing(expected), current);
      return sent;
    }

    /** That is a lease with a wrong token, for which nobody waits. */
    private ByteBuffer placeholder() {
      return entries.newLease(
          change.key, wall.after(PLACEHOLDER_LIFE), Map.of(TagTokens.WHOLE_CACHE, 0L), false);
    }

    void take(@Nullable ByteBuffer found) {
      Step step = requireNonNull(sent);
      if (!step.holds(found)) {
        expected = found;
        ended = change.conditional;
      } else if (needsPlaceholder()) {
        expected = step.value();
      } else {
        made = true;
        ended = true;
      }
    }
  }

  private static List<String> keysOf(List<EntryChange> changes) {
    return changes.stream().map(EntryChange::key).toList();
  }

  /** The steps of those changes whose tokens are current. */
  private final class Attempt {
    final List<Step> steps = new ArrayList<>();
    private final boolean[] tried;

    Attempt(List<EntryChange> changes, Map<String, Long> current) {
      tried = new boolean[changes.size()];
      for (int index = 0; index < tried.length; index++) {
        tried[index] = TagTokens.agree(changes.get(index).tokens, current);
        if (tried[index]) {
          steps.add(stepOf(changes.get(index), current));
        }
      }
    }

    boolean[] outcome(List<@Nullable ByteBuffer> found) {
      boolean[] made = new boolean[tried.length];
      for (int index = 0, step = 0; index < made.length; index++) {
        if (tried[index]) {
          made[index] = steps.get(step).holds(found.get(step));
          step++;
        }
      }
      return made;
    }
  }

  private Step stepOf(EntryChange change, Map<String, Long> current) {
    String slot = EntrySlots.slotOf(change.key);
    NewEntry draft = change.draft;
    ByteBuffer bytes =
        draft == null
            ? null
            : entries.encode(change.key, draft, change.created, current, change.shared);
    Duration timeToLive = draft == null ? null : wall.timeToLive(draft.expires());
    if (!change.conditional) {
      return Step.write(slot, bytes, timeToLive);
    }
    return bytes == null && change.expected == null
        ? Step.expect(slot, null)
        : Step.compareAndSet(slot, change.expected, bytes, timeToLive);
  }
}
