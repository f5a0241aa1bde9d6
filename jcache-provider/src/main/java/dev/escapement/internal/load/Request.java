package dev.escapement.internal.load;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.engine.Refresher;
import dev.escapement.internal.entry.Codec;
import dev.escapement.internal.entry.EntryRules;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** What a read brings besides its keys. A hit on an entry that is due asks it for the refresh. */
public final class Request implements Refresher {
  private final Loads loads;
  public final EntryRules rules;
  public final Codec codec;
  final @Nullable Source source;

  /** Null if the reader has nothing to refresh with. */
  public final @Nullable Refresher refresher;

  Request(
      Loads loads,
      EntryRules rules,
      Codec codec,
      @Nullable Source source,
      @Nullable Refresher refreshes) {
    this.loads = loads;
    this.rules = rules;
    this.codec = codec;
    this.source = source;
    refresher = refreshes != null ? refreshes : source == null ? null : this;
  }

  /**
   * A refresh has the reader's options if those say how entries age, and otherwise the entry's own.
   */
  @Override
  public void refresh(Object key, @Nullable Object memo) {
    boolean ownOptions =
        memo == null
            || requireNonNull(source).bringsOptions()
            || rules.given.refreshAfter().isPresent()
            || rules.given.staleFallback().isPresent();
    loads.refreshDue(
        key, ownOptions ? this : loads.request((EntryOptions) requireNonNull(memo), codec, source));
  }

  /** Returns the user's own loader, if the read has one. */
  public @Nullable Object loader() {
    return source == null ? null : source.user;
  }

  /** Calls the loader for one key, with no flight, and stores and counts nothing. */
  public CompletableFuture<?> loadAside(Object key, LoadFrame frame) throws Exception {
    Source own = requireNonNull(source);
    Object result = own.call(own.bulk ? new HashSet<>(Set.of(key)) : key, frame);
    CompletableFuture<?> loaded =
        own.async
            ? ((CompletionStage<?>) requireNonNull(result)).toCompletableFuture()
            : CompletableFuture.<@Nullable Object>completedFuture(result);
    return own.bulk
        ? loaded.<@Nullable Object>thenApply(all -> all == null ? null : ((Map<?, ?>) all).get(key))
        : loaded;
  }
}
