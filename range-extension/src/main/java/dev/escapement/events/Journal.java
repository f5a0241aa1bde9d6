package dev.escapement.events;

import dev.escapement.events.Checkpoint.FileExtent;
import dev.escapement.internal.EventLoop;
import dev.escapement.internal.FolderLock;
import dev.escapement.internal.concurrent.Background;
import java.io.IOException;
import java.io.SyncFailedException;
import java.lang.System.Logger.Level;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Makes a store durable. A force takes a checkpoint between two adds, forces the files that it
 * counts, writes it, and only then deletes the files that it leaves out. So after a crash at any
 * point, the disk holds the store of one moment: events, feed position and gaps agree.
 */
final class Journal {
  /*
   * `forcing` admits one force at a time, and guards the fields that are not volatile. It is taken
   * before the store's lock, which is held only to write the buffers: adds go on while the disk
   * works. A thread that has waited for `forcing` often finds its change covered already.
   */
  private static final long UPKEEP_NANOS = 1_000_000_000L;

  private final ReentrantLock forcing = new ReentrantLock();
  private final JournalSettings settings;
  private final WindowStore store;
  private final FolderLock directoryLock;
  private final CheckpointFiles checkpoints;
  private final JournalAppender appender;
  private final EventLoop timers = new EventLoop();
  private final List<Long> obsolete = new ArrayList<>();

  private Checkpoint durable;
  private long forcedChanges;

  /**
   * After a failed sync the system may have dropped the data, and a second one would not tell. Or
   * another process has the directory.
   */
  private @Nullable IOException broken;

  private volatile boolean failing;
  private volatile EventStatistics.Journal progress;

  private record Cut(long changes, Checkpoint checkpoint) {}

  private Journal(
      JournalSettings settings, WindowStore store, FolderLock lock, JournalRecovery recovery)
      throws IOException {
    this.settings = settings;
    this.store = store;
    this.directoryLock = lock;
    this.checkpoints = new CheckpointFiles(settings.directory(), settings.disk());
    Checkpoint restored = recovery.restore(checkpoints.read());
    this.progress = new EventStatistics.Journal(0, 0, 0, recovery.discardedBytes);
    this.durable = restored;
    this.appender = new JournalAppender(settings, restored, store.clock);
    store.resume(appender);
  }

  /** Takes the directory, fills the empty store from it, and follows that from then on. */
  static Journal open(
      JournalSettings settings, Settings storeSettings, EventSchema<?> schema, WindowStore store) {
    Path directory = settings.directory();
    try {
      createDurably(directory, settings.disk());
      FolderLock lock = new FolderLock(directory);
      try {
        JournalRecovery recovery = new JournalRecovery(settings, storeSettings, schema, store);
        Journal journal = new Journal(settings, store, lock, recovery);
        journal.force();
        recovery.tidy();
        journal.repeat(UPKEEP_NANOS, journal::keepUp);
        journal.repeat(settings.forceNanos(), journal::force);
        return journal;
      } catch (IOException | RuntimeException | Error failure) {
        lock.close();
        throw failure;
      }
    } catch (FolderLock.InUseException taken) {
      throw settings.problem("is " + taken.getMessage(), null);
    } catch (IOException failure) {
      throw settings.failed("be opened", failure);
    }
  }

  /** Throws for as long as the journal cannot be forced, so that no loss builds up unseen. */
  void beforeChange() {
    if (failing) {
      force();
    }
  }

  void afterChange() {
    if (settings.forcesEachAdd()) {
      force();
    }
  }

  /** Returns once all changes before the call are on the disk. */
  void force() {
    long wanted = store.changes();
    forcing.lock();
    try {
      if (forcedChanges < wanted || failing) {
        commitPresent();
      }
    } catch (IOException failure) {
      throw failed(failure);
    } finally {
      forcing.unlock();
    }
  }

  EventStatistics.Journal statistics() {
    EventStatistics.Journal now = progress;
    long failures = settings.failures().get();
    return new EventStatistics.Journal(now.bytes(), now.forces(), failures, now.discardedBytes());
  }

  /** Closes the store, so that nothing changes any more, and forces its last state. */
  void closeWithStore() {
    timers.close();
    forcing.lock();
    try (directoryLock) {
      Checkpoint.State last = store.close();
      if (last != null) {
        checkUsable();
        appender.releaseReserve();
        commit(cut(last, true));
      }
    } catch (IOException failure) {
      throw failed(failure);
    } finally {
      forcing.unlock();
    }
  }

  /**
   * A full disk gets back the reserve, and the files of dropped windows, whose room may be all that
   * it lacks. Those are first taken out of the last checkpoint.
   */
  private void commitPresent() throws IOException {
    checkUsable();
    WindowStore.Step<Cut, IOException> cutting = () -> cut(store.state(), settings.forcesEachAdd());
    try {
      commit(store.locked(cutting));
    } catch (SyncFailedException lost) {
      throw lost;
    } catch (IOException failure) {
      store.locked(appender::releaseReserve);
      if (!obsolete.isEmpty()) {
        publish(durable.without(obsolete));
      }
      commit(store.locked(cutting));
    }
  }

  private void checkUsable() throws IOException {
    if (broken != null) {
      throw broken;
    }
    directoryLock.renew();
  }

  private Cut cut(Checkpoint.State state, boolean settled) throws IOException {
    return new Cut(state.changes(), appender.checkpoint(state, settled, obsolete));
  }

  private void commit(Cut cut) throws IOException {
    Map<Long, Long> forced = new HashMap<>();
    durable.files().forEach(file -> forced.put(file.number(), file.bytes()));
    for (FileExtent file : cut.checkpoint.files()) {
      if (forced.getOrDefault(file.number(), 0L) != file.bytes()) {
        settings.disk().force(settings.file(file.number()));
      }
    }
    if (cut.checkpoint.nextFile() != durable.nextFile()) {
      settings.disk().forceNames(settings.directory());
    }
    publish(cut.checkpoint);
    forcedChanges = cut.changes;
    failing = false;
    long bytes = durable.files().stream().mapToLong(FileExtent::bytes).sum();
    progress =
        new EventStatistics.Journal(bytes, progress.forces() + 1, 0, progress.discardedBytes());
  }

  /** The checkpoint must count no obsolete file. */
  private void publish(Checkpoint checkpoint) throws IOException {
    checkpoints.write(checkpoint);
    durable = checkpoint;
    obsolete.removeIf(this::delete);
  }

  /** A file that stays harms nothing, so the next force tries again. */
  private boolean delete(long number) {
    try {
      settings.disk().delete(settings.file(number));
      return true;
    } catch (IOException failure) {
      Background.log(
          Level.WARNING, "A journal keeps an old file", settings.failed("delete it", failure));
      return false;
    }
  }

  private JournalException failed(IOException failure) {
    failing = true;
    if (failure instanceof SyncFailedException || failure instanceof FolderLock.InUseException) {
      broken = failure;
    }
    return settings.failed(
        broken == null ? "be forced" : "be forced, and must be reopened", failure);
  }

  /** It counts real time, since a cache's clock may stand still or race through a replay. */
  private void repeat(long nanos, Runnable task) {
    timers.after(nanos, () -> runAndRepeat(nanos, task), null);
  }

  private void runAndRepeat(long nanos, Runnable task) {
    repeat(nanos, task);
    boolean reported = failing;
    try {
      task.run();
    } catch (JournalException failure) {
      if (!reported) {
        Background.log(Level.ERROR, "Adds fail until the journal can be forced", failure);
      }
    } catch (IllegalStateException closedMeanwhile) {
      // Closing has forced all.
    }
  }

  /** Renews the lock, and has the files of dropped windows deleted. */
  private void keepUp() {
    try {
      directoryLock.renew();
    } catch (IOException failure) {
      failing = true;
    }
    if (failing || !store.locked(appender.dropped::isEmpty)) {
      force();
    }
  }

  private static void createDurably(Path directory, Disk disk) throws IOException {
    Path parent = directory.getParent();
    if (parent != null && !Files.isDirectory(directory)) {
      createDurably(parent, disk);
      Files.createDirectories(directory);
      disk.forceNames(parent);
    }
  }
}
