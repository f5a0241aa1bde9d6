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
  /** Tells this writer's records from those of all others. */
  final long origin = StoredFrame.uniqueId();

  private final StoreCalls calls;
  private final Set<CompletableFuture<?>> ending = ConcurrentHashMap.newKeySet();

  ChangeLog(StoreCalls calls) {
    this.calls = calls;
  }

  /**
   * Empties the slots of one batch of keys and tags, and tells the other nodes.
   *
   * @param along other writes, which nobody sees later than the removal
   */
  void remove(List<String> keys, List<String> tags, List<Step> along) {
    List<Step> steps = new ArrayList<>();
    keys.forEach(key -> steps.add(Step.write(EntrySlots.slotOf(key), null, null)));
    tags.forEach(tag -> steps.add(Step.write(TagTokens.slotOf(tag), null, null)));
    if (calls.isAtomic()) {
      steps.addAll(along);
      ByteBuffer notice = InvalidationRecord.whole(origin, keys, tags).encode();
      calls.writeInTime(new TierBatch(List.of(), steps, notice), () -> {});
    } else {
      InvalidationRecord begin = InvalidationRecord.begin(origin, keys, tags);
      begin(begin, along);
      calls.execute(steps);
      end(begin.end(keys, tags));
    }
  }

  /** Has the other nodes drop some copies, and changes no slot. */
  void announce(List<String> keys, List<String> tags) {
    calls.call(store -> store.append(InvalidationRecord.whole(origin, keys, tags).encode()));
  }

  /** Appends the record that begins a change, and returns what the steps beside it have found. */
  List<@Nullable ByteBuffer> begin(InvalidationRecord begin, List<Step> beside) {
    return calls.call(
        store ->
            store
                .append(begin.encode())
                .thenCombine(store.execute(TierBatch.of(beside)), (sequence, ran) -> ran.steps()));
  }

  /** If this record is lost, readers go on distrusting the names, as after a writer's death. */
  void end(InvalidationRecord end) {
    CompletableFuture<?> sent = calls.start(store -> store.append(end.encode()));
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
