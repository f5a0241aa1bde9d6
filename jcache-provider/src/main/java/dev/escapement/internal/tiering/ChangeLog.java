package dev.escapement.internal.tiering;

import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierBatch.Step;
import dev.escapement.tier.TierException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Writes a store's log, so that a writer that dies at any point leaves no node with a copy that it
 * should have dropped.
 *
 * <p>On an atomic store, a change and its record are one call. On another, a record that begins the
 * change goes first; then the change; and then a record that ends it, for which the caller does not
 * wait. Between those two records, readers distrust the names: see {@link OpenChanges}.
 */
@SuppressWarnings("CollectionUndefinedEquality") // Futures are told apart by identity.
final class ChangeLog {
  private static final long NAMING_NANOS = TimeUnit.SECONDS.toNanos(10);

  /** Tells this writer's records from those of all others. */
  final long origin = StoredFrame.uniqueId();

  private final StoreCalls calls;
  private final LocalSide local;
  private final Set<CompletableFuture<?>> ending = ConcurrentHashMap.newKeySet();
  private volatile long namedAt = System.nanoTime() - NAMING_NANOS;

  ChangeLog(StoreCalls calls, LocalSide local) {
    this.calls = calls;
    this.local = local;
  }

  /** Returns a record's bytes, with this node's name unless another has just carried that. */
  ByteBuffer encode(InvalidationRecord notice) {
    long now = System.nanoTime();
    if (now - namedAt < NAMING_NANOS) {
      return notice.encode();
    }
    namedAt = now;
    return notice.from(NodeNames.OWN_NAME).encode();
  }

  /**
   * Empties the slots of one batch of keys and tags, and tells the other nodes.
   *
   * @param along other writes, which nobody sees later than the removal
   */
  void remove(List<String> keys, List<String> tags, List<Step> along) {
    List<Step> steps = emptying(keys, tags);
    if (calls.isAtomic()) {
      steps.addAll(along);
      noteProbe(send(withProbe(steps), InvalidationRecord.whole(origin, keys, tags)));
    } else {
      InvalidationRecord begin = InvalidationRecord.begin(origin, keys, tags);
      begin(begin, along);
      List<@Nullable ByteBuffer> found = calls.execute(withProbe(steps));
      end(begin.end(keys, tags));
      noteProbe(found);
    }
  }

  private static List<Step> emptying(List<String> keys, List<String> tags) {
    List<Step> steps = new ArrayList<>();
    keys.forEach(key -> steps.add(Step.write(EntrySlots.slotOf(key), null, null)));
    tags.forEach(tag -> steps.add(Step.write(TagTokens.slotOf(tag), null, null)));
    return steps;
  }

  private List<@Nullable ByteBuffer> send(List<Step> steps, InvalidationRecord notice) {
    return calls.writeInTime(new TierBatch(List.of(), steps, encode(notice)), () -> {}).steps();
  }

  /**
   * Empties the slots of one batch of tags for a change outside the tier, with the record that
   * begins or ends that. In between, no node stores a value that has one of them.
   */
  void removeAround(InvalidationRecord notice) {
    List<Step> steps = emptying(List.of(), notice.tags());
    if (calls.isAtomic()) {
      send(steps, notice);
    } else if (notice.begins()) {
      begin(notice, List.of());
      calls.execute(steps);
    } else {
      calls.execute(steps);
      end(notice);
    }
  }

  /** Adds the step by which a change of entries learns of {@link OuterEntries}. */
  List<Step> withProbe(List<Step> steps) {
    if (local.outerEntries() == null) {
      return steps;
    }
    List<Step> all = new ArrayList<>(steps);
    all.add(Step.read(OuterEntries.SLOT));
    return all;
  }

  /** Takes what the steps from {@link #withProbe} have found. */
  void noteProbe(List<@Nullable ByteBuffer> found) {
    OuterEntries outer = local.outerEntries();
    if (outer != null) {
      outer.note(found.get(found.size() - 1));
    }
  }

  /** Has the other nodes drop some copies, and changes no slot. */
  void announce(List<String> keys, List<String> tags) {
    InvalidationRecord notice = InvalidationRecord.whole(origin, keys, tags);
    if (calls.isAtomic()) {
      noteProbe(send(withProbe(List.of()), notice));
    } else {
      calls.call(store -> store.append(encode(notice)));
      noteProbe(calls.execute(withProbe(List.of())));
    }
  }

  /** Appends the record that begins a change, and returns what the steps beside it have found. */
  List<@Nullable ByteBuffer> begin(InvalidationRecord begin, List<Step> beside) {
    return calls.call(
        store ->
            store
                .append(encode(begin))
                .thenCombine(store.execute(TierBatch.of(beside)), (sequence, ran) -> ran.steps()));
  }

  /** If this record is lost, readers go on distrusting the names, as after a writer's death. */
  void end(InvalidationRecord end) {
    CompletableFuture<?> sent = calls.start(store -> store.append(encode(end)));
    ending.add(sent);
    var unused = sent.whenComplete((done, failure) -> ending.remove(sent));
  }

  /** Waits for the records that no caller has waited for, up to one deadline. */
  void flush() {
    if (!ending.isEmpty() && calls.isHealthy()) {
      try {
        calls.await(
            CompletableFuture.allOf(ending.toArray(new CompletableFuture<?>[0]))
                .thenApply(done -> true),
            1);
      } catch (TierException counted) {
        // Readers go on distrusting those names.
      }
    }
  }
}
