package dev.escapement.range.internal;

import dev.escapement.internal.tiering.LogConsumer;
import dev.escapement.internal.tiering.LogFollower;
import dev.escapement.range.internal.InvalidationRecord.Scope;
import dev.escapement.range.internal.base.Waits;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Writes a cache's invalidations to the tier's log, and applies those of other nodes. */
final class InvalidationLog implements LogConsumer {
  private static final Duration TIMEOUT = Duration.ofSeconds(2);

  final LogFollower follower;
  private final RangeContext<?> context;
  private final TierStore store;
  private final Consumer<InvalidationRecord> apply;
  private final Runnable dropAll;
  private final long writer = UUID.randomUUID().getLeastSignificantBits();
  private final AtomicLong ids = new AtomicLong();

  /** How many invalidations the tier has not confirmed. One of everything makes up for them. */
  private final AtomicLong owed = new AtomicLong();

  private final CompletableFuture<Void> firstRead = new CompletableFuture<>();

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
      Runnable dropAll) {
    String name = "ranges:" + context.settings.nameInTier;
    this.context = context;
    this.apply = apply;
    this.dropAll = dropAll;
    this.store = tier.open(name);
    this.follower =
        LogFollower.polling(
            name, store, TIMEOUT, this, context.clock, context.settings.maxStaleness);
  }

  /** Starts to follow the log, and waits briefly for the tier. */
  void follow() {
    var unused = follower.firstContact.thenRun(() -> firstRead.complete(null));
    follower.wake();
    Waits.quietly(firstRead, TIMEOUT);
  }

  void publish(Scope scope, String key, Span span) {
    try {
      store.append(record(scope, key, span).encode()).get(TIMEOUT.toNanos(), TimeUnit.NANOSECONDS);
    } catch (ExecutionException | TimeoutException | InterruptedException | RuntimeException e) {
      if (e instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      owed.incrementAndGet();
      throw new TierException(
          "the invalidation holds on this node, but the tier has not confirmed it for others: " + e,
          e instanceof ExecutionException ? e.getCause() : e);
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
    firstRead.complete(null);
  }

  @Override
  public boolean replay() {
    long debts = owed.get();
    if (debts > 0 && replay.isDone()) {
      ByteBuffer everything = record(Scope.ALL, "", Span.ALL).encode();
      replay = follower.append(everything).thenRun(() -> owed.addAndGet(-debts));
    }
    return debts > 0;
  }

  private void report(String what, @Nullable Throwable cause) {
    String message = "range cache " + context.settings.nameInTier + ": " + what;
    context.diagnostics.backgroundFailure(new TierException(message, cause));
  }
}
