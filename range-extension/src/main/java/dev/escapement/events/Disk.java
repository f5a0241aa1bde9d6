package dev.escapement.events;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.SyncFailedException;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/**
 * Every change that a journal makes to its files, so that tests can fill the disk or cut the power.
 * No file stays open, so any number of windows needs few descriptors. An interrupt fails no call.
 */
class Disk {
  /** The JDK copies what it writes to native memory, so large arrays go in parts. */
  private static final int LARGEST_WRITE = 1 << 20;

  /** Writes the start of an array at an offset of a file, which is created if need be. */
  void write(Path path, long offset, byte[] bytes, int length) throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "rw")) {
      if (file.length() < offset) {
        throw new IOException(path + " was shortened or deleted while in use");
      }
      file.seek(offset);
      for (int at = 0; at < length; at += LARGEST_WRITE) {
        file.write(bytes, at, Math.min(LARGEST_WRITE, length - at));
      }
    }
  }

  /**
   * Makes a file's content durable.
   *
   * @throws SyncFailedException if what was written may be lost
   */
  void force(Path path) throws IOException {
    // Unlike FileDescriptor.sync, it is a full flush on macOS. Unlike a FileChannel, it ignores
    // interrupts.
    try (AsynchronousFileChannel file =
        AsynchronousFileChannel.open(path, StandardOpenOption.WRITE)) {
      try {
        file.force(true);
      } catch (IOException failure) {
        throw (IOException) new SyncFailedException(path + ": " + failure).initCause(failure);
      }
    }
  }

  /** Makes the names of a directory's files durable, where the system has a way to ask for that. */
  void forceNames(Path directory) throws IOException {
    try (AsynchronousFileChannel names = AsynchronousFileChannel.open(directory)) {
      names.force(true);
    } catch (IOException failure) {
      // Windows opens no directory, and some file systems answer with EINVAL.
      if (!(failure instanceof AccessDeniedException)
          && !String.valueOf(failure.getMessage())
              .matches("(?s)(Invalid argument|Operation not supported).*")) {
        throw failure;
      }
    }
  }

  /** Cuts a file to a length. */
  void truncate(Path path, long length) throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "rw")) {
      file.setLength(length);
    }
  }

  /** Deletes a file, if it is there. */
  void delete(Path path) throws IOException {
    Files.deleteIfExists(path);
  }
}
