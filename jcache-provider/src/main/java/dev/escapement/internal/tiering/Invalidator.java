package dev.escapement.internal.tiering;

import dev.escapement.internal.tiering.ReplayBacklog.Item;
import dev.escapement.internal.tiering.ReplayBacklog.Kind;
import dev.escapement.internal.tiering.ReplayBacklog.Lease;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierBatch.Step;
import dev.escapement.tier.TierException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;

/** Removes keys, tags and leases from the tier and from this node, now or from the backlog. */
final class Invalidator {
  private final StoreLink link;
  private final StoreCalls calls;
  private final ChangeLog log;
  private final LocalSide local;
  private final ReplayBacklog backlog;
  private final ReentrantLock replaying = new ReentrantLock();

  Invalidator(StoreLink link) {
    this.link = link;
    calls = link.calls;
    log = link.log;
    local = link.local;
    backlog = link.backlog;
  }

  /** Sends removals batch by batch. After a failure it has the rest deferred, and throws. */
  <T> void invalidate(List<T> names, Consumer<List<T>> send, Consumer<List<T>> defer) {
    int done = 0;
    try {
      for (List<T> batch : KeyBatches.of(names)) {
        link.requireUsable();
        send.accept(batch);
        done += batch.size();
      }
    } catch (TierException failure) {
      throw deferred("the removal holds on this node, and", failure);
    } finally {
      if (done < names.size()) {
        defer.accept(names.subList(done, names.size()));
      }
    }
  }

  static TierException deferred(String what, TierException failure) {
    return new TierException(
        what + " will be sent when the tier is back: " + failure.getMessage(), failure);
  }

  /** Removes tags everywhere. If that fails, they are removed here, and elsewhere on recovery. */
  void removeTags(List<String> tags) {
    invalidate(tags, this::sendTags, this::removeTagsLater);
  }

  /** Removes tags here now, and from the tier when it is back. */
  void removeTagsLater(List<String> tags) {
    // The backlog goes first, so that no read can bring a copy back from the tier.
    backlog.add(Kind.REMOVE_TAG, tags);
    link.dropTags(tags);
    OuterEntries outer = local.outerEntries();
    if (outer != null) {
      outer.changedLater(List.of(), tags);
    }
  }

  /**
   * A load that learns a tag only as it ends has no earlier token to compare, and consults the log
   * or, on this node, the local tier. So these must know of a removal before the token goes.
   */
  private void sendTags(List<String> tags) {
    if (!tags.equals(List.of(TagTokens.WHOLE_CACHE))) {
      link.dropTags(tags);
    }
    log.remove(List.of(), tags, local.alongRemovalOf(tags));
    link.dropTags(tags);
    changed(List.of(), tags);
  }

  private void changed(List<String> keys, List<String> tags) {
    OuterEntries outer = local.outerEntries();
    if (outer != null) {
      outer.changed(keys, tags);
    }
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
    replaying.lock();
    try {
      return replayBatch();
    } finally {
      replaying.unlock();
    }
  }

  private boolean replayBatch() {
    List<Item> batch = backlog.take(KeyBatches.MOST_NAMES);
    List<Item> failed = batch;
    try {
      List<String> tags = namesOf(batch, Kind.REMOVE_TAG);
      List<String> removed = namesOf(batch, Kind.REMOVE_KEY);
      List<String> written = namesOf(batch, Kind.ANNOUNCE_KEY);
      if (!tags.isEmpty()) {
        sendTags(tags);
      }
      if (!removed.isEmpty()) {
        log.remove(removed, List.of(), List.of());
        local.dropKeys(removed);
        changed(removed, List.of());
      }
      if (!written.isEmpty()) {
        local.dropKeys(written);
        log.announce(written, List.of());
        changed(written, List.of());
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
