package dev.escapement.internal.tiering;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.EventLoop;
import dev.escapement.internal.tiering.ChangeSender.EntryChange;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierBatch.Step;
import dev.escapement.tier.TierException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One cache's use of the tokens in its {@link Namespace}. An entry with tags bears those too, and
 * is dead once one differs. A cache that has met no tag makes no call here, and does not depend on
 * it.
 */
final class SharedTags {
  /*
   * `used` is set before the first token is read, and every read of the cache's log that begins
   * later earns trust only together with one of the namespace's. Trust from before ends within
   * maxStaleness of that first token.
   */

  private final StoreLink common;
  private final StoreLink own;
  private final LocalTier local;
  private final TagTokens tokens;
  private final WallClock wall;
  final StoreCalls calls;
  private volatile boolean used;
  private volatile boolean caughtUp;

  /** How long the last tagged load's entries were to live, which is a guess for the next. */
  private volatile long usualMillis;

  SharedTags(CacheTier cache, Namespace namespace, QuantizedClock clock) {
    common = namespace.link;
    own = cache.link;
    local = cache.local;
    wall = cache.wall;
    calls =
        common.calls.alsoFor(
            cache.settings.timeout(), cache.counters.faults, common.follower::wake);
    calls.tracedAs = cache.outer.cache;
    tokens = new TagTokens(calls, clock, cache.settings.maxStaleness(), cache.counters.rejected);
  }

  boolean isUsed() {
    return used;
  }

  /** Says whether the namespace answers, if that matters, and has all of this node's removals. */
  boolean isUsable() {
    return used ? common.isUsable() : !common.backlog.holdsStaleEntries();
  }

  private boolean mayCall() {
    if (!used) {
      used = true;
    }
    return !common.backlog.holdsStaleEntries() && (common.calls.isHealthy() || calls.isHealthy());
  }

  private void requireUsable() {
    if (!mayCall()) {
      throw common.unavailable();
    }
  }

  /**
   * Hears of a value with tags.
   *
   * @param staysHere whether no token will be read for it, so that only the log can outdate it
   */
  void noteTags(boolean staysHere) {
    if (!used) {
      used = true;
    }
    if (staysHere && !caughtUp && common.isUsable()) {
      try {
        catchUp();
      } catch (TierException counted) {
        // The trust in the copies is ending then.
      }
    }
  }

  void forget(List<String> tags) {
    tokens.forget(tags);
  }

  void drop(List<String> tags) {
    tokens.forget(tags);
    local.dropTags(tags);
  }

  @Nullable CompletableFuture<?> readLog(EventLoop loop) {
    return used ? calls.callOn(loop, store -> common.follower.requestRead()) : null;
  }

  /** Waits until every removal that the namespace has had so far has reached all caches here. */
  void catchUp() {
    calls.await(common.follower.requestRead(), 1);
    caughtUp = true;
  }

  /** Does what it can of a commit's work for some declared tags, while the loader runs. */
  CompletableFuture<?> prepare(Set<String> tags) {
    if (tags.isEmpty() || !mayCall()) {
      return completedFuture(true);
    }
    return tokens
        .check()
        .need(tags, wall.after(Duration.ofMillis(usualMillis)))
        .recallOrEstablish()
        .thenCompose(got -> isSettled(got) ? completedFuture(true) : common.follower.requestRead());
  }

  /**
   * Gives tokens for loaded values. A removal that comes after one of them kills the entries. Of an
   * earlier one, the log tells: see {@link #isSettled}.
   */
  CompletableFuture<Map<String, Long>> forLoads(List<NewEntry> drafts) {
    if (drafts.stream().allMatch(draft -> draft.tags().isEmpty())) {
      return completedFuture(Map.of());
    }
    requireUsable();
    TagTokens.Check check = tokens.check();
    drafts.forEach(draft -> check.need(draft.tags(), draft.expires()));
    usualMillis = Math.max(0, drafts.get(0).expires() - wall.now());
    return check.recallOrEstablish();
  }

  /** Says whether every removal from before some tokens has reached all caches here. */
  boolean isSettled(Map<String, Long> got) {
    return tokens.hadBy(got, common.follower.appliedUpTo);
  }

  /** Waits for a result of this class. Only one that took a call says that the store answers. */
  <T> T await(CompletableFuture<T> result) {
    return result.isDone() && !result.isCompletedExceptionally()
        ? result.join()
        : calls.await(result, 1);
  }

  /**
   * Gives writes the present tokens. One whose old entry has died since it was read becomes null.
   * The caller watches the keys, so that a removal after this call defeats their copies.
   */
  List<@Nullable EntryChange> forWrites(List<EntryChange> changes) {
    List<@Nullable EntryChange> current = new ArrayList<>(changes);
    if (changes.stream().noneMatch(SharedTags::hasTags)) {
      return current;
    }
    requireUsable();
    TagTokens.Check check = tokens.check();
    List<String> older = new ArrayList<>();
    for (EntryChange change : changes) {
      check.need(change.shared().keySet(), 0);
      if (change.draft() != null) {
        check.need(change.draft().tags(), change.draft().expires());
      }
      if (isOlder(change.tokens(), change.shared())) {
        older.addAll(change.tokens().keySet());
      }
    }
    check.establish(calls.execute(check.conditions()));
    List<Step> marks = readsOfMarks(older);
    Set<String> filled = filled(marks, calls.execute(marks));
    for (int index = 0; index < changes.size(); index++) {
      EntryChange change = changes.get(index);
      boolean dead = isDead(change.tokens(), change.shared(), check, filled);
      current.set(index, dead ? null : change.bearing(check.tokens()));
    }
    return current;
  }

  private static boolean hasTags(EntryChange change) {
    return change.tokens().size() > 1
        || (change.draft() != null && !change.draft().tags().isEmpty());
  }

  /**
   * Begins to check the entries that were read. The result waits for that, and replaces the dead.
   *
   * @param exact whether to ask the tier, and not go by remembered tokens
   */
  Runnable beginCheck(List<SlotReading> seen, boolean exact) {
    TagTokens.Check unsure = null;
    List<String> older = new ArrayList<>(0);
    for (SlotReading slot : seen) {
      StoredEntry entry = slot.entry();
      if (entry == null || entry.tokens().size() == 1) {
        continue;
      }
      requireUsable();
      unsure = unsure == null ? tokens.reading() : unsure;
      if (isOlder(entry.tokens(), entry.shared())) {
        older.addAll(entry.tokens().keySet());
      }
      for (Map.Entry<String, Long> tag : entry.shared().entrySet()) {
        if (exact || !tag.getValue().equals(tokens.freshToken(tag.getKey()))) {
          unsure.need(tag.getKey(), entry.expires());
        }
      }
    }
    return unsure == null ? () -> {} : beginCheck(seen, unsure, readsOfMarks(older));
  }

  private Runnable beginCheck(List<SlotReading> seen, TagTokens.Check unsure, List<Step> marks) {
    List<Step> steps = Stream.concat(unsure.reads().stream(), marks.stream()).toList();
    if (steps.isEmpty()) {
      return () -> {};
    }
    var call = calls.start(store -> store.execute(TierBatch.of(steps)));
    return () -> {
      List<@Nullable ByteBuffer> found = calls.await(call, 1).steps();
      unsure.confirm(found);
      unsure.renew();
      Set<String> filled = filled(marks, found.subList(found.size() - marks.size(), found.size()));
      seen.replaceAll(slot -> judge(slot, unsure, filled));
    };
  }

  private SlotReading judge(SlotReading slot, TagTokens.Check read, Set<String> filledMarks) {
    StoredEntry entry = slot.entry();
    if (entry == null) {
      return slot;
    }
    if (isOlder(entry.tokens(), entry.shared())) {
      own.hasOlderNodes = true;
    }
    return isDead(entry.tokens(), entry.shared(), read, filledMarks)
        ? new SlotReading(slot.key(), slot.raw(), null)
        : slot;
  }

  /** Says whether an entry has tags, and was written by a release that knows no namespace. */
  private static boolean isOlder(Map<String, Long> tokens, Map<String, Long> shared) {
    return tokens.size() > 1 && shared.isEmpty();
  }

  private static boolean isDead(
      Map<String, Long> tokens, Map<String, Long> shared, TagTokens.Check read, Set<String> marks) {
    return isOlder(tokens, shared)
        ? tokens.keySet().stream().map(Namespace::markOf).anyMatch(marks::contains)
        : read.contradicts(shared);
  }

  private static List<Step> readsOfMarks(List<String> tags) {
    return tags.stream().map(Namespace::markOf).distinct().map(Step::read).toList();
  }

  private static Set<String> filled(List<Step> reads, List<@Nullable ByteBuffer> found) {
    return IntStream.range(0, reads.size())
        .filter(index -> found.get(index) != null)
        .mapToObj(index -> reads.get(index).key())
        .collect(Collectors.toSet());
  }
}
