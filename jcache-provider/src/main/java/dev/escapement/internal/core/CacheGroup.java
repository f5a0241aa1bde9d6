package dev.escapement.internal.core;

import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.engine.TagOrder;
import dev.escapement.internal.sizing.MemoryBudget;
import dev.escapement.internal.sizing.ReportPage;
import dev.escapement.internal.sizing.SimulationQuota;
import dev.escapement.internal.store.Store;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * What the caches of a manager share: one order of tag removals, a budget of memory, and a report.
 */
public final class CacheGroup {
  /** A front that can join a group after it is made. */
  public interface Member {
    CacheCore<?, ?> core();
  }

  final @Nullable MemoryBudget budget;
  final SimulationQuota simulations = new SimulationQuota();
  private final TagOrder order = new TagOrder();
  private final Set<CacheCore<?, ?>> members = ConcurrentHashMap.newKeySet();

  public CacheGroup(@Nullable MemoryBudget budget) {
    this.budget = budget;
  }

  public boolean hasBudget() {
    return budget != null;
  }

  /** Makes a cache a member until it closes. */
  public void add(CacheCore<?, ?> cache) {
    if (members.add(cache)) {
      order.add(cache.engine);
      cache.resources.onClose(
          () -> {
            members.remove(cache);
            order.remove(cache.engine);
          });
    }
  }

  /** Removes tags from all members. On this node, that happens at one instant. */
  public void removeTags(Set<String> tags) {
    List<Store> tiers = members.stream().map(cache -> cache.store).filter(Store::isRemote).toList();
    if (tiers.isEmpty()) {
      order.removeTags(tags);
      return;
    }
    // The tiers lose the tags one by one. Meanwhile a load may make a value from an entry that is
    // yet to
    // go. So no tier takes such a value, and what this node has kept goes with the last step.
    List<Runnable> suspensions = tiers.stream().map(store -> store.suspendTags(tags)).toList();
    try {
      Failures.forEach(tiers, store -> store.removeTags(tags));
    } finally {
      order.removeTags(tags);
      suspensions.forEach(Runnable::run);
    }
  }

  public String report() {
    return ReportPage.of(
        members.stream().map(cache -> cache.sizing.summary(cache.engine)).toList(), budget);
  }
}
