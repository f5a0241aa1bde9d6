package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.depend.DependencyScope;
import dev.escapement.internal.history.Reason;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierBatch.Step;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/**
 * The store that all caches of a tier have in common. It holds a second token for each tag, and the
 * log of their removals, so that one call takes a tag from every cache, open on this node or not.
 * The caches of a JVM whose tiers are equal share one of these.
 *
 * <p>Entries of releases before 0.3.0 have no such tokens. So a removal also leaves a mark for
 * good, in one of a fixed number of slots, and such an entry is dead if one of its tags has a mark.
 *
 * <h2>Stored format: The namespace</h2>
 *
 * <p>An entry's dependencies are tags that begin with U+0002: then a source, such as {@code cache
 * products}, {@code table product}, {@code tag} or {@code database}; and for a part of that,
 * another U+0002 and the key, row or tag. With nothing after the second, it is removed by a change
 * of all parts. Such a tag has the token 0 in the entry's own store, and a real one in the
 * namespace.
 *
 * <p>For each table that it has written, a commit also names the source {@code rows of <table>},
 * which no entry bears. Its part has a line for each column whose extent is known: the name, the
 * zones of a time, and the least and greatest number or second, each after a tab.
 *
 * <p>The store of the name {@code escapement.tags} has the slots {@code t:<tag>} and the log, as a
 * cache does. A manager removes tags there.
 *
 * <p>Each such removal also writes a <i>mark</i> for good: a tag's record under {@code m:<n>},
 * where n is the lowest byte of the tag's {@code String.hashCode()}, from 0 to 255. For the empty
 * tag it is {@code m:}. An entry with tags and without the flag 8, as releases before 0.3.0 wrote
 * it, is valid only while none of its tags has a mark.
 */
final class Namespace implements LocalSide {
  static final String STORE = "escapement.tags";

  private static final int MARKS = 256;
  private static final ByteBuffer MARK = new TagRecord(0, StoredEntry.NEVER).encode();

  /** Its monitor also guards each one's count of users. */
  private static final Map<RemoteTier, Namespace> OPEN = new HashMap<>();

  final Outage outage = new Outage();
  final StoreLink link;
  final Set<CacheTier> caches = ConcurrentHashMap.newKeySet();
  final Set<TagFollower> followers = ConcurrentHashMap.newKeySet();

  /** The tags that callers on this node are removing now. */
  final List<Set<String>> removing = new CopyOnWriteArrayList<>();

  /**
   * Those of the managers that track a database. They hear of commits even if they have no cache
   * here.
   */
  final Set<DependencyScope> trackers = ConcurrentHashMap.newKeySet();

  private final RemoteTier tier;
  private int users;

  private Namespace(RemoteTier tier) {
    this.tier = tier;
    TierSettings settings =
        TierSettings.of(Options.NONE.with(Option.TIMEOUT, Duration.ofMillis(1)));
    link =
        new StoreLink(
            "the namespace",
            requireNonNull(tier.open(STORE), "a tier must open a store"),
            QuantizedClock.system(),
            settings,
            new TierCounters(STORE),
            outage,
            this);
    link.calls.keepQuiet(); // The caches that miss it say so, and a removal throws.
  }

  /**
   * Returns a tier's namespace, which the caller then has to release.
   *
   * @param timeout its own calls get the longest that any user has asked for
   */
  static Namespace acquire(RemoteTier tier, Duration timeout) {
    synchronized (OPEN) {
      Namespace namespace = OPEN.computeIfAbsent(tier, Namespace::new);
      namespace.link.calls.allow(timeout);
      if (namespace.users++ == 0) {
        namespace.link.start();
      }
      return namespace;
    }
  }

  void release() {
    synchronized (OPEN) {
      if (--users > 0) {
        return;
      }
      OPEN.remove(tier);
    }
    link.close(() -> {});
  }

  /** Says whether one of the tags is on its way out, so that no loaded value may be stored. */
  boolean isRemoving(Set<String> tags) {
    return !tags.isEmpty() && removing.stream().anyMatch(some -> !Collections.disjoint(some, tags));
  }

  /** Returns the slot that is filled once the tag, or one that shares it, has been removed. */
  static String markOf(String tag) {
    return tag.equals(TagTokens.WHOLE_CACHE) ? "m:" : "m:" + Math.floorMod(tag.hashCode(), MARKS);
  }

  @Override
  public List<Step> alongRemovalOf(List<String> tags) {
    return tags.stream()
        .filter(tag -> !DependencyNames.isDependency(tag))
        .map(Namespace::markOf)
        .distinct()
        .map(slot -> Step.write(slot, MARK, null))
        .toList();
  }

  @Override
  public void dropKeys(List<String> keys) {} // Its log names none.

  /**
   * A load in one cache may begin after the first pass has been there, and read a copy in another
   * that the pass has yet to reach. The second pass defeats that load.
   */
  @Override
  public void dropTags(List<String> tags) {
    List<String> own = tags.stream().filter(tag -> !DependencyNames.isDependency(tag)).toList();
    for (int passes = caches.size() > 1 ? 2 : 1; passes > 0 && !own.isEmpty(); passes--) {
      caches.forEach(cache -> cache.sharedTags.drop(own));
    }
    if (!own.isEmpty()) {
      followers.forEach(follower -> follower.drop(own));
    }
    List<String> dependencies =
        own.contains(TagTokens.WHOLE_CACHE)
            ? List.of(DependencyNames.FOLLOWS_TIER)
            : tags.stream().filter(DependencyNames::isDependency).toList();
    if (!dependencies.isEmpty()) {
      Set<DependencyScope> families = new HashSet<>(trackers);
      for (CacheTier cache : caches) {
        cache.sharedTags.forget(dependencies);
        families.add(cache.outer.cache.family);
      }
      followers.stream()
          .map(follower -> follower.family)
          .filter(Objects::nonNull)
          .forEach(families::add);
      families.forEach(family -> family.remove(dependencies));
    }
  }

  /**
   * While the tier is down, other nodes commit without telling anybody, and may die before they
   * can. So nothing that was made from the database is used again.
   */
  @Override
  public void afterFailure() {
    if (!trackers.isEmpty()) {
      List<String> all =
          List.of(Namespaces.DATABASE, DependencyNames.everyItem(Namespaces.DATABASE));
      Reason.onBehalfOf(Reason.TIER_LOST, () -> link.invalidator.removeTagsLater(all));
    }
  }

  @Override
  public void dropCopies() {
    dropTags(List.of(TagTokens.WHOLE_CACHE));
  }

  @Override
  public void countReceived(long names) {
    caches.forEach(cache -> cache.counters.received.add(names));
  }

  @Override
  public void afterLoss(@Nullable String fault, @Nullable Throwable cause) {
    for (CacheTier cache : caches) {
      if (cache.sharedTags.isUsed()) {
        cache.link.local.afterLoss(fault, cause);
      }
    }
  }
}
