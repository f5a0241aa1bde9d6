package dev.escapement.internal.spill;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.FolderLock;
import dev.escapement.internal.Resources;
import java.io.IOException;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel.MapMode;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;

/** A cache's folder, and the three files in it that are its own to write and delete. */
final class DiskFiles {
  static final String STATE = "escapement.state";
  static final String DATA = "escapement.data";
  static final String INDEX = "escapement.index";

  /** With less room than this, a folder that cannot be set up is taken to be on a full disk. */
  private static final long FULL_BYTES = 1 << 20;

  final StateFile state;
  final Path index;
  final FolderLock lock;
  private final MappedFile stateFile;
  private final MappedFile data;

  /** Locks a folder. The resources close what this opens, also if it throws. */
  DiskFiles(Path folder, Resources resources) throws IOException {
    create(folder);
    lock = new FolderLock(folder);
    resources.onClose(lock);
    index = MappedFile.refuseLink(folder.resolve(INDEX));
    data = new MappedFile(folder.resolve(DATA));
    resources.onClose(data);
    stateFile = new MappedFile(folder.resolve(STATE));
    resources.onClose(stateFile);
    state = new StateFile(stateFile);
  }

  /** Whoever can write the files can choose which classes are made from them. */
  private static void create(Path folder) throws IOException {
    Path directory = requireNonNull(folder.getParent());
    if (!Files.isDirectory(directory)) {
      Files.createDirectories(directory);
    }
    try {
      if (folder.getFileSystem().supportedFileAttributeViews().contains("posix")) {
        Files.createDirectory(
            folder,
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
      } else {
        Files.createDirectory(folder);
      }
    } catch (FileAlreadyExistsException present) {
      // If it is no folder, the lock says so.
    }
  }

  /** Says whether the disk is full, and the folder holds nothing that could grow old unnoticed. */
  static boolean isFullAndUnused(Path folder) {
    Path present = folder;
    while (present.getParent() != null && !Files.exists(present)) {
      present = present.getParent();
    }
    return folder.resolve(STATE).toFile().length() < StateFile.LENGTH
        && present.toFile().getTotalSpace() > 0
        && present.toFile().getUsableSpace() < FULL_BYTES;
  }

  long dataLength() throws IOException {
    return data.file.length();
  }

  MappedByteBuffer map(int place, int size) throws IOException {
    return data.map(MapMode.READ_WRITE, (long) place * size, size);
  }

  /** Adds a chunk to the file of records. */
  MappedByteBuffer grow(int place, int size) throws IOException {
    if (dataLength() < (long) place * size) {
      throw new IOException(data.path + " has been cut short");
    }
    data.extendTo((place + 1L) * size);
    return map(place, size);
  }

  /** Drops all records. Nobody may use their mappings afterwards. */
  void empty() {
    data.empty();
  }

  /** Leaves nothing of the cache but its lock. */
  void delete() throws IOException {
    state.abandon();
    data.empty();
    data.delete();
    stateFile.delete();
    Files.deleteIfExists(index);
  }
}
