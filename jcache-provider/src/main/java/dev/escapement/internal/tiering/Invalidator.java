package dev.escapement.internal.tiering;

import dev.escapement.internal.tiering.ReplayBacklog.Item;
import dev.escapement.internal.tiering.ReplayBacklog.Kind;
import dev.escapement.internal.tiering.ReplayBacklog.Lease;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierBatch.Step;
import java.util.ArrayList;
import java.util.List;

/** Removes keys, tags and leases from the tier and from this node, now or from the backlog. */
final class Invalidator {
  private final StoreCalls calls;
  private final ChangeSender sender;
  private final LocalTier local;
  private final ReplayBacklog backlog;

  Invalidator(StoreCalls calls, ChangeSender sender, LocalTier local, ReplayBacklog backlog) {
    this.calls = calls;
    this.sender = sender;
    this.local = local;
    this.backlog = backlog;
  }

  /**
   * A load that learns a tag only as it ends has no earlier token to compare, and consults the log
   * or, on this node, the local tier. So these must know of a removal before the token goes.
   */
  void removeTags(List<String> tags) {
    if (!tags.equals(List.of(TagTokens.WHOLE_CACHE))) {
      local.dropTags(tags);
    }
    sender.remove(List.of(), tags);
    local.dropTags(tags);
  }

  /** Removes leases that are still there, without waiting. If that fails, it is done later. */
  void release(List<Lease> leases) {
    if (!calls.isHealthy()) {
      leases.forEach(backlog::add);
      return;
    }
    for (List<Lease> batch : KeyBatches.of(leases)) {
      List<Step> steps = new ArrayList<>();
      batch.forEach(
          lease -> steps.add(Step.compareAndSet(lease.slot(), lease.bytes(), null, null)));
      var unused =
          calls
              .start(store -> store.execute(TierBatch.of(steps)).thenApply(done -> true))
              .exceptionally(
                  failure -> {
                    batch.forEach(backlog::add);
                    return false;
                  });
    }
  }

  /** Replays one batch of the backlog, and says whether more is left. */
  boolean replay() {
    List<Item> batch = backlog.take(KeyBatches.MOST_NAMES);
    List<Item> failed = batch;
    try {
      List<String> tags = namesOf(batch, Kind.REMOVE_TAG);
      List<String> removed = namesOf(batch, Kind.REMOVE_KEY);
      List<String> written = namesOf(batch, Kind.ANNOUNCE_KEY);
      if (!tags.isEmpty()) {
        removeTags(tags);
      }
      if (!removed.isEmpty()) {
        sender.remove(removed, List.of());
        local.dropKeys(removed);
      }
      if (!written.isEmpty()) {
        local.dropKeys(written);
        sender.announce(written);
      }
      failed = List.of();
    } finally {
      backlog.end(failed);
    }
    // Two leases may be of one slot, and so cannot share a batch.
    backlog.takeLeases(KeyBatches.MOST_NAMES).forEach(lease -> release(List.of(lease)));
    return backlog.size() > 0;
  }

  private static List<String> namesOf(List<Item> batch, Kind kind) {
    return batch.stream().filter(item -> item.kind() == kind).map(Item::name).toList();
  }
}
