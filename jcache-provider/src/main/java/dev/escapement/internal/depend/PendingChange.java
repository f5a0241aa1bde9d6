package dev.escapement.internal.depend;

import dev.escapement.internal.DependencyNames;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a transaction has written and not yet committed. Meanwhile its thread gets no entry that
 * this outdates, and a load there that reads or writes any of it keeps its value to itself.
 */
public final class PendingChange {
  /** With their tables, they fit into one call of the tier. */
  private static final int MOST_ROWS = 200;

  final DependencyScope family;

  /** Whether threads find it through {@link ThreadScope.Roaming}, so that it is bound to none. */
  private final boolean roams;

  private NameSet names = new NameSet(MOST_ROWS, DependencyNames::everyItem);
  private volatile boolean hasNames;
  private volatile @Nullable Thread thread;
  private final List<LoadFrame> makers = new ArrayList<>(0);

  public PendingChange(DependencyScope family) {
    this(family, false);
  }

  public PendingChange(DependencyScope family, boolean roams) {
    this.family = family;
    this.roams = roams;
  }

  public void add(String name) {
    synchronized (this) {
      names.add(name);
      if (!hasNames) {
        hasNames = true;
        bind(Thread.currentThread());
      }
    }
    follow();
    for (LoadFrame frame = LoadFrame.current(family); frame != null; frame = frame.outer()) {
      if (frame.hasRead(name)) {
        frame.keepPrivate();
      }
    }
  }

  /** Tells this thread's loads and changes that it writes to a database. */
  public void noteDatabaseWrite() {
    for (LoadFrame frame = LoadFrame.current(family); frame != null; frame = frame.outer()) {
      frame.noteDatabaseWrite();
    }
    ThreadScope.changes().forEach(PendingChange::tellMakers);
  }

  private synchronized void tellMakers() {
    makers.forEach(LoadFrame::noteDatabaseWrite);
    makers.clear();
  }

  /**
   * Counts its thread's later writes to a database as those of a load, since an ORM writes late.
   */
  public synchronized void countWritesFor(LoadFrame maker) {
    makers.add(maker);
  }

  /** Makes it this thread's, if it holds anything. */
  public void follow() {
    if (thread != null && !isOfThisThread()) {
      synchronized (this) {
        if (thread != null) {
          bind(Thread.currentThread());
        }
      }
    }
  }

  private void bind(@Nullable Thread next) {
    if (roams) {
      return;
    }
    Thread last = thread;
    if (next != null) {
      ThreadScope.count(next, 1);
    }
    thread = next;
    ThreadScope.update(this);
    if (last != null) {
      ThreadScope.count(last, -1);
    }
  }

  boolean isOfThisThread() {
    return roams || thread == Thread.currentThread();
  }

  public boolean isEmpty() {
    return !hasNames;
  }

  public synchronized List<String> names() {
    return List.copyOf(names.view());
  }

  /** Forgets all that it holds. */
  public synchronized void clear() {
    makers.clear();
    if (hasNames) {
      hasNames = false;
      names = new NameSet(MOST_ROWS, DependencyNames::everyItem);
      bind(null);
    }
  }

  synchronized boolean outdates(Collection<String> read) {
    for (String name : read) {
      if (names.contains(name)) {
        return true;
      }
    }
    return false;
  }

  /** Says whether this thread has written, and not committed, what some names stand for. */
  public static boolean anyOutdates(DependencyScope family, Collection<String> read) {
    for (PendingChange change : ThreadScope.changes()) {
      if (change.family == family && change.outdates(read)) {
        return true;
      }
    }
    return false;
  }

  /** Says whether this thread has written anything that it has not committed. */
  public static boolean anyOnThisThread() {
    return ThreadScope.changes().stream().anyMatch(PendingChange::isOfThisThread);
  }
}
