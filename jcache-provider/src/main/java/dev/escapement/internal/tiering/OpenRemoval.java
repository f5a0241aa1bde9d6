package dev.escapement.internal.tiering;

import dev.escapement.tier.TierException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The removal of what a database's commit outdates, in one call before it and one after. If the
 * node dies in between, the first call has killed the old entries, and its record keeps new ones
 * out for longer than a commit takes: see {@link OpenChanges}.
 */
public final class OpenRemoval {
  private record Begun(Namespace namespace, InvalidationRecord notice) {}

  private final List<Namespace> namespaces;
  private final Set<String> announced;
  private final List<Begun> begun = new ArrayList<>();
  private @Nullable TierException failure;

  OpenRemoval(List<Namespace> namespaces, List<String> names) {
    this.namespaces = namespaces;
    announced = Set.copyOf(names);
    for (Namespace namespace : namespaces) {
      namespace.removing.add(announced);
      for (List<String> batch : KeyBatches.of(names)) {
        InvalidationRecord begin =
            InvalidationRecord.begin(namespace.link.log.origin, List.of(), batch);
        begun.add(new Begun(namespace, begin));
        send(namespace.link, begin);
      }
    }
  }

  private boolean send(StoreLink link, InvalidationRecord notice) {
    try {
      link.requireUsable();
      link.log.removeAround(notice);
      return true;
    } catch (TierException failed) {
      failure = failed;
      return false;
    }
  }

  /** Returns why some tier has missed the last step, if one has. */
  public @Nullable TierException failure() {
    return failure;
  }

  /**
   * Removes the names for good, or leaves that to be replayed.
   *
   * @param names those that were announced, and perhaps more
   * @return as {@link #failure}
   */
  public @Nullable TierException end(List<String> names) {
    failure = null;
    try {
      for (Begun change : begun) {
        StoreLink link = change.namespace.link;
        List<String> batch = change.notice.tags();
        if (send(link, change.notice.end(List.of(), batch))) {
          link.dropTags(batch);
        } else {
          link.invalidator.removeTagsLater(batch);
        }
      }
      List<String> more = names.stream().filter(name -> !announced.contains(name)).toList();
      namespaces.forEach(namespace -> remove(namespace, more));
    } finally {
      namespaces.forEach(namespace -> namespace.removing.remove(announced));
    }
    return failure;
  }

  private void remove(Namespace namespace, List<String> names) {
    try {
      namespace.link.invalidator.removeTags(names);
    } catch (TierException deferred) {
      failure = deferred;
    }
  }
}
