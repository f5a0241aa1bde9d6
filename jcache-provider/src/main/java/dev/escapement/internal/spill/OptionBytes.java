package dev.escapement.internal.spill;

import dev.escapement.EntryOptions;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The options that an entry keeps for its refresh, as an array: its tags, and then each option or
 * null. The order is part of the stored format.
 */
final class OptionBytes {
  private record Part<T>(
      Class<T> type,
      Function<EntryOptions, Optional<T>> getter,
      BiFunction<EntryOptions, T, EntryOptions> setter) {
    EntryOptions set(EntryOptions options, @Nullable Object value) {
      return value == null ? options : setter.apply(options, type.cast(value));
    }
  }

  private static final List<Part<?>> PARTS =
      List.of(
          new Part<>(Duration.class, EntryOptions::expiry, EntryOptions::withExpiry),
          new Part<>(Duration.class, EntryOptions::defaultExpiry, EntryOptions::withDefaultExpiry),
          new Part<>(Duration.class, EntryOptions::localExpiry, EntryOptions::withLocalExpiry),
          new Part<>(Double.class, EntryOptions::jitter, EntryOptions::withJitter),
          new Part<>(Duration.class, EntryOptions::refreshAfter, EntryOptions::withRefreshAfter),
          new Part<>(Duration.class, EntryOptions::staleFallback, EntryOptions::withStaleFallback),
          new Part<>(Duration.class, EntryOptions::softTimeout, EntryOptions::withSoftTimeout),
          new Part<>(Duration.class, EntryOptions::hardTimeout, EntryOptions::withHardTimeout),
          new Part<>(Boolean.class, EntryOptions::localTier, EntryOptions::withLocalTier),
          new Part<>(Boolean.class, EntryOptions::remoteTier, EntryOptions::withRemoteTier),
          new Part<>(Boolean.class, EntryOptions::compression, EntryOptions::withCompression));

  private OptionBytes() {}

  static byte[] write(EntryOptions options, ObjectBytes objects) throws IOException {
    @Nullable Object[] values = new Object[1 + PARTS.size()];
    values[0] = options.tags().toArray(String[]::new);
    for (int index = 0; index < PARTS.size(); index++) {
      values[1 + index] = PARTS.get(index).getter.apply(options).orElse(null);
    }
    return objects.write(values);
  }

  static EntryOptions read(byte[] bytes, ObjectBytes objects) throws IOException {
    try {
      Object[] values = (Object[]) objects.read(bytes, 0, bytes.length);
      EntryOptions options = EntryOptions.defaults().withTags(Arrays.asList((String[]) values[0]));
      for (int index = 0; index < PARTS.size(); index++) {
        options = PARTS.get(index).set(options, values[1 + index]);
      }
      return options;
    } catch (RuntimeException malformed) {
      throw new IOException(malformed);
    }
  }
}
