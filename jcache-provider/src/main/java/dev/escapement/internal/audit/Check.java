package dev.escapement.internal.audit;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.copy.DeepEquality;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.depend.TrackedCache;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.KeyWatches;
import dev.escapement.internal.engine.MetadataSnapshot;
import dev.escapement.internal.entry.EncodedValue;
import dev.escapement.internal.history.Reason;
import java.time.Duration;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Compares one entry with its source.
 *
 * <p>A writer changes the source and the cache one after the other, so a difference alone proves
 * nothing. It counts only if the entry is still untouched after a grace period, after the annotated
 * methods that were about to evict have ended, and after this node has read the tier's log; and if
 * a second load differs too.
 */
final class Check {
  /* One thread at a time runs the steps. Only `release` may come from another, as the cache closes. */

  private static final Duration GRACE = Duration.ofSeconds(5);

  /** In real time, since a test waits for it. */
  private static final Duration STRICT_GRACE = Duration.ofSeconds(1);

  private static final long LONGEST_WAIT_SECONDS = 30;

  /** Ends a check early. */
  @SuppressWarnings("serial")
  private static final class Undecided extends Exception {
    final Verdict verdict;

    Undecided(Verdict verdict) {
      super(null, null, false, false);
      this.verdict = verdict;
    }
  }

  private interface Step {
    void run() throws Exception;
  }

  final Object key;
  final Reload reload;
  final CompletableFuture<Boolean> ended = new CompletableFuture<>();

  private final Audit audit;
  private final Engine engine;
  private final TrackedCache cache;
  private final @Nullable String tenant;

  /** Null on the caller's own thread. */
  private final @Nullable Executor callersContext;

  private final AtomicReference<KeyWatches.@Nullable Watch> watch = new AtomicReference<>();
  private volatile @Nullable Alarm alarm;
  private @Nullable MetadataSnapshot entry;
  private Set<String> tags = Set.of();
  private @Nullable Object firstLoaded;
  private CompletableFuture<?> evictions = CompletableFuture.completedFuture(true);

  Check(
      Audit audit,
      Object key,
      Reload reload,
      @Nullable String tenant,
      @Nullable Executor callersContext) {
    this.audit = audit;
    this.key = key;
    this.reload = reload;
    this.tenant = tenant;
    this.callersContext = callersContext;
    engine = audit.store.engine();
    cache = audit.store.tracked();
  }

  boolean isInBackground() {
    return callersContext != null;
  }

  void begin() {
    run(this::compare);
  }

  private void run(Step step) {
    try {
      step.run();
    } catch (Undecided undecided) {
      audit.end(this, undecided.verdict, "");
    } catch (Throwable thrown) {
      Throwable failure = thrown;
      while (failure instanceof ExecutionException && failure.getCause() != null) {
        failure = failure.getCause();
      }
      if (failure instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      if (!ended.isDone()) {
        // The difference of an inner entry has been reported by that one's own audit.
        boolean inner = failure instanceof Audit.Difference;
        audit.end(this, inner ? Verdict.OVERTAKEN : Verdict.FAILED, failure.getClass().getName());
      }
      if (failure instanceof Audit.Difference && !isInBackground()) {
        Failures.rethrow(failure);
      }
    }
  }

  private void compare() throws Exception {
    watch.set(engine.watches().open(key));
    MetadataSnapshot present = engine.metadata(key);
    if (present == null) {
      throw new Undecided(Verdict.OVERTAKEN);
    }
    entry = present;
    tags = new HashSet<>(present.names());
    if (present.value() instanceof EncodedValue copy && copy.lineage() != null) {
      tags.addAll(copy.facts().tags());
    }
    firstLoaded = load();
    Object cached = reload.read(present.value());
    if (DeepEquality.pathOfDifference(cached, firstLoaded) == null) {
      audit.notes.add(key, cached, reload.name(), reload.arguments(), tenant);
      audit.end(this, Verdict.MATCHED, "");
      return;
    }
    checkUntouched();
    evictions = cache.transactions.evictionsToCome();
    if (audit.strict) {
      awaitGrace();
      confirm();
    } else {
      confirmLater();
    }
  }

  private void awaitGrace() throws Exception {
    long began = System.nanoTime();
    while (System.nanoTime() - began < STRICT_GRACE.toNanos() || !evictions.isDone()) {
      if (System.nanoTime() - began > TimeUnit.SECONDS.toNanos(LONGEST_WAIT_SECONDS)) {
        throw new Undecided(Verdict.OVERTAKEN);
      }
      TimeUnit.MILLISECONDS.sleep(1);
      checkUntouched();
    }
  }

  private void confirmLater() {
    QuantizedClock clock = engine.clock();
    Duration grace = Collections.max(List.of(GRACE, cache.family.maxStalenessOf(sources())));
    Runnable next = () -> audit.inBackground(this, () -> run(this::confirm));
    alarm =
        clock.schedule(
            clock.deadlineAfter(grace),
            () -> {
              var unused = evictions.thenRun(next);
            });
  }

  /** Returns the names of what the entry was made from, and of its own cache. */
  private Set<String> sources() {
    Set<String> names = new HashSet<>(tags);
    names.add(cache.source);
    return names;
  }

  private void confirm() throws Exception {
    checkUntouched();
    Object loaded = load();
    Object cached = reload.read(requireNonNull(entry).value());
    String path = DeepEquality.pathOfDifference(cached, loaded);
    if (path == null || !cache.family.catchUp(sources())) {
      throw new Undecided(Verdict.OVERTAKEN);
    }
    checkUntouched();
    Verdict verdict = explain(cached, loaded);
    audit.notes.dropped(key, loaded);
    try {
      Reason.onBehalfOf(Reason.AUDIT, () -> audit.store.removeAll(List.of(key)));
    } catch (RuntimeException counted) {
      // The tier is down. The removal is replayed when it is back.
    }
    audit.end(this, verdict, path);
  }

  /**
   * A write defeats the watch, and a load has another time. Below the heap, each look makes a new
   * copy.
   */
  @SuppressWarnings("ReferenceEquality")
  private void checkUntouched() throws Undecided {
    KeyWatches.Watch open = watch.get();
    MetadataSnapshot before = requireNonNull(entry);
    MetadataSnapshot now = engine.metadata(key);
    if (open == null
        || !open.admits(tags)
        || now == null
        || !now.created().equals(before.created())
        || (now.value() != before.value()
            && DeepEquality.pathOfDifference(reload.read(before.value()), reload.read(now.value()))
                != null)) {
      throw new Undecided(Verdict.OVERTAKEN);
    }
  }

  private Verdict explain(@Nullable Object cached, @Nullable Object loaded) {
    Verdict noted = audit.notes.explain(key, cached, loaded, reload, tenant);
    if (noted == Verdict.CHANGED_BY_CALLER) {
      return noted;
    } else if (DeepEquality.pathOfDifference(firstLoaded, loaded) != null) {
      return Verdict.UNSTABLE;
    } else if (noted != null) {
      return noted;
    } else if (tenant == null && !reload.keyReadsThread() && dependsOnThread(loaded)) {
      return Verdict.KEY_LACKS_TENANT;
    }
    return tags.stream().anyMatch(DependencyNames::isOfDatabase)
        ? Verdict.OUTSIDE_WRITER
        : Verdict.MISSING_EVICTION;
  }

  /** Says whether a thread without the caller's context gets another result, or none. */
  private boolean dependsOnThread(@Nullable Object loaded) {
    FutureTask<@Nullable Object> bare = new FutureTask<>(this::loadHere);
    Thread thread = Background.newThread("escapement-audit", bare);
    thread.setContextClassLoader(Thread.currentThread().getContextClassLoader());
    thread.start();
    try {
      Object result = bare.get(LONGEST_WAIT_SECONDS, TimeUnit.SECONDS);
      return DeepEquality.pathOfDifference(loaded, result) != null;
    } catch (ExecutionException failure) {
      return !(failure.getCause() instanceof Undecided);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      return false;
    } catch (TimeoutException late) {
      return false;
    }
  }

  private @Nullable Object load() throws Exception {
    if (callersContext == null) {
      return loadHere();
    }
    FutureTask<@Nullable Object> task = new FutureTask<>(this::loadHere);
    // A user's executor may run its tasks on the caller's thread, inside a transaction.
    if (!audit.isBusy()) {
      callersContext.execute(task);
    }
    if (!task.isDone()) {
      throw new Undecided(Verdict.SKIPPED);
    }
    try {
      return task.get();
    } catch (ExecutionException failure) {
      throw failure.getCause() instanceof Undecided undecided ? undecided : failure;
    }
  }

  /** A result that the cache would not have stored, such as a fallback, is no evidence. */
  private @Nullable Object loadHere() throws Exception {
    LoadFrame frame = new LoadFrame(cache, key, true, null);
    LoadFrame before = ThreadScope.enter(frame);
    Object result;
    try {
      result = reload.start(frame).get(LONGEST_WAIT_SECONDS, TimeUnit.SECONDS);
    } finally {
      frame.end();
      ThreadScope.leave(before);
    }
    if (!frame.mayStore()) {
      throw new Undecided(Verdict.OVERTAKEN);
    }
    return result;
  }

  /** Lets go of the key and the timer. It may be called again. */
  void release() {
    KeyWatches.Watch open = watch.getAndSet(null);
    if (open != null) {
      open.close();
    }
    Alarm set = alarm;
    if (set != null) {
      set.cancel();
    }
  }
}
