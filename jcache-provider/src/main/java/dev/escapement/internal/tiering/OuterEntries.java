package dev.escapement.internal.tiering;

import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.depend.DependencyScope;
import dev.escapement.internal.depend.SharedLog;
import dev.escapement.internal.depend.TrackedCache;
import dev.escapement.internal.engine.DependentEngines;
import dev.escapement.tier.TierBatch.Step;
import dev.escapement.tier.TierException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Takes a cache's changes to the entries that were made from its own, on all nodes. */
final class OuterEntries implements SharedLog {
  /*
   * That costs a write a second call, to the namespace, which most caches never need. So each write
   * also reads one slot of its own store, and makes no such call if that says QUIET.
   *
   * Before a node first stores an outer entry, it sets the slot to READ, and then reads the cache's log.
   * So it learns of every write that has found QUIET. An empty slot says nothing, since the tier may have
   * evicted it. To make it QUIET, a writer claims it, kills all outer entries, and then replaces its
   * claim. That removal also makes each node set READ again.
   *
   * A node does not get its own records from the log. Its writers drop their copies and this node's
   * outer entries, and only then look at `read`, which its loads set before they check for removals.
   */

  static final String SLOT = "d:";

  private static final ByteBuffer QUIET = new TagRecord(1, StoredEntry.NEVER).encode();
  private static final ByteBuffer READ = new TagRecord(2, StoredEntry.NEVER).encode();
  private static final Duration CLAIM_LIFE = Duration.ofMinutes(1);
  private static final long NOT_SET = -1;

  final TrackedCache cache;
  private final CacheTier tier;

  /** Whether there may be outer entries in the tier. It stays set. */
  private volatile boolean read;

  /** The family's serial from before this node last set the slot. */
  private volatile long setAt = NOT_SET;

  OuterEntries(CacheTier tier, TrackedCache cache) {
    this.tier = tier;
    this.cache = cache;
  }

  /** Makes the cache known to a family, in place of the one that it has. */
  void join(DependencyScope family) {
    cache.family.remove(this);
    cache.family = family;
    setAt = NOT_SET;
    family.add(this);
    family.engines.join(tier.local.engine);
  }

  void close() {
    cache.family.remove(this);
    cache.cleared();
  }

  /**
   * Has all later writes reach the tier's outer entries, and begins to learn of the earlier ones.
   */
  CompletableFuture<Boolean> subscribe() {
    read = true;
    DependentEngines order = cache.family.engines;
    long last = setAt;
    if (last == NOT_SET
        || order.removedSince(DependencyNames.everyItem(cache.source), last)
        || order.removedSince(DependencyNames.FOLLOWS_TIER, last)) {
      long now = order.serial();
      tier.calls.execute(List.of(Step.write(SLOT, READ, null)));
      setAt = now;
    }
    return tier.follower.requestRead();
  }

  /** Takes what a write has found in the {@link #SLOT}. */
  void note(@Nullable ByteBuffer found) {
    if (read || QUIET.equals(found)) {
      return;
    }
    if (READ.equals(found) || cache.isRead()) {
      read = true;
      return;
    }
    try {
      settle(found);
    } catch (TierException counted) {
      read = true;
    }
  }

  /** Settles the slot as the cache opens, which spares its first write that. */
  void open() {
    try {
      if (tier.link.isUsable()
          && tier.namespace.link.isUsable()
          && tier.calls.call(store -> store.get(SLOT)) == null) {
        settle(null);
      }
    } catch (TierException counted) {
      // The first write does it.
    }
  }

  /** Takes what the slot holds: nothing, or another's claim. */
  private void settle(@Nullable ByteBuffer found) {
    ByteBuffer claim = new TagRecord(StoredFrame.uniqueId(), tier.wall.after(CLAIM_LIFE)).encode();
    if (found == null) {
      tier.calls.execute(List.of(Step.compareAndSet(SLOT, null, claim, CLAIM_LIFE)));
    }
    tier.namespace.link.invalidator.removeTags(cache.namesOfAll());
    tier.calls.execute(List.of(Step.compareAndSet(SLOT, claim, QUIET, null)));
  }

  private List<String> namesOf(List<String> keys, List<String> tags) {
    return tags.contains(TagTokens.WHOLE_CACHE) ? cache.namesOfAll() : cache.namesOf(keys, tags);
  }

  /** Follows a change that another node has made, or that stays on this one. */
  void changedHere(List<String> keys, List<String> tags) {
    if (cache.isRead()) {
      cache.family.remove(namesOf(keys, tags));
    }
  }

  /** Follows a change that this node has sent, once its own copies are gone or new. */
  void changed(List<String> keys, List<String> tags) {
    changedHere(keys, tags);
    if (read) {
      tier.namespace.link.invalidator.removeTags(namesOf(keys, tags));
    }
  }

  /** As {@link #changed}, for a change that has failed or waits for the tier. */
  void changedLater(List<String> keys, List<String> tags) {
    changedHere(keys, tags);
    if (read) {
      tier.namespace.link.invalidator.removeTagsLater(namesOf(keys, tags));
    }
  }

  /** Runs a write of keys, which says which of them it has changed. */
  boolean[] write(List<String> keys, Supplier<boolean[]> write) {
    boolean[] made;
    try {
      made = write.get();
    } catch (Throwable failure) {
      changedLater(keys, List.of());
      throw failure;
    }
    if (read || cache.isRead()) {
      changed(
          IntStream.range(0, made.length).filter(at -> made[at]).mapToObj(keys::get).toList(),
          List.of());
    }
    return made;
  }

  @Override
  public String source() {
    return cache.source;
  }

  @Override
  public boolean reaches(Object namespace) {
    return namespace == tier.namespace;
  }

  @Override
  public Duration maxStaleness() {
    return tier.settings.maxStaleness();
  }

  @Override
  public boolean catchUp() {
    return tier.link.catchUp(tier.calls) && !tier.namespace.link.backlog.holdsStaleEntries();
  }
}
