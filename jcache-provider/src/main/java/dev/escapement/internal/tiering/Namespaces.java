package dev.escapement.internal.tiering;

import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.depend.DependencyScope;
import dev.escapement.internal.depend.SharedLog;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.tier.RemoteTier;
import java.time.Duration;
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

  /** The source that stands for all tables. */
  public static final String DATABASE = DependencyNames.source("database");

  /** Of all options that were added. */
  public volatile Duration greatestStaleness = Duration.ZERO;

  private final DependencyScope family;
  private final Commits commits = new Commits();
  private volatile boolean hasTier;
  private volatile boolean tracksDatabase;

  private final Map<RemoteTier, Options> tiers = new LinkedHashMap<>();
  private final Map<RemoteTier, Namespace> held = new LinkedHashMap<>();

  public Namespaces(DependencyScope family) {
    this.family = family;
  }

  /** Adds the tier of some options, which also say how long to wait for it. */
  public void add(Options options) {
    synchronized (this) {
      Duration staleness = options.get(Option.MAX_STALENESS);
      if (staleness.compareTo(greatestStaleness) > 0) {
        greatestStaleness = staleness;
      }
      if (tiers.putIfAbsent(options.get(Option.TIER), options) != null) {
        return;
      }
      hasTier = true;
    }
    if (tracksDatabase) {
      connect();
      // What was loaded so far does not follow the commits that this tier tells of.
      family.remove(List.of(DATABASE, DependencyNames.everyItem(DATABASE)));
    }
  }

  public boolean hasTier() {
    return hasTier;
  }

  public boolean sharesCommits() {
    return hasTier && tracksDatabase;
  }

  /** Has the commits that the namespaces tell of reach the family, from now on. */
  public void trackDatabase() {
    synchronized (this) {
      if (!tracksDatabase) {
        family.add(commits);
      }
      tracksDatabase = true;
    }
    connect();
  }

  /** The logs of all namespaces. */
  private final class Commits implements SharedLog {
    @Override
    public String source() {
      return DATABASE;
    }

    @Override
    public boolean reaches(Object namespace) {
      return true;
    }

    @Override
    public Duration maxStaleness() {
      synchronized (Namespaces.this) {
        return tiers.values().stream()
            .<Duration>map(options -> options.get(Option.MAX_STALENESS))
            .min(Duration::compareTo)
            .orElseGet(() -> Options.NONE.get(Option.MAX_STALENESS));
      }
    }

    @Override
    public boolean catchUp() {
      return connect().stream().allMatch(namespace -> namespace.link.catchUp(namespace.link.calls));
    }
  }

  /** Announces the removal of dependencies that a commit is about to outdate. */
  public OpenRemoval beginRemoval(List<String> names) {
    return new OpenRemoval(connect(), names);
  }

  /** As {@link #beginRemoval}, for a change that has been made already. */
  public OpenRemoval unannounced() {
    return new OpenRemoval(connect(), List.of());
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
      TagFollower.REMOVER.set(family);
      send(List.copyOf(tags), invalidators.iterator());
    } finally {
      TagFollower.REMOVER.remove();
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
            if (tracksDatabase) {
              namespace.trackers.add(family);
            }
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
    family.remove(commits);
    all.forEach(namespace -> namespace.trackers.remove(family));
    Failures.forEach(all, Namespace::release);
  }
}
