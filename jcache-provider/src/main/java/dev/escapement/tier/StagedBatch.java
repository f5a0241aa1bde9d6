package dev.escapement.tier;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.tier.TierBatch.Kind;
import dev.escapement.tier.TierBatch.Result;
import dev.escapement.tier.TierBatch.Step;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Runs a batch on a store's single operations: stage by stage, and a stage's steps all at once. */
final class StagedBatch {
  /** A slot that keeps returning to the expected bytes while refusing them is broken. */
  private static final int MOST_ATTEMPTS = 64;

  private StagedBatch() {}

  static CompletableFuture<Result> execute(TierStore store, TierBatch batch) {
    return run(store, batch.conditions(), true)
        .thenCompose(
            conditions -> {
              boolean held = batch.conditionsHold(conditions);
              CompletableFuture<Result> result =
                  run(store, batch.steps(), held).thenApply(steps -> new Result(conditions, steps));
              ByteBuffer logRecord = batch.logRecord();
              return held && logRecord != null
                  ? result.thenCompose(done -> store.append(logRecord).thenApply(sequence -> done))
                  : result;
            });
  }

  private static boolean onlyReads(Step step, boolean writes) {
    return step.kind() != Kind.WRITE && !(writes && step.kind() == Kind.COMPARE_AND_SET);
  }

  private static CompletableFuture<List<@Nullable ByteBuffer>> run(
      TierStore store, List<Step> steps, boolean writes) {
    List<String> keys = new ArrayList<>();
    List<CompletableFuture<@Nullable ByteBuffer>> changes = new ArrayList<>();
    for (Step step : steps) {
      if (onlyReads(step, writes)) {
        keys.add(step.key());
      } else {
        changes.add(writes ? change(store, step) : found(null));
      }
    }
    CompletableFuture<List<@Nullable ByteBuffer>> reads =
        keys.isEmpty() ? completedFuture(List.of()) : store.getAll(keys);
    return changes.isEmpty()
        ? reads
        : reads.thenCombine(
            all(changes),
            (read, changed) -> {
              Iterator<@Nullable ByteBuffer> nextRead = read.iterator();
              Iterator<@Nullable ByteBuffer> nextChanged = changed.iterator();
              List<@Nullable ByteBuffer> found = new ArrayList<>(steps.size());
              for (Step step : steps) {
                found.add(onlyReads(step, writes) ? nextRead.next() : nextChanged.next());
              }
              return found;
            });
  }

  private static CompletableFuture<@Nullable ByteBuffer> change(TierStore store, Step step) {
    if (step.kind() == Kind.COMPARE_AND_SET) {
      return store.compareAndExchange(step.key(), step.expected(), step.value(), step.timeToLive());
    }
    ByteBuffer value = step.value();
    CompletableFuture<?> written =
        value == null ? store.remove(step.key()) : store.put(step.key(), value, step.timeToLive());
    return written.<@Nullable ByteBuffer>thenCompose(done -> found(null));
  }

  /** A refusal does not say what the slot held, and a later read may find it changed back. */
  static CompletableFuture<@Nullable ByteBuffer> compareAndExchange(
      TierStore store, Step step, int attempt) {
    if (attempt > MOST_ATTEMPTS) {
      throw new TierException("slot " + step.key() + " refuses the bytes that it holds", null);
    }
    return store
        .compareAndSet(step.key(), step.expected(), step.value(), step.timeToLive())
        .<@Nullable ByteBuffer>thenCompose(
            swapped ->
                swapped
                    ? found(step.expected())
                    : store
                        .get(step.key())
                        .<@Nullable ByteBuffer>thenCompose(
                            present ->
                                Objects.equals(present, step.expected())
                                    ? compareAndExchange(store, step, attempt + 1)
                                    : found(present)));
  }

  private static CompletableFuture<@Nullable ByteBuffer> found(@Nullable ByteBuffer bytes) {
    CompletableFuture<@Nullable ByteBuffer> done = new CompletableFuture<>();
    done.complete(bytes);
    return done;
  }

  static CompletableFuture<List<@Nullable ByteBuffer>> all(
      List<CompletableFuture<@Nullable ByteBuffer>> calls) {
    return CompletableFuture.allOf(calls.toArray(new CompletableFuture<?>[0]))
        .thenApply(
            done -> {
              List<@Nullable ByteBuffer> results = new ArrayList<>(calls.size());
              calls.forEach(call -> results.add(call.join()));
              return results;
            });
  }
}
