package dev.escapement.internal.depend;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.engine.DependentEngines;
import dev.escapement.internal.trace.Observer;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Caches whose entries may depend on each other: those of one manager, or all that have none. */
public final class DependencyScope {
  /*
   * An entry outside the tier that other nodes can outdate is served only while their logs are read
   * in time. Nothing else may be reading those, so from the first such entry on a timer does.
   */

  public static final DependencyScope STANDALONE = new DependencyScope();

  private static final int READS_PER_STALENESS = 5;

  public final DependentEngines engines = new DependentEngines();

  /** What traces the loads and the calls of the tier. The caches without a manager have none. */
  public volatile @Nullable Observer observer;

  /** The names of the range caches. What is made from one of them stays on its node. */
  public final Set<String> rangeCaches = ConcurrentHashMap.newKeySet();

  private final List<SharedLog> logs = new CopyOnWriteArrayList<>();
  private final Set<SharedLog> followed = ConcurrentHashMap.newKeySet();
  private @Nullable Alarm nextRead;

  /** They hear of each removal once it has reached the engines, under no lock of the family's. */
  public final Set<Consumer<List<String>>> listeners = new CopyOnWriteArraySet<>();

  /** Returns the number of the last removal. */
  public long serial() {
    return engines.serial();
  }

  /** Kills the entries that bear one of some names, and defeats the loads that have read one. */
  public void remove(List<String> names) {
    LoadFrame writer = LoadFrame.current(this);
    engines.remove(names, writer == null ? null : serial -> excuse(writer, names, serial));
    for (Consumer<List<String>> listener : listeners) {
      listener.accept(names);
    }
  }

  private static void excuse(LoadFrame writer, List<String> names, long serial) {
    for (String name : names) {
      if (DependencyNames.isOfCache(name) && DependencyNames.isItem(name)) {
        for (LoadFrame frame = writer; frame != null; frame = frame.outer()) {
          frame.written(name, serial);
        }
      }
    }
  }

  public void add(SharedLog log) {
    logs.add(log);
  }

  public synchronized void remove(SharedLog log) {
    logs.remove(log);
    followed.remove(log);
    if (followed.isEmpty() && nextRead != null) {
      nextRead.cancel();
    }
  }

  private List<SharedLog> logsOf(Set<String> names) {
    return logs.stream().filter(log -> DependencyNames.mention(names, log.source())).toList();
  }

  /** Says whether every write of what some names stand for would reach a namespace. */
  boolean reaches(Set<String> names, Object namespace) {
    List<SharedLog> named = logsOf(names);
    return named.stream()
        .allMatch(
            log ->
                named.stream()
                    .anyMatch(
                        same -> same.source().equals(log.source()) && same.reaches(namespace)));
  }

  /** Returns the longest that this node may lag behind the writes of what some names stand for. */
  public Duration maxStalenessOf(Set<String> names) {
    return logsOf(names).stream()
        .map(SharedLog::maxStaleness)
        .max(Duration::compareTo)
        .orElse(Duration.ZERO);
  }

  /** Waits until this node has applied those writes, and says whether that has worked. */
  public boolean catchUp(Set<String> names) {
    return logsOf(names).stream().allMatch(SharedLog::catchUp);
  }

  /** Has the logs of some names read from now on. It waits for the first read of each. */
  public void follow(Set<String> names) {
    if (followed.addAll(logsOf(names)) && !readLogs()) {
      engines.trustedUntil = Long.MIN_VALUE;
    }
  }

  private boolean readLogs() {
    followed.retainAll(logs);
    Optional<Duration> staleness =
        followed.stream().map(SharedLog::maxStaleness).min(Duration::compareTo);
    if (staleness.isEmpty()) {
      return true;
    }
    long until = QuantizedClock.system().deadlineAfter(staleness.get());
    try {
      boolean read = followed.stream().allMatch(SharedLog::catchUp);
      if (read) {
        engines.trustedUntil = until;
      }
      return read;
    } finally {
      readAfter(staleness.get().dividedBy(READS_PER_STALENESS));
    }
  }

  private synchronized void readAfter(Duration pause) {
    if (nextRead != null) {
      nextRead.cancel();
    }
    QuantizedClock timer = QuantizedClock.system();
    nextRead =
        followed.isEmpty() ? null : timer.schedule(timer.deadlineAfter(pause), this::readLogs);
  }

  /** Returns a task that runs under this thread's span, on any thread. */
  public Runnable underThisSpan(Runnable task) {
    Observer tracing = observer;
    if (tracing == null) {
      return task;
    }
    Executor span = tracing.capture();
    return () -> span.execute(task);
  }
}
