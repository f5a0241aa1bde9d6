package dev.escapement.internal.tiering;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.history.Reason;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierStore;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * This node's link to one store, that of a cache or of a {@link Namespace}: it sends invalidations,
 * keeps those that have failed, and follows those of others.
 */
final class StoreLink {
  /** How long closing tries to reach the tier, so that a client has the time to connect again. */
  private static final Duration LAST_ATTEMPTS = Duration.ofMillis(1500);

  private static final long LONGEST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  final StoreCalls calls;
  final TagTokens tokens;
  final ChangeLog log;
  final ReplayBacklog backlog = new ReplayBacklog(this::readLogSoon);
  final LocalSide local;
  final Invalidator invalidator;
  final LogFollower follower;
  final NodeNames nodes = new NodeNames();

  /** Whether the store has shown the work of a release that knows no {@link Namespace}. */
  volatile boolean hasOlderNodes;

  private final String subject;
  private final Outage outage;

  /**
   * Makes a link, which does nothing until it is started.
   *
   * @param subject what the store is for, as in "cache products"
   */
  StoreLink(
      String subject,
      TierStore store,
      QuantizedClock clock,
      TierSettings settings,
      TierCounters counters,
      Outage outage,
      LocalSide local) {
    this.subject = subject;
    this.outage = outage;
    this.local = local;
    calls = new StoreCalls(store, settings.timeout(), counters.faults, outage, this::readLogSoon);
    tokens = new TagTokens(calls, clock, settings.maxStaleness(), counters.rejected);
    log = new ChangeLog(calls, local);
    invalidator = new Invalidator(this);
    follower = new LogFollower(calls, new TierLogConsumer(this), clock, settings);
    store.onReset(() -> dropAll(null, null));
  }

  void start() {
    Background.retain();
    follower.wake();
  }

  private void readLogSoon() {
    follower.wake();
  }

  /** Says whether the store answers, and holds nothing that this node has failed to invalidate. */
  boolean isUsable() {
    return calls.isHealthy() && !backlog.holdsStaleEntries() && follower.hasConnected();
  }

  /** Waits until all that the log holds now has been applied, and says whether that has worked. */
  boolean catchUp(StoreCalls deadline) {
    try {
      boolean unused = follower.isTrusted(); // This has later records applied as they come.
      if (isUsable()) {
        deadline.await(follower.requestRead(), 1);
      }
      return isUsable();
    } catch (TierException counted) {
      return false;
    }
  }

  void requireUsable() {
    if (!isUsable()) {
      throw unavailable();
    }
  }

  TierException unavailable() {
    return new TierException(
        "the remote tier of " + subject + " is unavailable", calls.lastFailure());
  }

  /** Drops what another node's record names. Only the follower's loop calls this. */
  void apply(InvalidationRecord notice) {
    Reason.onBehalfOf(
        nodes.writerOf(notice),
        () -> {
          local.dropKeys(notice.keys());
          dropTags(notice.tags());
        });
  }

  /** Tokens go first: a read that still finds an old one has then begun before the copies go. */
  void dropTags(List<String> tags) {
    if (!tags.isEmpty()) {
      tokens.forget(tags);
      local.dropTags(tags);
    }
  }

  /** Drops all that this node holds of the store. See {@link LocalSide#afterLoss}. */
  void dropAll(@Nullable String fault, @Nullable Throwable cause) {
    Reason.onBehalfOf(Reason.TIER_LOST, () -> dropTags(List.of(TagTokens.WHOLE_CACHE)));
    local.afterLoss(fault, cause);
  }

  /** Sends the backlog, whatever the breaker says: there will be no other chance. */
  private void replayAtLast() {
    RetryPauses patience = new RetryPauses(LAST_ATTEMPTS, LONGEST_PAUSE_NANOS);
    try {
      while (backlog.size() > 0) {
        try {
          invalidator.replay();
        } catch (TierException failure) {
          if (outage.hasOutlastedReplay) {
            return;
          }
          patience.pause(subject);
        }
      }
    } catch (TierException inVain) {
      outage.hasOutlastedReplay = true;
    }
  }

  /**
   * Replays what it can, stops following the log, and closes the store.
   *
   * @param lastCalls runs after the replay
   */
  void close(Runnable lastCalls) {
    calls.keepQuiet();
    try {
      replayAtLast();
      lastCalls.run();
    } finally {
      disconnect();
    }
    if (backlog.size() > 0) {
      System.getLogger("dev.escapement")
          .log(
              Level.WARNING,
              "The link of {0} was closed with {1} invalidations that never reached the remote tier",
              subject,
              backlog.size());
    }
  }

  private void disconnect() {
    try {
      log.flush();
      if (follower.stop()) {
        follower.endLastWait();
      }
      follower.firstContact.complete(false);
      calls.close();
    } finally {
      Background.release();
    }
  }
}
