package dev.escapement.internal.tiering;

import dev.escapement.internal.EventLoop;
import dev.escapement.tier.TierBatch.Step;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** What this node holds of one store, and so has to hear of its invalidations. */
interface LocalSide {
  void dropKeys(List<String> keys);

  /** Drops the copies that have one of the tags; for {@link TagTokens#WHOLE_CACHE}, all. */
  void dropTags(List<String> tags);

  /** Drops what was copied before this node had a place in the log. */
  void dropCopies();

  /** Hears how many keys and tags another node has invalidated. */
  void countReceived(long names);

  /**
   * Hears that all copies were dropped, since records were missed.
   *
   * @param fault what the user is to be told, or null if the loss was to be expected
   */
  void afterLoss(@Nullable String fault, @Nullable Throwable cause);

  /** Returns what else a removal of tags writes to the store. */
  default List<Step> alongRemovalOf(List<String> tags) {
    return List.of();
  }

  /** Returns what follows the changes of the store's entries, if it holds entries. */
  default @Nullable OuterEntries outerEntries() {
    return null;
  }

  /** Hears that a read of the log has failed. */
  default void afterFailure() {}

  /** As {@link LogConsumer#readOtherLog}. */
  default @Nullable CompletableFuture<?> readOtherLog(EventLoop loop) {
    return null;
  }

  /** Hears that the store answers, and that its log is being followed. */
  default void afterRead() {}
}
