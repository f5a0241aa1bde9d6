package dev.escapement.range.internal.base;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.tier.RemoteTier;
import java.time.Duration;
import java.util.Collection;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.cache.CacheManager;
import org.jspecify.annotations.Nullable;

/**
 * The options of all range caches, as a builder checks and writes them.
 *
 * @param <D> the type of the domain
 * @param <L> the type of the listener
 */
public class RangeOptions<P, D, L> implements Cloneable {
  public static final int DEFAULT_MAX_FETCHES = 8;

  public final D domain;
  public @Nullable L listener;

  /** Gives a value of a key's first point that is not final; null if only the future is not. */
  public @Nullable Function<Object, ? extends P> edgeStart;

  /** Whether nothing after a series' newest item is final. */
  public boolean endsAtNewest;

  /** How long such points are kept; null if they are not. */
  public @Nullable Duration edgeLifetime;

  /** How far a fetch of them reaches beyond its request; null for the default. */
  public @Nullable Long pointsAhead;

  public @Nullable Duration lifetime;
  public @Nullable QuantizedClock clock;
  public @Nullable Executor executor;
  public @Nullable Duration fetchTimeout;
  public long maxRequestSpan = 10_000_000;
  public long maxFetchSpan = Long.MAX_VALUE;
  public int maxFetchesPerRequest = DEFAULT_MAX_FETCHES;
  public int maxConcurrentFetches = Integer.MAX_VALUE;
  public long joinWithin;
  public boolean paged;
  public @Nullable RemoteTier tier;
  public String nameInTier = "";

  /** The options of the tier. */
  public Options remote = Options.NONE;

  public @Nullable CacheManager manager;
  public String name = "ranges";
  public @Nullable Duration staleFallback;
  public @Nullable Function<Object, ? extends Collection<String>> tagger;
  public Set<String> tags = Set.of();

  /** Whether the source has an {@code invalidate} and an {@code invalidateAll} of its own. */
  public boolean sourceInvalidates;

  /** Whether calls bring their loaders. Only then are items shared through the tier. */
  public boolean hasLoaders;

  public RangeOptions(D domain) {
    this.domain = requireNonNull(domain, "domain");
  }

  public void edge(
      @Nullable Function<Object, ? extends P> start,
      @Nullable Duration lifetime,
      @Nullable Long ahead) {
    edgeStart = start;
    edgeLifetime = lifetime;
    pointsAhead = ahead;
    endsAtNewest = start == null;
  }

  public boolean hasTags() {
    return tagger != null || !tags.isEmpty();
  }

  public boolean mayHave(String tag) {
    return tagger != null || tags.contains(tag);
  }

  public Collection<String> tagsOf(Object key) {
    return tagger == null
        ? tags
        : Stream.concat(tags.stream(), tagger.apply(key).stream()).toList();
  }

  /** Takes from a manager's file what the code has left unset. */
  public void fillFrom(Options file) {
    EntryOptions entries = file.get(Option.ENTRY_DEFAULTS);
    remote = remote.orElse(file);
    tags = entries.tags();
    lifetime =
        lifetime != null ? lifetime : file.<Duration>find(Option.EXPIRE_AFTER_WRITE).orElse(null);
    fetchTimeout = fetchTimeout != null ? fetchTimeout : entries.hardTimeout().orElse(null);
    staleFallback = staleFallback != null ? staleFallback : entries.staleFallback().orElse(null);
    if (edgeStart == null && edgeLifetime == null && hasLoaders && file.has(Option.LIVE_EDGE)) {
      edge(null, file.get(Option.LIVE_EDGE), null);
    }
  }

  /** Returns the options as they are now, for a cache to read. */
  @SuppressWarnings("unchecked")
  public RangeOptions<P, D, L> copy() {
    try {
      return (RangeOptions<P, D, L>) clone();
    } catch (CloneNotSupportedException impossible) {
      throw new AssertionError(impossible);
    }
  }
}
