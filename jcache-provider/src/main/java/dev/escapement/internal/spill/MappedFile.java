package dev.escapement.internal.spill;

import java.io.Closeable;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel.MapMode;
import java.nio.file.Files;
import java.nio.file.Path;

/** A file whose parts are mapped into memory. */
final class MappedFile implements Closeable {
  private static final int ZEROS = 1 << 16;

  /** It is volatile, so that no compiler does without the call. */
  private static volatile byte[][] madeByRuntime = {};

  final Path path;
  final RandomAccessFile file;

  MappedFile(Path path) throws IOException {
    this.path = path;
    file = new RandomAccessFile(refuseLink(path).toFile(), "rw");
  }

  /** What a link leads to is not ours to overwrite. */
  static Path refuseLink(Path path) throws IOException {
    if (Files.isSymbolicLink(path)) {
      throw new IOException(path + " is a link");
    }
    return path;
  }

  /**
   * Writes zeros up to a length. A full disk is an exception here, but would be a fault of the
   * processor in the middle of a write to a mapping.
   */
  void extendTo(long length) throws IOException {
    byte[] zeros = new byte[ZEROS];
    long at = file.length();
    file.seek(at);
    for (; at < length; at += ZEROS) {
      file.write(zeros, 0, (int) Math.min(ZEROS, length - at));
    }
  }

  MappedByteBuffer map(MapMode mode, long from, int length) throws IOException {
    boolean interrupted = Thread.interrupted(); // That would close the file.
    try {
      return file.getChannel().map(mode, from, length);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** Frees the file's space and the memory of its mappings, which nobody may use afterwards. */
  void empty() {
    try {
      file.setLength(0);
    } catch (IOException stillMapped) {
      // Windows refuses. The space is reused, or freed once the mappings are collected.
    }
  }

  /** Deletes the file, and leaves it open. */
  void delete() {
    try {
      Files.deleteIfExists(path);
    } catch (IOException stillMapped) {
      path.toFile().deleteOnExit();
    }
  }

  @Override
  public void close() throws IOException {
    file.close();
  }

  /**
   * Throws the {@link InternalError} of a mapping that could not be read or written, if there is
   * one. JDK 17 holds it back until the thread next calls the JVM's runtime, as the making of an
   * array of arrays does.
   */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  static void raisePendingFault() {
    madeByRuntime = new byte[madeByRuntime.length][0];
  }
}
