package dev.escapement.internal.core;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.Checks;
import dev.escapement.internal.copy.ClassSignatures;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.entry.EntryKind;
import dev.escapement.internal.entry.SpilledValues;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.spill.ObjectBytes;
import dev.escapement.internal.spill.SpillSettings;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** What {@code offHeap}, {@code disk} and {@code persistent} mean together. */
final class SpillOptions {
  private static final int LONGEST_PLAIN_NAME = 64;

  private SpillOptions() {}

  static void refuseConflicts(String name, Options options) {
    boolean hasDisk = options.has(Option.DISK_DIRECTORY);
    Checks.refuseIf(
        hasDisk != options.has(Option.DISK_SIZE), name, "disk needs a directory and a size");
    Checks.refuseIf(
        !hasDisk && options.<Boolean>get(Option.PERSISTENT), name, "persistent needs a disk");
    for (Option option : List.of(Option.OFF_HEAP, Option.DISK_SIZE)) {
      long bytes = options.<Long>find(option).orElse(SpillSettings.FEWEST_BYTES);
      Checks.refuseIf(
          bytes < SpillSettings.FEWEST_BYTES || bytes > SpillSettings.MOST_BYTES,
          name,
          (option == Option.OFF_HEAP ? "offHeap" : "the size of disk")
              + " must be from 64KB to 1TB, but was "
              + bytes
              + " bytes");
    }
    Checks.refuseIf(
        hasDisk && sizeOf(Option.DISK_SIZE, options) < sizeOf(Option.OFF_HEAP, options),
        name,
        "disk holds every entry, and so must be no smaller than offHeap");
  }

  private static long sizeOf(Option option, Options options) {
    return options.<Long>find(option).orElse(0L);
  }

  /** Takes null for the folder's name if the cache has none that is the same in each run. */
  static SpillSettings settingsOf(
      String name,
      @Nullable String lastingName,
      Options options,
      EntryKind kind,
      ClassLoader loader,
      QuantizedClock clock) {
    ObjectBytes objects = new ObjectBytes(loader);
    SpilledValues values = new SpilledValues(kind, objects, options.has(Option.COPIER));
    return new SpillSettings(
        name,
        sizeOf(Option.OFF_HEAP, options),
        options
            .<String>find(Option.DISK_DIRECTORY)
            .map(directory -> Path.of(directory, folderOf(lastingName)).toAbsolutePath())
            .orElse(null),
        sizeOf(Option.DISK_SIZE, options),
        // A new node cannot tell which of its copies of a tier's entries are still right.
        options.<Boolean>get(Option.PERSISTENT) && !options.has(Option.TIER),
        values.format(),
        objects,
        values,
        clock,
        ThreadScope::mayBeOpen);
  }

  /** Names that a file system would refuse or take for the same are told apart by a hash. */
  private static String folderOf(@Nullable String name) {
    if (name == null) {
      return "cache";
    }
    String plain = name.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9_-]", "_");
    return "cache-"
        + plain.substring(0, Math.min(plain.length(), LONGEST_PLAIN_NAME))
        + (plain.equals(name) && name.length() <= LONGEST_PLAIN_NAME
            ? ""
            : "." + Long.toHexString(ClassSignatures.hash(name)));
  }
}
