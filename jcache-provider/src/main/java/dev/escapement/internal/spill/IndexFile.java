package dev.escapement.internal.spill;

import static dev.escapement.clock.QuantizedClock.NEVER;

import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.spill.PagePool.Longs;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import java.util.zip.CheckedOutputStream;

/**
 * The index as a clean close has left it, which spares the next start a read of the whole log. It
 * is not forced: a file that is missing, damaged or of another run only costs that read.
 */
final class IndexFile {
  private static final int BUFFER = 1 << 16;

  private IndexFile() {}

  static void save(Path path, StateFile.Header header, SpillContents contents) throws IOException {
    CRC32C crc = new CRC32C();
    try (DataOutputStream out =
        new DataOutputStream(
            new CheckedOutputStream(
                new BufferedOutputStream(new FileOutputStream(path.toFile()), BUFFER), crc))) {
      out.writeLong(stampOf(header, contents.log));
      out.writeLong(contents.now());
      out.writeInt(contents.log.longestSoFar);
      Regions regions = contents.log.regions;
      for (int slot = 0; slot < regions.first.length; slot++) {
        out.writeLong(regions.first[slot]);
        out.writeLong(shifted(regions.due[slot], contents.shift));
        out.writeBoolean(regions.tagged[slot]);
      }
      for (KeyIndex slice : contents.slices) {
        out.writeInt(slice.size);
        out.writeLong(slice.liveBytes);
        write(slice.slots, out);
      }
      for (int part = 0; part < contents.tags.parts.length; part++) {
        out.writeInt(contents.tags.taken[part]);
        write(contents.tags.parts[part], out);
      }
      out.writeInt((int) crc.getValue());
    }
  }

  private static long stampOf(StateFile.Header header, RingLog log) {
    return Frames.mix(Frames.mix(Frames.mix(header.id() + header.opening()) + log.tail) + log.head);
  }

  private static long shifted(long time, long shift) {
    return time == NEVER ? NEVER : Saturating.add(time, shift);
  }

  private static void write(Longs table, DataOutputStream out) throws IOException {
    byte[] page = new byte[PagePool.PAGE_BYTES];
    out.writeInt(table.length / PagePool.LONGS_A_PAGE);
    for (int index = 0; index < table.length / PagePool.LONGS_A_PAGE; index++) {
      table.getPage(index, page);
      out.write(page);
    }
  }

  /**
   * Fills empty contents from the file if that is the index of their log, and says whether it is.
   */
  static boolean load(Path path, StateFile.Header header, SpillContents contents) {
    CRC32C crc = new CRC32C();
    try (InputStream file = new FileInputStream(path.toFile());
        DataInputStream in =
            new DataInputStream(
                new CheckedInputStream(new BufferedInputStream(file, BUFFER), crc))) {
      if (in.readLong() != stampOf(header, contents.log)) {
        return false;
      }
      long mostPages = Files.size(path) / PagePool.PAGE_BYTES;
      contents.catchUpWith(in.readLong());
      contents.log.longestSoFar = in.readInt();
      Regions regions = contents.log.regions;
      for (int slot = 0; slot < regions.first.length; slot++) {
        regions.first[slot] = in.readLong();
        regions.due[slot] = shifted(in.readLong(), -contents.shift);
        regions.tagged[slot] = in.readBoolean();
      }
      for (KeyIndex slice : contents.slices) {
        slice.size = in.readInt();
        slice.liveBytes = in.readLong();
        slice.slots = read(in, contents.pool, mostPages);
      }
      for (int part = 0; part < contents.tags.parts.length; part++) {
        contents.tags.taken[part] = in.readInt();
        contents.tags.parts[part] = read(in, contents.pool, mostPages);
      }
      return (int) crc.getValue() == in.readInt();
    } catch (IOException missingOrDamaged) {
      return false;
    }
  }

  private static Longs read(DataInputStream in, PagePool pool, long mostPages) throws IOException {
    int pages = in.readInt();
    if (pages < 0 || pages > mostPages) {
      throw new IOException("it announces more than it holds");
    }
    Longs table = pool.allocate((long) pages * PagePool.LONGS_A_PAGE);
    byte[] page = new byte[PagePool.PAGE_BYTES];
    for (int index = 0; index < pages; index++) {
      in.readFully(page);
      table.setPage(index, page);
    }
    return table;
  }
}
