package dev.escapement.internal.hybrid;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.Resources;
import dev.escapement.internal.concurrent.ContextExecutor;
import dev.escapement.internal.concurrent.Workers;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EngineSettings;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.tiering.KeyCodec;
import dev.escapement.internal.tiering.Tiering;
import dev.escapement.tier.RemoteTier;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What the classes of one hybrid cache share. */
final class Parts {
  private static final int MOST_THREADS = 256;
  private static final int MOST_WAITING = 65_536;

  final HybridSettings settings;
  final QuantizedClock clock;

  /** In real time, for timeouts and pauses. */
  final QuantizedClock timer;

  final Engine engine;
  final Metrics metrics;
  final Copies copies;
  final @Nullable Tiering tiering;
  final Set<Load> running = ConcurrentHashMap.newKeySet();
  volatile boolean closed;
  private final Workers workers = new Workers(MOST_THREADS, MOST_WAITING);
  private final Executor context;

  Parts(HybridSettings settings, Resources resources) {
    this.settings = settings;
    timer = QuantizedClock.builder().build();
    resources.onClose(timer);
    clock = Objects.requireNonNullElse(settings.clock(), timer);
    context =
        new ContextExecutor(
            Objects.requireNonNullElse(
                Thread.currentThread().getContextClassLoader(), Parts.class.getClassLoader()));
    engine = new Engine(EngineSettings.plain(clock, settings.maximumSize(), context));
    engine.counters().setEnabled(true);
    resources.onClose(engine);
    metrics = new Metrics(settings.name(), settings.countedTags());
    copies = new Copies(settings, clock.reference(), metrics.tier.rejected);
    RemoteTier tier = settings.tier();
    tiering =
        tier == null
            ? null
            : new Tiering(
                settings.name(),
                tier,
                engine,
                KeyCodec.STRINGS,
                settings.tierSettings(),
                metrics.tier);
    if (tiering != null) {
      resources.onClose(tiering);
    }
    resources.onClose(workers::close);
    resources.onClose(
        () -> {
          closed = true;
          running.forEach(Load::cancel);
        });
  }

  void checkOpen() {
    if (closed) {
      throw new IllegalStateException("Cache " + settings.name() + " is closed");
    }
  }

  boolean isTrusted() {
    return tiering == null || tiering.isTrusted();
  }

  /** Returns the key's copy, fresh or stale, unless it may have missed an invalidation. */
  @Nullable Copy localCopy(Request request) {
    // Trust is read first: whatever it vouches for has then been applied.
    return request.usesLocal() && isTrusted() ? (Copy) engine.get(request.key, null) : null;
  }

  boolean isFresh(Copy copy) {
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
              ? new IllegalStateException("Cache " + settings.name() + " is closed")
              : new RejectedExecutionException(
                  "Cache "
                      + settings.name()
                      + " has "
                      + MOST_WAITING
                      + " loads waiting already, or the system refused a thread"));
    }
  }

  /**
   * Runs a task in the background after some nanoseconds, which may be {@link
   * QuantizedClock#NEVER}.
   */
  Alarm after(long nanos, Runnable task) {
    return timer.schedule(Expiry.after(timer.reference().now(), nanos), task);
  }
}
