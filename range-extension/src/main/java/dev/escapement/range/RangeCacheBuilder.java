package dev.escapement.range;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.Checks;
import dev.escapement.internal.options.Option;
import dev.escapement.range.internal.base.RangeOptions;
import dev.escapement.tier.RemoteTier;
import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import javax.cache.CacheManager;

/**
 * The options that all range caches have. Only the builders of this library extend this class.
 *
 * @param <P> the type of the points
 * @param <B> the type of the builder
 */
public abstract class RangeCacheBuilder<
    P extends Comparable<? super P>, B extends RangeCacheBuilder<P, B>> {
  private static final Duration LEAST_STALENESS = Duration.ofMillis(50);

  private final RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings;

  /**
   * Creates a builder that writes into the given settings. It is not for use outside the library.
   */
  protected RangeCacheBuilder(RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings) {
    this.settings = settings;
  }

  @SuppressWarnings("unchecked") // Each subclass names itself as B.
  private B self() {
    return (B) this;
  }

  /** Serves items only for this long after the source was asked for them. By default, always. */
  public B expireAfterWrite(Duration lifetime) {
    settings.lifetime = Checks.positive("expireAfterWrite", lifetime);
    return self();
  }

  /**
   * Sets where the data is still arriving. The supplier is asked before each fetch; the point at or
   * before its value and all later ones are returned but not stored. In a stack, set it on the
   * layer next to the source, and it holds for all layers. Without an edge, times from five seconds
   * ago on are not stored. A date or time without a zone counts as one of UTC-12.
   */
  public B recentEdge(Supplier<? extends P> edge) {
    requireNonNull(edge, "recentEdge");
    settings.edge(key -> edge.get(), null, null);
    return self();
  }

  /**
   * As {@link #recentEdge}, whose place it takes, but the points from the edge on are kept for a
   * short lifetime and shared by all who poll them. After it, only they are fetched again, and
   * those that the edge has passed meanwhile are then kept as usual. That the source lacks a part
   * of such a poll is kept as long. What the source marks "do not store" is still never kept.
   *
   * <p>If the points are instants, a fetch of the edge reaches one lifetime beyond its request, so
   * that polls of "until now" share it while now moves on.
   */
  public B liveEdge(Supplier<? extends P> edge, Duration lifetime) {
    requireNonNull(edge, "liveEdge");
    settings.edge(key -> edge.get(), Checks.positive("the lifetime of liveEdge", lifetime), null);
    return self();
  }

  /**
   * As {@link #liveEdge(Supplier, Duration)}, but a fetch of the edge reaches this many points
   * beyond its request. Give the number by which requests advance in one lifetime.
   */
  public B liveEdge(Supplier<? extends P> edge, Duration lifetime, long pointsAhead) {
    Checks.notNegative("pointsAhead", pointsAhead);
    liveEdge(edge, lifetime);
    settings.pointsAhead = pointsAhead;
    return self();
  }

  /** Refuses requests of more points than this. The default is 10,000,000. */
  public B maxRequestSpan(long points) {
    settings.maxRequestSpan = Checks.positive("maxRequestSpan", points);
    return self();
  }

  /**
   * Sets how many ranges one request may ask the source for. With more gaps, the nearest are
   * fetched as one range, with what lies between them. The default is 8.
   */
  public B maxFetchesPerRequest(int fetches) {
    settings.maxFetchesPerRequest = Checks.positive("maxFetchesPerRequest", fetches);
    return self();
  }

  /** Always fetches gaps as one if at most this many points part them. The default is 0. */
  public B joinGapsWithin(long points) {
    settings.joinWithin = Checks.notNegative("joinGapsWithin", points);
    return self();
  }

  /**
   * Asks the source for at most this many points in one call. A larger gap is split, whatever
   * {@link #maxFetchesPerRequest} says. A request that would need over 10,000 parts is refused.
   */
  public B maxFetchSpan(long points) {
    settings.maxFetchSpan = Checks.positive("maxFetchSpan", points);
    return self();
  }

  /**
   * Limits how many calls of the source this cache has under way. Others wait for their turn, and a
   * request displaces a prefetch. A call that timed out or was given up no longer counts, even if
   * the source goes on with it. A source that calls its own cache needs a second turn for that.
   */
  public B maxConcurrentFetches(int fetches) {
    settings.maxConcurrentFetches = Checks.positive("maxConcurrentFetches", fetches);
    return self();
  }

  /**
   * Gives up a call of the source after this time. Its requests fail with a {@link
   * RangeSourceException} whose cause is a {@link java.util.concurrent.TimeoutException}, and the
   * next request fetches anew. A blocking source or a loader then runs on the caller's thread only
   * in a transaction that may write, where it has no timeout.
   */
  public B fetchTimeout(Duration timeout) {
    settings.fetchTimeout = Checks.positive("fetchTimeout", timeout);
    return self();
  }

  /**
   * Says that the source answers in pages. If an answer's range is only a part of what was asked,
   * the source is asked for the rest, until it is covered or the answer is {@link RangeChunk#none}.
   * Without this, a short answer means that the source has no more.
   */
  public B paged() {
    settings.paged = true;
    return self();
  }

  /**
   * Sets where fetches run that no caller's thread does. The executor is called on the thread of
   * the request that needs the fetch, so one that carries a context carries that caller's. It is
   * never shut down. Callers share what is fetched, so a context that changes the data belongs in
   * the key.
   *
   * <p>By default, the library's shared threads are used: for each cache up to 256 for {@code get}
   * with a timeout and 16 for {@code getAsync}, and 8 for the prefetches of all windows together.
   * An asynchronous source is called by the thread that needs the fetch.
   */
  public B executor(Executor executor) {
    settings.executor = requireNonNull(executor, "executor");
    return self();
  }

  /**
   * Sends each invalidation through a tier to the caches of the same name on other nodes, and
   * applies theirs. Items go through it only for a series cache with loaders. In a stack, set it on
   * the top layer: one above it keeps items for at most {@link #maxStaleness}. A miss of a shared
   * series takes two calls of the tier, a load a third, and tags one more, for up to about 250
   * series or 250,000 items.
   *
   * <p>Building waits up to two seconds for the tier, or for the file's {@code connectWait}. An
   * invalidation that the tier does not confirm in two seconds, or in the file's {@code timeout},
   * holds on this node, and throws a {@link dev.escapement.tier.TierException}. Other nodes then
   * drop everything once the tier is back.
   *
   * <p>A node that has missed records of the log, or cannot read one, drops everything. One with
   * another domain drops the whole series. All domains of your own count as the same, so they must
   * be.
   */
  public B remoteTier(RemoteTier tier, String name) {
    requireNonNull(tier, "remoteTier");
    settings.nameInTier = Checks.notEmpty("name", name);
    settings.tier = tier;
    return self();
  }

  /**
   * Sets how long another node's invalidation may go unheard: 5 seconds by default, and at least 50
   * ms. A cache that has not reached its {@link #remoteTier} for longer answers from the source.
   */
  public B maxStaleness(Duration staleness) {
    if (requireNonNull(staleness, "maxStaleness").compareTo(LEAST_STALENESS) < 0) {
      throw new IllegalArgumentException(
          "maxStaleness must be at least " + LEAST_STALENESS + ", but was " + staleness);
    }
    settings.remote = settings.remote.with(Option.MAX_STALENESS, staleness);
    return self();
  }

  /**
   * Makes the cache one of a manager's. It takes the options of that name, follows the callers'
   * transactions, and is in the manager's budget, report, meters and health. Its caller still
   * closes it.
   *
   * <ul>
   *   <li>An invalidation is repeated when its transaction ends. Until then, that transaction
   *       bypasses the series.
   *   <li>What a transaction that may write has loaded is stored at its commit, on this node.
   *   <li>A series depends on the entries that its loader reads, and an entry on the series that it
   *       reads.
   *   <li>A series cache keeps each tenant's series apart.
   * </ul>
   */
  public B manager(CacheManager manager, String name) {
    settings.name = Checks.notEmpty("name", name);
    settings.manager = requireNonNull(manager, "manager");
    return self();
  }

  /** Sets the listener. Without one, events cost nothing and background failures are logged. */
  public B listener(RangeCacheListener<P> listener) {
    settings.listener = requireNonNull(listener, "listener");
    return self();
  }

  /**
   * Sets the clock, which the caller closes after the cache. By default, all range caches share
   * one.
   */
  public B clock(QuantizedClock clock) {
    settings.clock = requireNonNull(clock, "clock");
    return self();
  }
}
