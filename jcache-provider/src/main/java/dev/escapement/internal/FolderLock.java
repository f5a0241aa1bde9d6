package dev.escapement.internal;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.Closeable;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Instant;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a folder to one cache, until that closes or its process ends.
 *
 * <p>On POSIX, closing any descriptor of a file releases all of the process's locks on it, as a
 * backup of the folder does. So the file {@code lock} also names its owner, and is respected while
 * that process lives. A process in another container cannot see that, so the owner {@linkplain
 * #renew renews} the system's lock. A second cache of this JVM, even of another class loader, is
 * turned away at {@code lock-jvm}, and never opens the other file.
 */
public final class FolderLock implements Closeable {
  /** Another cache has the folder. The message reads "in use by ...". */
  public static final class InUseException extends IOException {
    private static final long serialVersionUID = 1;

    InUseException(String holder) {
      super("in use by " + holder);
    }
  }

  /**
   * The locked bytes lie behind the owner's name, which Windows would otherwise keep from copies.
   */
  private static final long FIRST_LOCKED = 1 << 20;

  private static final int LONGEST_NAME = 256;

  /** Two processes may work out a start time from slightly different times of the boot. */
  private static final long START_TOLERANCE_MILLIS = 2_000;

  private final RandomAccessFile inThisJvm;
  private final String folderId;
  private final String owner;
  private @Nullable RandomAccessFile file;
  private @Nullable FileLock held;

  /** Takes a folder that exists. An interrupt fails no call. */
  public FolderLock(Path folder) throws IOException {
    Object key = Files.readAttributes(folder, BasicFileAttributes.class).fileKey();
    folderId = Integer.toHexString((key == null ? folder.toRealPath() : key).toString().hashCode());
    ProcessHandle self = ProcessHandle.current();
    owner = self.pid() + " " + startOf(self) + " " + folderId + " " + UUID.randomUUID() + "\n";
    inThisJvm = new RandomAccessFile(folder.resolve("lock-jvm").toFile(), "rw");
    try {
      inThisJvm.getChannel().tryLock(FIRST_LOCKED, 1, true);
      file = new RandomAccessFile(folder.resolve("lock").toFile(), "rw");
      held = lockByte(file, FIRST_LOCKED);
      // An owner holds either of two bytes.
      lockByte(file, FIRST_LOCKED + 1).release();
      refuseLiving(readOwner(file).split(" ", -1));
      file.seek(0);
      file.write(owner.getBytes(US_ASCII));
    } catch (IOException | RuntimeException | Error failure) {
      closeFiles();
      if (failure instanceof OverlappingFileLockException) {
        throw new InUseException("another cache of this process");
      }
      throw failure;
    }
  }

  /**
   * Takes the system's lock again, in case a copy has released it. It costs a few system calls.
   *
   * @throws InUseException if another process has taken the folder meanwhile
   */
  public synchronized void renew() throws IOException {
    if (file != null) {
      FileLock before = Objects.requireNonNull(held);
      // It may fail for a moment, while another process tries the folder in vain.
      FileLock next = file.getChannel().tryLock(before.position() ^ 1, 1, false);
      if (next != null) {
        held = next;
        before.release();
      }
      if (!readOwner(file).equals(owner)) {
        throw new InUseException("another process");
      }
    }
  }

  @Override
  public synchronized void close() throws IOException {
    try {
      if (file != null && readOwner(file).equals(owner)) {
        // The file keeps its room, so that the next owner needs none on a full disk.
        file.seek(0);
        file.write('\n');
      }
    } finally {
      closeFiles();
    }
  }

  private void closeFiles() throws IOException {
    RandomAccessFile open = file;
    file = null;
    try (inThisJvm) {
      if (open != null) {
        open.close();
      }
    }
  }

  /** A copy of the folder names the owner of the original, and is free. So is that of a zombie. */
  private void refuseLiving(String[] name) throws InUseException {
    if (name.length == 4
        && name[2].equals(folderId)
        && (name[0] + " " + name[1]).matches("\\d{1,18} \\d{1,18}")) {
      long pid = Long.parseLong(name[0]);
      long start = Long.parseLong(name[1]);
      if (pid != ProcessHandle.current().pid()
          && ProcessHandle.of(pid)
              .filter(process -> Math.abs(startOf(process) - start) <= START_TOLERANCE_MILLIS)
              .flatMap(process -> process.info().command())
              .isPresent()) {
        throw new InUseException("another process, with the id " + pid);
      }
    }
  }

  private static long startOf(ProcessHandle process) {
    return process.info().startInstant().orElse(Instant.EPOCH).toEpochMilli();
  }

  private static FileLock lockByte(RandomAccessFile file, long position) throws IOException {
    FileLock lock = file.getChannel().tryLock(position, 1, false);
    if (lock == null) {
      throw new InUseException("another process");
    }
    return lock;
  }

  /** Returns the first line, with its end. */
  private static String readOwner(RandomAccessFile file) throws IOException {
    byte[] bytes = new byte[LONGEST_NAME];
    file.seek(0);
    String text = new String(bytes, 0, Math.max(0, file.read(bytes)), US_ASCII);
    return text.substring(0, text.indexOf('\n') + 1);
  }
}
