package dev.escapement.hibernate.internal;

import java.util.Arrays;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Hashes ids alike in every JVM, which Hibernate's keys do not if they hold an enum. */
final class IdHash {
  static final int STRIPES = 64;

  private IdHash() {}

  static int of(@Nullable Object id) {
    int hash = plain(id);
    return hash ^ (hash >>> 6) ^ (hash >>> 12) ^ (hash >>> 22);
  }

  static int stripe(int hash) {
    return hash & (STRIPES - 1);
  }

  /** Ids of a class that promises no lasting hash code share one, which costs only misses. */
  private static int plain(@Nullable Object id) {
    if (id instanceof Long
        || id instanceof Integer
        || id instanceof Short
        || id instanceof Byte
        || id instanceof java.math.BigInteger
        || id instanceof java.math.BigDecimal) {
      return Long.hashCode(((Number) id).longValue());
    } else if (id instanceof String) {
      return id.hashCode();
    } else if (id instanceof UUID uuid) {
      return Long.hashCode(uuid.getMostSignificantBits() ^ uuid.getLeastSignificantBits());
    } else if (id instanceof Enum<?> constant) {
      return constant.name().hashCode();
    } else if (id instanceof byte[] bytes) {
      return Arrays.hashCode(bytes);
    } else if (id instanceof Object[] parts) {
      int hash = 0;
      for (Object part : parts) {
        hash = 31 * hash + plain(part);
      }
      return hash;
    }
    return 0;
  }
}
