package dev.escapement.internal.inspect;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.core.Inspectable;
import dev.escapement.internal.core.Member;
import dev.escapement.internal.history.CacheHistory;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Puts the stored names of some tags and dependencies into words, as one tenant knows them. A
 * composite key, or a tenant's, is named by a hash, and is found among those that this node has.
 */
final class DependencyWords {
  private final CacheGroup group;
  private final @Nullable String tenant;
  private final Set<String> names;

  /** For each cache that has been searched, the texts of its keys by their hashed names. */
  private final Map<Member, Map<String, Set<String>>> searched = new HashMap<>();

  DependencyWords(CacheGroup group, @Nullable String tenant, Set<String> names) {
    this.group = group;
    this.tenant = tenant;
    this.names = names;
  }

  /** Returns one of the names in words, such as "table product: 7". */
  String describe(String name) {
    if (!DependencyNames.isDependency(name)) {
      return viewOf(Inspectable.NOTHING).shown(name);
    }
    String source = requireNonNullElse(DependencyNames.sourceOf(name), name).substring(1);
    String item = itemOf(name);
    return item == null ? source : source + ": " + item;
  }

  /** Returns the key, row or tag of a dependency, or null if it is on a whole source. */
  @Nullable String itemOf(String dependency) {
    if (!DependencyNames.isItem(dependency)) {
      return null;
    }
    String source = requireNonNull(DependencyNames.sourceOf(dependency));
    String item = dependency.substring(DependencyNames.everyItem(source).length());
    for (Member member : group.members()) {
      if (DependencyNames.cache(member.name()).equals(source)) {
        Set<String> keys =
            item.startsWith("#")
                ? searched.computeIfAbsent(member, this::search).get(dependency)
                : null;
        return keys != null
            ? String.join(" or ", keys)
            : viewOf(Inspectable.NOTHING).shown(member.inspectable().keyOfItem(item));
      }
    }
    return viewOf(Inspectable.NOTHING).shown(item);
  }

  private Map<String, Set<String>> search(Member member) {
    Inspectable cache = member.inspectable();
    String source = DependencyNames.cache(member.name());
    TenantView view = viewOf(cache);
    Map<String, Set<String>> found = new HashMap<>();
    Consumer<Object> consider =
        key -> {
          String item = cache.itemOf(key);
          String name = item == null ? "" : DependencyNames.item(source, item);
          if (names.contains(name)) {
            found.computeIfAbsent(name, first -> new TreeSet<>()).add(view.shown(key));
          }
        };
    CacheHistory history = cache.history();
    if (history != null) {
      history.keys().forEach(consider);
    }
    cache.keysHere().forEachRemaining(consider);
    return found;
  }

  private TenantView viewOf(Inspectable cache) {
    return new TenantView(group.callers, cache.tenantKeys(), tenant);
  }
}
