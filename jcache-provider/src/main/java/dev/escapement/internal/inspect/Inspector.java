package dev.escapement.internal.inspect;

import static java.util.Objects.requireNonNull;

import dev.escapement.CacheInspector;
import dev.escapement.CallerContext;
import dev.escapement.internal.Checks;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.core.Inspectable;
import dev.escapement.internal.core.Inspectable.Found;
import dev.escapement.internal.core.Member;
import dev.escapement.internal.core.TenantKeys.Owned;
import dev.escapement.internal.history.CacheHistory;
import dev.escapement.internal.history.Reason;
import dev.escapement.internal.history.TopKeys;
import dev.escapement.internal.tiering.NodeNames;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Finds the facts about the members of a group. Caches that share a name are asked together. */
public final class Inspector implements CacheInspector {
  private static final int MOST_RANKED = 10;
  private static final Found ABSENT =
      new Found(List.of(), null, null, null, null, Set.of(), List.of());

  final CacheGroup group;
  private final Runnable checkOpen;
  private final Consumer<Set<String>> removeTags;
  private final @Nullable String tenant;

  /** Takes the manager's check that it is open, and its removal of tags in their stored forms. */
  public Inspector(
      CacheGroup group,
      Runnable checkOpen,
      Consumer<Set<String>> removeTags,
      @Nullable String tenant) {
    this.group = group;
    this.checkOpen = checkOpen;
    this.removeTags = removeTags;
    this.tenant = tenant;
  }

  @Override
  public String node() {
    return NodeNames.OWN_NAME;
  }

  @Override
  public Inspector forTenant(@Nullable String other) {
    return new Inspector(group, checkOpen, removeTags, other);
  }

  @Override
  public List<CacheFacts> caches() {
    return overviews().stream().map(Overview::facts).toList();
  }

  List<Overview> overviews() {
    checkOpen.run();
    List<Overview> overviews = new ArrayList<>();
    for (Member member : group.members()) {
      try {
        overviews.add(Overview.of(member));
      } catch (IllegalStateException closedMeanwhile) {
        // It is about to leave.
      }
    }
    overviews.sort(Overview.MOST_SAVING_FIRST);
    return overviews;
  }

  @Override
  public List<RankedKey> hottestKeys(String cache) {
    return ranked(named(cache), CacheHistory::hottest);
  }

  @Override
  public List<RankedKey> costliestKeys(String cache) {
    return ranked(named(cache), CacheHistory::costliest);
  }

  List<RankedKey> ranked(
      List<Inspectable> caches, Function<CacheHistory, List<TopKeys.Leader>> ranking) {
    List<RankedKey> keys = new ArrayList<>();
    for (Inspectable cache : caches) {
      TenantView view = new TenantView(group.callers, cache.tenantKeys(), tenant);
      CacheHistory history = cache.history();
      for (TopKeys.Leader top :
          history == null ? List.<TopKeys.Leader>of() : ranking.apply(history)) {
        Owned owned = view.ownerOf(top.key());
        if (ALL_TENANTS.equals(tenant) || Objects.equals(owned.tenant(), tenant)) {
          keys.add(new RankedKey(KeySearch.textOf(owned.key()), owned.tenant(), top.share()));
        }
      }
    }
    keys.sort(Comparator.comparingDouble(RankedKey::share).reversed());
    return List.copyOf(keys.subList(0, Math.min(MOST_RANKED, keys.size())));
  }

  @Override
  public List<KeyFacts> lookUp(String name, Object key) {
    List<KeyFacts> facts = new ArrayList<>();
    for (Inspectable cache : withKeys(name)) {
      cache.catchUp();
      // The history goes by hashes, in which the int 7 and the long 7 are alike.
      Set<Integer> answered = new HashSet<>();
      List<Object> absent = new ArrayList<>();
      for (Object stored : search(cache, key)) {
        Found found = cache.find(stored);
        if (found == null) {
          absent.add(stored);
        } else {
          answered.add(stored.hashCode());
          facts.add(factsOf(cache, stored, found, lastRemoval(cache, stored)));
        }
      }
      for (Object stored : absent) {
        Removal removal = answered.add(stored.hashCode()) ? lastRemoval(cache, stored) : null;
        if (removal != null) {
          facts.add(factsOf(cache, stored, ABSENT, removal));
        }
      }
    }
    return List.copyOf(facts);
  }

  private KeyFacts factsOf(
      Inspectable cache, Object stored, Found found, @Nullable Removal removal) {
    TenantView view = view();
    DependencyWords words = new DependencyWords(group, tenant, found.names());
    return new KeyFacts(
        viewOf(cache).shown(stored),
        List.copyOf(found.places()),
        found.ageSeconds(),
        found.secondsLeft(),
        found.bytes(),
        found.loadSeconds(),
        DependencyNames.userTags(found.names()).stream()
            .map(view::shown)
            .filter(tag -> !tag.isEmpty()) // Every entry of a tenant has that one.
            .distinct()
            .sorted()
            .toList(),
        found.names().stream()
            .filter(DependencyNames::isShown)
            .filter(name -> !DependencyNames.isOfTags(name) || !"".equals(words.itemOf(name)))
            .map(words::describe)
            .distinct()
            .sorted()
            .toList(),
        found.ranges(),
        removal);
  }

  private @Nullable Removal lastRemoval(Inspectable cache, Object stored) {
    CacheHistory history = cache.history();
    CacheHistory.PastRemoval past =
        history == null ? null : history.lastRemoval(CacheHistory.hashOf(stored));
    if (past == null) {
      return null;
    }
    Reason reason = past.reason();
    String name = reason.name();
    if (name != null) {
      DependencyWords words = new DependencyWords(group, tenant, Set.of(name));
      name = DependencyNames.isOfTags(name) ? words.itemOf(name) : words.describe(name);
    }
    String node = reason.node() == null ? null : reason.node().toString();
    return "".equals(name) // A tenant's part of a cache is cleared by that tag.
        ? new Removal(Cause.CLEARED, null, node, past.secondsAgo())
        : new Removal(reason.cause(), name, node, past.secondsAgo());
  }

  @Override
  public boolean removeKey(String name, Object key) {
    boolean hadEntry = false;
    for (Inspectable cache : withKeys(name)) {
      // Absent keys go too: one may be loading, or be the source of other entries.
      List<Object> keys = search(cache, key);
      TierState tier = cache.tier();
      if (keys.isEmpty() && tier != null && !tier.available()) {
        throw new CacheException(
            "Cache " + name + " cannot search for the key, since its remote tier is unavailable");
      }
      hadEntry |= keys.stream().anyMatch(stored -> cache.find(stored) != null);
      cache.remove(keys);
    }
    return hadEntry;
  }

  @Override
  public void removeTag(String tag) {
    checkOpen.run();
    Set<String> tags = new HashSet<>(Checks.tags(Collections.singleton(tag)));
    if (view().tenant() != null) {
      tags.add(CallerContext.tagOf(requireNonNull(tenant), tag));
    }
    removeTags.accept(tags);
  }

  private List<Object> search(Inspectable cache, Object key) {
    requireNonNull(key, "key must not be null");
    return KeySearch.find(cache, requireNonNull(cache.keyType()), viewOf(cache), key);
  }

  private TenantView view() {
    return viewOf(Inspectable.NOTHING);
  }

  private TenantView viewOf(Inspectable cache) {
    if (ALL_TENANTS.equals(tenant)) {
      throw new IllegalArgumentException("A look-up or a removal needs one tenant, and not *");
    }
    return new TenantView(group.callers, cache.tenantKeys(), tenant);
  }

  private List<Inspectable> withKeys(String name) {
    List<Inspectable> caches = named(name).stream().filter(one -> one.keyType() != null).toList();
    if (caches.isEmpty()) {
      throw new IllegalArgumentException("Cache " + name + " does not keep its data by key");
    }
    return caches;
  }

  private List<Inspectable> named(String name) {
    requireNonNull(name, "a cache's name must not be null");
    checkOpen.run();
    List<Inspectable> caches =
        group.members().stream()
            .filter(member -> member.name().equals(name))
            .map(Member::inspectable)
            .toList();
    if (caches.isEmpty()) {
      throw new IllegalArgumentException("This node has no cache named " + name);
    }
    return caches;
  }
}
