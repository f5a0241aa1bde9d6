package dev.escapement.internal.spill;

import dev.escapement.EntryOptions;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.util.Arrays;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Turns entries into bytes and back. That runs users' code, so the caller holds no lock. */
public final class EntryBytes {
  private static final byte[] NO_MEMO = {};
  private static final byte[] DEFAULT_OPTIONS = {0};
  private static final int MOST_WARNINGS = 16;

  /** At most what a record has besides its body. */
  private static final int ENVELOPE = 40;

  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  private record Memo(Object options, byte[] bytes) {}

  private final SpillSettings settings;
  private final long longestRecord;
  private final Set<String> warned = ConcurrentHashMap.newKeySet();

  /** Most callers keep their options in a constant. A race only costs the work again. */
  private Memo latest = new Memo(EntryOptions.defaults(), DEFAULT_OPTIONS);

  EntryBytes(SpillSettings settings, long longestRecord) {
    this.settings = settings;
    this.longestRecord = longestRecord;
  }

  /** Returns an entry that only lacks its times, or null if it cannot leave the heap. */
  public @Nullable SpilledEntry write(
      Object key, Object stored, SpilledEntry.@Nullable Details details) {
    try {
      byte[] value = settings.values().write(key, stored);
      byte[] memo = details == null ? NO_MEMO : bytesOf(details.memo());
      SpilledEntry entry = new SpilledEntry(key, value, details, memo, settings.objects());
      if (entry.length() + ENVELOPE <= longestRecord) {
        return entry;
      }
      warn("large", "an entry stays on the heap, since it takes over " + longestRecord + " bytes");
    } catch (IOException | RuntimeException refused) {
      warn(
          "write " + key.getClass().getName() + " " + stored.getClass().getName(),
          "an entry stays on the heap, since it cannot be serialized: " + refused.getMessage());
    }
    return null;
  }

  @SuppressWarnings("ReferenceEquality")
  private byte[] bytesOf(@Nullable Object options) throws IOException {
    if (options == null || options == EntryOptions.defaults()) {
      return options == null ? NO_MEMO : DEFAULT_OPTIONS;
    }
    Memo memo = latest;
    if (!memo.options.equals(options)) {
      memo = new Memo(options, OptionBytes.write((EntryOptions) options, settings.objects()));
      latest = memo;
    }
    return memo.bytes;
  }

  /** As {@link ValueBytes#read}. If this throws, no caller can read the value. */
  public @Nullable Object valueOf(SpilledEntry entry, boolean lasts) throws IOException {
    try {
      return settings.values().read(entry.key, entry.bytes, entry.valueAt, entry.end(), lasts);
    } catch (IOException | RuntimeException | LinkageError unreadable) {
      warn("read", "an entry is a miss, since it cannot be read: " + unreadable.getMessage());
      throw new IOException(unreadable);
    }
  }

  /** Returns the options that an entry was written with, if it has kept them. */
  public @Nullable Object memoOf(SpilledEntry entry) throws IOException {
    if (entry.memoEnd - entry.memoAt <= DEFAULT_OPTIONS.length) {
      return entry.memoEnd == entry.memoAt ? null : EntryOptions.defaults();
    }
    Memo memo = latest;
    if (!Arrays.equals(
        memo.bytes, 0, memo.bytes.length, entry.bytes, entry.memoAt, entry.memoEnd)) {
      byte[] bytes = Arrays.copyOfRange(entry.bytes, entry.memoAt, entry.memoEnd);
      memo = new Memo(OptionBytes.read(bytes, settings.objects()), bytes);
      latest = memo;
    }
    return memo.options;
  }

  private void warn(String kind, String message) {
    Level level = warned.size() < MOST_WARNINGS && warned.add(kind) ? Level.WARNING : Level.DEBUG;
    System.getLogger("dev.escapement").log(level, "Cache " + settings.cacheName() + ": " + message);
  }
}
