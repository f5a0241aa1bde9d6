package dev.escapement.internal.tiering;

import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.tier.RemoteTier;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** The namespaces that a manager removes tags from: those of all tiers that it has ever named. */
public final class Namespaces implements AutoCloseable {
  /* This object's monitor guards all fields. A namespace is held from the first removal on. */

  private final Map<RemoteTier, Options> tiers = new LinkedHashMap<>();
  private final Map<RemoteTier, Namespace> held = new LinkedHashMap<>();

  /** Adds the tier of some options, which also say how long to wait for it. */
  public synchronized void add(Options options) {
    tiers.putIfAbsent(options.get(Option.TIER), options);
  }

  /**
   * Removes tags from every cache of the namespaces. After one failure it waits for no other call.
   *
   * @param lastStep runs in any case, while the tags still count as being removed
   * @throws TierException if some of that is left to be replayed
   */
  public void removeTags(Set<String> tags, Runnable lastStep) {
    List<Namespace> all = connect();
    all.forEach(namespace -> namespace.removing.add(tags));
    try {
      List<Invalidator> invalidators = new ArrayList<>();
      for (Namespace namespace : all) {
        invalidators.add(namespace.link.invalidator);
        for (CacheTier cache : namespace.caches) {
          cache.purgeIfNeeded();
          if (cache.link.hasOlderNodes) { // Those follow the cache's own log alone.
            invalidators.add(cache.link.invalidator);
          }
        }
      }
      send(List.copyOf(tags), invalidators.iterator());
    } finally {
      try {
        lastStep.run();
      } finally {
        all.forEach(namespace -> namespace.removing.remove(tags));
      }
    }
  }

  private static void send(List<String> tags, Iterator<Invalidator> invalidators) {
    try {
      while (invalidators.hasNext()) {
        invalidators.next().removeTags(tags);
      }
    } finally {
      invalidators.forEachRemaining(rest -> rest.removeTagsLater(tags));
    }
  }

  private List<Namespace> connect() {
    List<Namespace> all = new ArrayList<>();
    List<Runnable> waits = new ArrayList<>(0);
    synchronized (this) {
      tiers.forEach(
          (tier, options) -> {
            Namespace namespace =
                held.computeIfAbsent(
                    tier, first -> Namespace.acquire(tier, options.get(Option.TIMEOUT)));
            all.add(namespace);
            CompletableFuture<?> contact = namespace.link.follower.firstContact;
            if (!contact.isDone()) {
              // A refusal of the server's settings shows as the removal fails.
              CompletableFuture<?> ended = contact.handle((done, refused) -> true);
              waits.add(
                  () -> FirstContact.awaitInVain(tier, ended, options.get(Option.CONNECT_WAIT)));
            }
          });
    }
    waits.forEach(Runnable::run);
    return all;
  }

  /** Releases the namespaces, each of which replays what it can if this was its last user. */
  @Override
  public void close() {
    List<Namespace> all;
    synchronized (this) {
      all = List.copyOf(held.values());
      held.clear();
      tiers.clear();
    }
    Failures.forEach(all, Namespace::release);
  }
}
