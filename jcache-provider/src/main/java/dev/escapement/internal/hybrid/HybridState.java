package dev.escapement.internal.hybrid;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.Resources;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.ContextExecutor;
import dev.escapement.internal.concurrent.Workers;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EngineSettings;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.serial.KeyCodec;
import dev.escapement.internal.tiering.CacheTier;
import dev.escapement.internal.tiering.KeyClaim;
import dev.escapement.internal.tiering.TierLoad;
import dev.escapement.tier.RemoteTier;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What the classes of one hybrid cache share. */
@SuppressWarnings("CollectionUndefinedEquality") // Futures are told apart by identity.
final class HybridState {
  private static final int MOST_THREADS = 256;
  private static final int MOST_WAITING = 65_536;

  final HybridSettings settings;
  final QuantizedClock clock;

  /** In real time, for timeouts and pauses. */
  final QuantizedClock timer;

  final Engine engine;
  final HybridCounters metrics;
  final CopyConverter copies;
  final @Nullable CacheTier tiering;
  final Set<KeyLoad> running = ConcurrentHashMap.newKeySet();
  volatile boolean closed;
  private final Workers workers = new Workers(MOST_THREADS, MOST_WAITING);
  private final Set<CompletableFuture<Boolean>> queued = ConcurrentHashMap.newKeySet();
  private final Executor context;

  HybridState(HybridSettings settings, Resources resources) {
    this.settings = settings;
    timer = QuantizedClock.system();
    Background.retain();
    resources.onClose(Background::release);
    clock = Objects.requireNonNullElse(settings.clock(), timer);
    context =
        new ContextExecutor(
            Objects.requireNonNullElse(
                Thread.currentThread().getContextClassLoader(),
                HybridState.class.getClassLoader()));
    engine = new Engine(EngineSettings.plain(clock, settings.maximumSize(), context));
    engine.counters().setEnabled(true);
    resources.onClose(engine);
    metrics = new HybridCounters(settings.name(), settings.countedTags());
    copies = new CopyConverter(settings, clock.reference(), metrics.tier.rejected);
    RemoteTier tier = settings.tier();
    tiering =
        tier == null
            ? null
            : new CacheTier(
                settings.name(),
                tier,
                engine,
                KeyCodec.STRINGS,
                settings.tierSettings(),
                metrics.tier);
    if (tiering != null) {
      resources.onClose(tiering);
    }
    resources.onClose(
        () -> {
          workers.close();
          queued.forEach(task -> task.completeExceptionally(closedFailure()));
        });
    resources.onClose(
        () -> {
          closed = true;
          running.forEach(KeyLoad::cancel);
        });
  }

  void checkOpen() {
    if (closed) {
      throw closedFailure();
    }
  }

  private IllegalStateException closedFailure() {
    return new IllegalStateException("Cache " + settings.name() + " is closed");
  }

  boolean isTrusted() {
    return tiering == null || tiering.isTrusted();
  }

  /**
   * Says whether only a read of the log keeps a call from a copy that the tier cannot replace. That
   * happens after a pause in the cache's use.
   */
  boolean awaitsTrust(KeyRequest request) {
    return request.usesLocal()
        && !isTrusted()
        && (!request.usesRemote() || !request.staleFallback().isZero())
        && engine.peek(request.key) != null;
  }

  /** Reads the log if the call {@link #awaitsTrust}, which blocks. */
  void regainTrust(KeyRequest request) {
    if (tiering != null && awaitsTrust(request)) {
      tiering.awaitTrusted();
    }
  }

  /** Returns the value to fall back on, or {@link CopyConverter#MISS}. */
  @Nullable Object staleValue(KeyRequest request) {
    if (request.staleFallback().isZero()) {
      return CopyConverter.MISS;
    }
    regainTrust(request);
    LocalCopy copy = localCopy(request);
    return copy == null ? CopyConverter.MISS : copies.valueOf(copy, request.key, request.type);
  }

  TierLoad newTierLoad(KeyRequest request, KeyClaim.Purpose purpose) {
    return tiering != null && request.usesRemote()
        ? new TierLoad(tiering.fill(request.key, request.tags, purpose))
        : new TierLoad();
  }

  /** Counts a loaded value, and says whether it can be stored. */
  boolean countLoaded(KeyRequest request, CopyConverter.Prepared prepared) {
    metrics.loaded(prepared.copy().tags);
    String complaint = copies.complaintOfSize(request, prepared);
    if (complaint != null) {
      metrics.oversized.add(complaint, null);
    }
    return complaint == null && prepared.hasLifetime();
  }

  /** Returns the key's copy, fresh or stale, unless it may have missed an invalidation. */
  @Nullable LocalCopy localCopy(KeyRequest request) {
    // Trust is read first: whatever it vouches for has then been applied.
    return request.usesLocal() && isTrusted() ? (LocalCopy) engine.get(request.key, null) : null;
  }

  boolean isFresh(LocalCopy copy) {
    return !clock.hasPassed(copy.freshUntil);
  }

  /** Runs a task on a worker. What it throws goes to the handler, as does a full queue. */
  void execute(Runnable task, Consumer<Throwable> onFailure) {
    Runnable guarded =
        () -> {
          try {
            context.execute(task);
          } catch (Throwable failure) {
            onFailure.accept(failure);
          }
        };
    if (!workers.offer(guarded)) {
      onFailure.accept(
          closed
              ? closedFailure()
              : new RejectedExecutionException(
                  "Cache "
                      + settings.name()
                      + " has "
                      + MOST_WAITING
                      + " loads waiting already, or the system refused a thread"));
    }
  }

  /**
   * As {@link #execute}, for a task that throws nothing. Closing refuses it too, if it still waits.
   */
  void executeOrRefuse(Runnable task, Consumer<Throwable> onRefusal) {
    CompletableFuture<Boolean> taken = new CompletableFuture<>();
    queued.add(taken);
    var unused =
        taken.whenComplete(
            (runs, refusal) -> {
              queued.remove(taken);
              if (refusal != null) {
                onRefusal.accept(refusal);
              }
            });
    execute(
        () -> {
          if (taken.complete(true)) {
            task.run();
          }
        },
        taken::completeExceptionally);
  }

  /**
   * Runs a task in the background after some nanoseconds, which may be {@link
   * QuantizedClock#NEVER}.
   */
  Alarm after(long nanos, Runnable task) {
    return timer.schedule(Expiry.after(timer.reference().now(), nanos), task);
  }
}
