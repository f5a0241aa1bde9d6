package dev.escapement.internal.tiering;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.EventLoop;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Workers;
import dev.escapement.internal.history.Reason;
import dev.escapement.internal.tiering.StoredFrame.FormatException;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Applies other nodes' invalidations of keys and tags to what this node holds of a store. */
final class TierLogConsumer implements LogConsumer {
  /** Replays block, and so run outside the follower's loop. */
  private static final Workers REPLAYS = new Workers(4, Integer.MAX_VALUE);

  private final StoreLink link;
  private final LocalSide local;
  private final OpenChanges openChanges = new OpenChanges();
  private final AtomicBoolean replaying = new AtomicBoolean();

  TierLogConsumer(StoreLink link) {
    this.link = link;
    this.local = link.local;
  }

  @Override
  public ByteBuffer newMark() {
    return InvalidationRecord.whole(link.log.origin, List.of(), List.of()).encode();
  }

  @Override
  public void apply(ByteBuffer record) {
    try {
      InvalidationRecord notice = InvalidationRecord.decode(record);
      if (notice.origin() == link.log.origin) {
        return;
      }
      note(notice);
      // A load that learns a tag only as it ends must hear of the removal before the token goes.
      if (!notice.begins() || notice.namesUserTags()) {
        link.apply(notice);
        local.countReceived(
            (long) notice.keys().size()
                + notice.tags().stream().filter(tag -> !DependencyNames.isDependency(tag)).count());
      }
    } catch (FormatException | RuntimeException failure) {
      lose("a record of the invalidation log could not be applied", false, failure);
    }
  }

  private void note(InvalidationRecord notice) {
    openChanges.note(notice);
    link.nodes.note(notice);
    noteAuthor(notice.origin());
  }

  private long noteAuthor(long id) {
    if (StoredFrame.isOfOlderRelease(id)) {
      link.hasOlderNodes = true;
    }
    return id;
  }

  @Override
  public void begin() {
    Reason.onBehalfOf(Reason.TIER_LOST, local::dropCopies);
  }

  @Override
  public void lose(String reason, boolean expected) {
    lose(reason, expected, null);
  }

  private void lose(String reason, boolean expected, @Nullable Throwable cause) {
    link.dropAll(expected ? null : "all local copies were dropped, since " + reason, cause);
  }

  @Override
  public void reachEnd() {
    openChanges.dropCopies(link);
    local.afterRead();
  }

  @Override
  public @Nullable CompletableFuture<?> readOtherLog(EventLoop loop) {
    return local.readOtherLog(loop);
  }

  @Override
  public void fail(Throwable failure) {
    local.afterFailure();
    if (!(failure instanceof TierException)) { // Those have been counted and logged.
      Background.log(System.Logger.Level.WARNING, "Could not follow the invalidation log", failure);
    }
  }

  @Override
  public boolean replay() {
    boolean due = !link.backlog.isEmpty();
    if (due && replaying.compareAndSet(false, true)) {
      boolean begun = false;
      try {
        begun = REPLAYS.offer(this::replayAll);
      } finally {
        if (!begun) {
          replaying.set(false);
        }
      }
    }
    return due;
  }

  private void replayAll() {
    try {
      while (!link.follower.isStopped() && link.calls.isHealthy() && link.invalidator.replay()) {}
    } catch (TierException counted) {
      // The next read of the log starts another replay.
    } finally {
      replaying.set(false);
    }
  }

  /** That is the token of the whole cache. */
  @Override
  public CompletableFuture<?> readLogIdentity() {
    return readCacheToken(link.tokens.check());
  }

  private CompletableFuture<Long> readCacheToken(TagTokens.Check check) {
    TierBatch batch = TierBatch.of(check.conditions());
    return link.follower
        .log
        .call(store -> store.execute(batch))
        .thenCompose(
            result -> {
              check.confirm(result.steps());
              Long token = check.tokens().get(TagTokens.WHOLE_CACHE);
              return token == null ? readCacheToken(check) : completedFuture(noteAuthor(token));
            });
  }

  /** A change that began before the mark may be made after it. */
  @Override
  public CompletableFuture<?> lookBack(long marked) {
    long count =
        link.calls.isAtomic() && local.outerEntries() != null
            ? 0
            : Math.min(LogReader.BATCH, marked);
    return lookBack(marked, (int) Math.max(0, count));
  }

  private CompletableFuture<Boolean> lookBack(long marked, int count) {
    if (count == 0) {
      return completedFuture(true);
    }
    return link.follower
        .log
        .call(store -> store.read(marked - count, count))
        .thenCompose(
            records -> {
              for (ByteBuffer record : records) {
                try {
                  InvalidationRecord notice = InvalidationRecord.decode(record);
                  if (notice.origin() != link.log.origin) {
                    note(notice);
                  }
                } catch (FormatException foreign) {
                  // It begins no change.
                }
              }
              return lookBack(marked, records.isEmpty() ? count / 2 : 0);
            });
  }
}
