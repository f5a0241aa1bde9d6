package dev.escapement.internal.spill;

import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel.MapMode;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Memory outside the heap. The JVM limits direct buffers to the heap's size, and other libraries
 * need those. So it maps a deleted file privately, which gives plain memory that is never written
 * to that file. Only where there is no such file does it take direct buffers.
 */
final class OffHeapMemory implements Closeable {
  private static final long FEWEST_SHARED = 64 << 20;

  private final long expectedBytes;
  private @Nullable MappedFile file;
  private long length;

  /** Where files are in memory anyway, a private mapping would take each page twice. */
  private boolean isInMemory;

  private boolean hasNoFile;

  OffHeapMemory(long expectedBytes) {
    this.expectedBytes = expectedBytes;
  }

  /** Files in memory are filled at twice the speed, but a container has little room for them. */
  private Path folder() {
    File shared = new File("/dev/shm");
    return expectedBytes >= FEWEST_SHARED
            && shared.canWrite()
            && shared.getUsableSpace() > 2 * expectedBytes
        ? shared.toPath()
        : Path.of(System.getProperty("java.io.tmpdir"));
  }

  /** Returns zeroed memory, which lasts until this is closed. */
  synchronized ByteBuffer allocate(int bytes) throws IOException {
    try {
      if (!hasNoFile) {
        return map(bytes);
      }
    } catch (IOException | SecurityException | UnsupportedOperationException refused) {
      hasNoFile = true;
    }
    try {
      return ByteBuffer.allocateDirect(bytes);
    } catch (OutOfMemoryError full) {
      throw new IOException("there is no more memory outside the heap", full);
    }
  }

  private ByteBuffer map(int bytes) throws IOException {
    MappedFile open = file;
    if (open == null) {
      open = new MappedFile(Files.createTempFile(folder(), "escapement", ".memory"));
      file = open;
      try {
        isInMemory = Files.getFileStore(open.path).type().equals("tmpfs");
      } catch (IOException unlisted) {
        // Some containers list no mount for their root.
      } finally {
        open.delete();
      }
    }
    if (isInMemory) {
      open.extendTo(length + bytes);
    }
    ByteBuffer mapped = open.map(isInMemory ? MapMode.READ_WRITE : MapMode.PRIVATE, length, bytes);
    length += bytes;
    return mapped;
  }

  /** Gives the memory back at once. Nobody may use it afterwards. */
  @Override
  public synchronized void close() throws IOException {
    hasNoFile = true;
    if (file != null) {
      file.empty();
      file.close();
    }
  }
}
