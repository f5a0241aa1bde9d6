package dev.escapement.range.internal;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.internal.EventLoop;
import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.entry.OptionWarnings;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.tiering.FirstContact;
import dev.escapement.internal.tiering.LogConsumer;
import dev.escapement.internal.tiering.LogFollower;
import dev.escapement.internal.tiering.TagFollower;
import dev.escapement.internal.tiering.TierSettings;
import dev.escapement.range.internal.InvalidationRecord.Scope;
import dev.escapement.range.internal.base.Waits;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Writes a cache's invalidations to the tier's log, and applies those of other nodes. */
final class InvalidationLog implements LogConsumer {
  private static final Duration TIMEOUT = Duration.ofSeconds(2);

  final LogFollower follower;

  /** Null unless the cache has tags, or a manager and so loads that may add some. */
  final @Nullable TagFollower tags;

  private final boolean atomic;
  private final RangeContext<?> context;
  private final RemoteTier tier;

  private final Consumer<InvalidationRecord> apply;
  private final Runnable dropAll;
  private final long writer = UUID.randomUUID().getLeastSignificantBits();
  private final AtomicLong ids = new AtomicLong();

  /** How many invalidations the tier has not confirmed. One of everything makes up for them. */
  private final AtomicLong owed = new AtomicLong();

  // Only the follower's calls use these.
  private CompletableFuture<?> replay = CompletableFuture.completedFuture(true);
  private boolean failing;

  /**
   * Opens the log.
   *
   * @param apply applies the record of another node, and never throws
   * @param dropAll drops what was fetched before this node had a place in the log
   */
  InvalidationLog(
      RangeContext<?> context,
      RemoteTier tier,
      Consumer<InvalidationRecord> apply,
      Consumer<List<String>> removeTags,
      Runnable dropAll) {
    String name = "ranges:" + context.settings.nameInTier;
    this.context = context;
    this.tier = tier;
    this.apply = apply;
    this.dropAll = dropAll;
    Options options = context.settings.remote.orElse(Options.NONE.with(Option.TIMEOUT, TIMEOUT));
    TierSettings settings = TierSettings.of(options);
    OptionWarnings warnings = context.warnings;
    warnings.warnIf(
        options.has(Option.LOCAL_SIZE), "localSize has no effect on a range cache; set maxItems");
    warnings.warnIf(
        options.has(Option.LOCAL_EXPIRY),
        "localExpiry has no effect on a range cache; set expireAfterWrite");
    TierStore store = tier.open(name);
    this.atomic = store.isAtomic();
    this.follower = LogFollower.polling(name, store, settings, this, context.clock);
    CacheGroup group = context.membership.group;
    if (group != null) {
      group.reach(options.with(Option.TIER, tier));
    }
    this.tags =
        group == null && !context.settings.hasTags()
            ? null
            : new TagFollower(
                tier,
                settings.timeout(),
                group == null ? null : group.family,
                removed -> follower.execute(() -> removeTags.accept(removed)),
                () -> follower.execute(dropAll));
  }

  /** Starts to follow the log. It waits for the tier briefly, or as long as the options say. */
  void follow() {
    CompletableFuture<?> read = follower.requestRead().exceptionally(reported -> false);
    Options options = context.settings.remote;
    if (options.has(Option.CONNECT_WAIT)) {
      CompletableFuture<?> contact =
          follower
              .firstContact
              .thenCompose(
                  open -> open && tags != null ? tags.firstContact() : completedFuture(open))
              // Copies are trusted only after a read of both logs.
              .thenCompose(open -> open ? follower.requestRead() : completedFuture(false))
              .exceptionally(reported -> false);
      FirstContact.awaitInVain(tier, contact, options.get(Option.CONNECT_WAIT));
    } else {
      Waits.quietly(read, TIMEOUT);
    }
  }

  /** Says whether the tier answers, and has all of this node's invalidations. */
  boolean isInStep() {
    return owed.get() == 0
        && follower.isAvailable()
        && follower.isTrusted()
        && (tags == null || tags.isUsable());
  }

  /** Has a sender append the record of a removal. */
  void publish(Removal removal, String key, Consumer<ByteBuffer> sender) {
    Scope scope = removal.key() == null ? Scope.ALL : Scope.RANGE;
    try {
      // Between a cut and its record, a node may share what it has rolled up from an old copy.
      for (int round = atomic || !context.settings.hasLoaders ? 1 : 2; round > 0; round--) {
        sender.accept(record(scope, key, removal.span()).encode());
      }
    } catch (TierException failure) {
      owed.incrementAndGet();
      throw new TierException(
          "the invalidation holds on this node, but the tier has not confirmed it for others: "
              + failure.getMessage(),
          failure);
    }
  }

  private InvalidationRecord record(Scope scope, String key, Span span) {
    return new InvalidationRecord(
        ids.incrementAndGet(), writer, scope, span, context.domain.toString(), key);
  }

  @Override
  public ByteBuffer newMark() {
    return record(Scope.NOTHING, "", Span.ALL).encode();
  }

  @Override
  public void apply(ByteBuffer bytes) {
    InvalidationRecord record = InvalidationRecord.decode(bytes);
    if (record == null) {
      lose("a record of the log cannot be read", false);
    } else if (record.writer() != writer && record.scope() != Scope.NOTHING) {
      apply.accept(record);
    }
  }

  @Override
  public void begin() {
    dropAll.run();
  }

  @Override
  public void lose(String reason, boolean expected) {
    apply.accept(record(Scope.ALL, "", Span.ALL));
    report("all ranges were dropped, since " + reason, null);
  }

  @Override
  public void reachEnd() {
    failing = false;
  }

  @Override
  public void fail(Throwable failure) {
    if (!failing) {
      report("the log cannot be followed", failure);
    }
    failing = true;
  }

  @Override
  public @Nullable CompletableFuture<?> readOtherLog(EventLoop loop) {
    return tags == null ? null : tags.readLog(loop);
  }

  @Override
  public boolean replay() {
    long debts = owed.get();
    if (debts > 0 && replay.isDone()) {
      ByteBuffer everything = record(Scope.ALL, "", Span.ALL).encode();
      List<TierBatch.Step> steps =
          context.settings.hasLoaders
              ? List.of(TierBatch.Step.write(SeriesIndex.HEAD, null, null))
              : List.of();
      replay =
          follower
              .callLater(store -> store.execute(new TierBatch(List.of(), steps, everything)))
              .thenRun(() -> owed.addAndGet(-debts));
    }
    return debts > 0;
  }

  void close() {
    follower.close();
    follower.firstContact.complete(false);
    if (tags != null) {
      tags.close();
    }
  }

  private void report(String what, @Nullable Throwable cause) {
    String message = "range cache " + context.settings.nameInTier + ": " + what;
    context.diagnostics.backgroundFailure(new TierException(message, cause));
  }
}
