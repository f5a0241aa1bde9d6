package dev.escapement.events;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/** Keeps a directory to one cache. The system releases it when the process ends. */
final class DirectoryLock implements Closeable {
  /*
   * On POSIX, closing any descriptor of a file releases all of the process's locks on it. So a
   * second cache in this JVM, even of another class loader, is turned away at a file of its own,
   * and never opens the one that keeps other processes out.
   */
  private final FileChannel inThisJvm;
  private final FileChannel amongProcesses;

  DirectoryLock(Path directory) throws IOException {
    this.inThisJvm = lock(directory, "lock-jvm", true);
    try {
      this.amongProcesses = lock(directory, "lock", false);
    } catch (IOException | RuntimeException failure) {
      inThisJvm.close();
      throw failure;
    }
  }

  @Override
  public void close() throws IOException {
    try (inThisJvm) {
      amongProcesses.close();
    }
  }

  private static FileChannel lock(Path directory, String name, boolean shared) throws IOException {
    FileChannel channel =
        FileChannel.open(
            directory.resolve(name),
            StandardOpenOption.CREATE,
            StandardOpenOption.READ,
            StandardOpenOption.WRITE);
    String holder = "another process";
    boolean locked = false;
    try {
      locked = channel.tryLock(0, Long.MAX_VALUE, shared) != null;
    } catch (OverlappingFileLockException heldHere) {
      holder = "another cache of this process";
    } finally {
      if (!locked) {
        channel.close();
      }
    }
    if (!locked) {
      throw new JournalException("the journal in " + directory + " is in use by " + holder, null);
    }
    return channel;
  }
}
