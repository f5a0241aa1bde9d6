package dev.escapement.events;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.SyncFailedException;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;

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
    try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "rw")) {
      file.getFD().sync();
    }
  }

  /** Makes the names of a directory's files durable. */
  void forceNames(Path directory) throws IOException {
    boolean interrupted = false;
    try {
      while (true) {
        interrupted |= Thread.interrupted();
        try (FileChannel channel = FileChannel.open(directory)) {
          channel.force(true);
          return;
        } catch (ClosedByInterruptException again) {
          interrupted = true;
        } catch (AccessDeniedException unsupported) {
          return; // Windows opens no directory, and forces a name with its file.
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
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
