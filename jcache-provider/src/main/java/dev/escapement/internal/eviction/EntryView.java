package dev.escapement.internal.eviction;

import org.jspecify.annotations.Nullable;

/**
 * A cache's entries, with their buckets in the order of hashes, as a policy sees them. It takes no
 * segment's lock and calls no key, so an answer may be out of date.
 */
public interface EntryView {
  /** Returns an entry with this hash. Entries that share one take turns. */
  @Nullable PolicyEntry withHash(int hash);

  /** Returns the first entry in the bucket of a hash. */
  @Nullable PolicyEntry firstInBucket(int hash);

  /** Returns the next entry in the same bucket. */
  @Nullable PolicyEntry after(PolicyEntry entry);

  /** Returns the hash at which to go on after a bucket. After the last comes the first. */
  int nextBucket(int hash);

  /** Says whether many keys may have this hash. */
  default boolean isCrowded(int hash) {
    return false;
  }

  long approximateSize();
}
