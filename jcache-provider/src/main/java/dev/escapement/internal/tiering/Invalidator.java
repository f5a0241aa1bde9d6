package dev.escapement.internal.tiering;

import dev.escapement.internal.tiering.Backlog.Item;
import dev.escapement.internal.tiering.Backlog.Kind;
import dev.escapement.internal.tiering.Backlog.Lease;
import dev.escapement.tier.TierException;
import java.util.List;

/** Sends invalidations: first to the slots, then to the local tier, and last to the log. */
final class Invalidator {
  /** The most names in one record of the log. */
  static final int BATCH = 256;

  private final Link link;
  private final LocalTier local;
  private final Backlog backlog;
  private final long origin;

  Invalidator(Link link, LocalTier local, Backlog backlog, long origin) {
    this.link = link;
    this.local = local;
    this.backlog = backlog;
    this.origin = origin;
  }

  void removeKeys(List<String> keys, Runnable dropLocally) {
    empty(keys.stream().map(Entries::slotOf).toList());
    try {
      dropLocally.run();
    } finally {
      publish(keys, List.of());
    }
  }

  /**
   * A load that learns a tag only as it ends has no earlier token to compare, and consults the log.
   * So the log must name a tag before its token goes, as well as after.
   */
  void removeTags(List<String> tags) {
    if (!tags.equals(List.of(TagTokens.WHOLE_CACHE))) {
      local.dropTags(tags);
      publish(List.of(), tags);
    }
    empty(tags.stream().map(TagTokens::slotOf).toList());
    try {
      local.dropTags(tags);
    } finally {
      publish(List.of(), tags);
    }
  }

  /** Tells the other nodes of a write that has happened. If that fails, it is done later. */
  void announce(String key) {
    try {
      publish(List.of(key), List.of());
    } catch (TierException failure) {
      backlog.add(Kind.ANNOUNCE_KEY, List.of(key));
      throw new TierException(
          "the entry is written, but other nodes will be told only when the tier is back: "
              + failure.getMessage(),
          failure);
    }
  }

  private void empty(List<String> slots) {
    link.callEach(slots, slot -> store -> store.remove(slot).thenApply(ignored -> true));
  }

  private void publish(List<String> keys, List<String> tags) {
    link.call(store -> store.append(new Notice(Frame.uniqueId(), origin, keys, tags).encode()));
  }

  /** Removes a lease if it is still there, without waiting. If that fails, it is done later. */
  void release(Lease lease) {
    var unused =
        link.start(store -> store.compareAndSet(lease.slot(), lease.bytes(), null, null))
            .exceptionally(
                failure -> {
                  backlog.add(lease);
                  return false;
                });
  }

  /** Replays one batch of the backlog, and says whether more is left. */
  boolean replay() {
    List<Item> batch = backlog.take(BATCH);
    List<Item> failed = batch;
    try {
      List<String> tags = namesOf(batch, Kind.REMOVE_TAG);
      List<String> removed = namesOf(batch, Kind.REMOVE_KEY);
      List<String> written = namesOf(batch, Kind.ANNOUNCE_KEY);
      if (!tags.isEmpty()) {
        removeTags(tags);
      }
      if (!removed.isEmpty()) {
        removeKeys(removed, () -> local.dropKeys(removed));
      }
      if (!written.isEmpty()) {
        local.dropKeys(written);
        publish(written, List.of());
      }
      failed = List.of();
    } finally {
      backlog.end(failed);
    }
    for (int left = BATCH; left > 0; left--) {
      Lease lease = backlog.takeLease();
      if (lease == null) {
        break;
      }
      release(lease);
    }
    return backlog.size() > 0;
  }

  private static List<String> namesOf(List<Item> batch, Kind kind) {
    return batch.stream().filter(item -> item.kind() == kind).map(Item::name).toList();
  }
}
