package dev.escapement.internal.audit;

import static java.util.Objects.requireNonNullElse;

import dev.escapement.CallerContext;
import dev.escapement.internal.concurrent.Workers;
import dev.escapement.internal.depend.PendingChange;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.store.EntryStore;
import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The audit of one cache. It starts a {@link Check} for a share of the hits, and counts and reports
 * the verdicts. A check looks at the entry that all callers share, and never at what one caller
 * got, which may be its transaction's own.
 */
public final class Audit implements AutoCloseable {
  // Nobody waits for these loads, so they put little on the source. A strict audit drops none.
  private static final int MOST_THREADS = 4;
  private static final int MOST_WAITING = 256;
  private static final int MOST_WAITING_IF_STRICT = 65_536;
  private static final int MOST_OPEN = 4096;

  private static final ClassValue<String> NAMES =
      new ClassValue<>() {
        @Override
        protected String computeValue(Class<?> type) {
          return type.getName().replaceFirst("\\$\\$Lambda.*", "");
        }
      };

  /** What a strict audit fails a test with. */
  @SuppressWarnings("serial")
  static final class Difference extends AssertionError {
    Difference(String message) {
      super(message);
    }
  }

  /** The share of the hits that are checked. */
  public final double share;

  final boolean strict;
  final EntryStore store;
  final LoadNotes notes = new LoadNotes();

  private final String cacheName;
  private final Supplier<CallerContext> callers;
  private final Executor context;
  private final Workers workers;
  private final Map<String, VerdictCounts> tallies = new ConcurrentHashMap<>();

  /** This object's monitor guards it, and the making of a tally. */
  private final List<Consumer<VerdictCounts>> followers = new ArrayList<>();

  /** The checks that are under way in the background, by key. */
  private final Map<Object, Check> open = new ConcurrentHashMap<>();

  /** The threads and keys of the other checks, whose loaders may read their own keys. */
  private final Set<List<Object>> running = ConcurrentHashMap.newKeySet();

  /** The first failure that no caller has got, and the first since a test has asked. */
  private final AtomicReference<@Nullable Difference> undelivered = new AtomicReference<>();

  private final AtomicReference<@Nullable Difference> ofTest = new AtomicReference<>();

  private volatile boolean closed;

  private Audit(
      String cacheName,
      Options options,
      EntryStore store,
      Supplier<CallerContext> callers,
      Executor context) {
    this.cacheName = cacheName;
    this.store = store;
    this.callers = callers;
    this.context = context;
    strict = !(options.get(Option.AUDIT) instanceof Double);
    share = strict ? 1 : options.<Double>get(Option.AUDIT);
    workers =
        new Workers(
            MOST_THREADS,
            strict ? MOST_WAITING_IF_STRICT : MOST_WAITING,
            options.<Executor>find(Option.EXECUTOR).orElse(null));
  }

  /** Returns the audit that a cache's options ask for, or null for a share of zero. */
  public static @Nullable Audit of(
      String cacheName,
      Options options,
      EntryStore store,
      Supplier<CallerContext> callers,
      Executor context) {
    return options.get(Option.AUDIT) instanceof Double share && share == 0
        ? null
        : new Audit(cacheName, options, store, callers, context);
  }

  /** Returns the name of a loader: that of its class, or for a lambda of the class around it. */
  public static String nameOf(Object loader) {
    return NAMES.get(loader.getClass());
  }

  /** Says, at random, whether a hit is one of the share. */
  public boolean samples() {
    return ThreadLocalRandom.current().nextDouble() < share;
  }

  /** Notes a value that was just loaded, so that a later difference can be explained. */
  public void loaded(Object key, @Nullable Object value, String method, List<Integer> arguments) {
    try {
      notes.add(key, value, method, arguments, callers.get().tenant());
    } catch (RuntimeException unreadable) {
      // Without a note, the explanation is only vaguer.
    }
  }

  /**
   * Checks a key's entry, if this node has one. A strict audit does so on this thread where it can.
   *
   * @param key out of the caller's reach
   * @throws AssertionError if the audit is strict, and this or an earlier check found a difference
   */
  public void check(Object key, Reload reload) {
    if (store.engine().peek(key) == null) {
      return;
    }
    String tenant = callers.get().tenant();
    CompletableFuture<?> ready = reload.ready();
    if (strict && ready == null && !isBusy()) {
      checkHere(new Check(this, key, reload, tenant, null));
    } else if (!open.containsKey(key)) {
      Check check = new Check(this, key, reload, tenant, reload.captureContext());
      if (ready == null) {
        start(check);
      } else {
        var unused = ready.thenRun(() -> start(check));
      }
    }
    Difference failure = undelivered.get();
    if (failure != null && undelivered.compareAndSet(failure, null)) {
      throw failure;
    }
  }

  /**
   * Says whether this thread sees rows that others do not, has evictions to make, or cannot wait.
   */
  boolean isBusy() {
    return PendingChange.anyOnThisThread() || store.tracked().transactions.isBusy();
  }

  private void checkHere(Check check) {
    List<Object> own = List.of(Thread.currentThread(), check.key);
    if (running.add(own)) {
      try {
        check.begin();
      } finally {
        running.remove(own);
      }
    }
  }

  private void start(Check check) {
    if (!strict && open.size() >= MOST_OPEN) {
      end(check, Verdict.SKIPPED, "");
    } else if (open.putIfAbsent(check.key, check) == null) {
      inBackground(check, check::begin);
    }
  }

  void inBackground(Check check, Runnable step) {
    if (!workers.offer(() -> context.execute(step))) {
      end(check, Verdict.SKIPPED, "");
    }
  }

  /**
   * Takes a check's verdict. Neither keys nor values are logged, since they may be users' data.
   *
   * @param detail the path of the field that differs, or the class of a failure
   */
  void end(Check check, Verdict verdict, String detail) {
    String method = check.reload.name();
    Difference failure =
        strict && verdict.isDifference() ? new Difference(describe(method, verdict, detail)) : null;
    if (failure != null) {
      ofTest.compareAndSet(null, failure);
      if (check.isInBackground()) {
        undelivered.compareAndSet(null, failure);
      }
    }
    check.release();
    open.remove(check.key, check);
    tallyOf(method)
        .add(
            verdict,
            () -> {
              if (verdict.isDifference() || (verdict == Verdict.FAILED && !closed)) {
                System.getLogger("dev.escapement")
                    .log(Level.WARNING, describe(method, verdict, detail));
              }
            });
    check.ended.complete(true);
    if (failure != null && !check.isInBackground()) {
      throw failure;
    }
  }

  private String describe(String method, Verdict verdict, String detail) {
    return "Audit of cache %s, %s: ".formatted(cacheName, method)
        + (verdict.isDifference()
            ? "a cached value differs from its source at %s (%s). %s"
                .formatted(detail, verdict.label(), verdict.advice)
            : "a value could not be checked, because of a "
                + detail
                + ". If the load needs a thread-local of its caller, the key may lack that");
  }

  private VerdictCounts tallyOf(String method) {
    VerdictCounts known = tallies.get(method);
    return known != null ? known : addTally(method);
  }

  private synchronized VerdictCounts addTally(String method) {
    VerdictCounts made = new VerdictCounts(method);
    VerdictCounts known = tallies.putIfAbsent(method, made);
    if (known == null) {
      followers.forEach(follower -> follower.accept(made));
    }
    return requireNonNullElse(known, made);
  }

  /** Returns the counts of each method that has had a check. */
  public List<VerdictCounts> tallies() {
    return List.copyOf(tallies.values());
  }

  /** Tells a follower of each tally so far, and of each later one. */
  public synchronized void follow(Consumer<VerdictCounts> follower) {
    followers.add(follower);
    tallies.values().forEach(follower);
  }

  /**
   * Waits for a strict audit's checks in the background, and returns its first failure since the
   * last call, also one that the application has caught.
   */
  public @Nullable AssertionError endOfTest() {
    if (strict) {
      CompletableFuture.allOf(
              open.values().stream().map(check -> check.ended).toArray(CompletableFuture<?>[]::new))
          .completeOnTimeout(null, 1, TimeUnit.MINUTES)
          .join();
    }
    undelivered.set(null);
    return ofTest.getAndSet(null);
  }

  @Override
  public void close() {
    closed = true;
    open.values().forEach(Check::release);
    workers.close();
    for (Check check : open.values()) {
      check.release(); // It may have begun meanwhile.
      check.ended.complete(true);
    }
  }
}
