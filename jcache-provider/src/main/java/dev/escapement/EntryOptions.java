package dev.escapement;

import dev.escapement.internal.Checks;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collection;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * How one entry is stored. Options are immutable, so keep them in a constant and share them. What
 * they leave unset comes from the cache.
 */
public final class EntryOptions {
  private static final EntryOptions DEFAULTS = new EntryOptions(null, Set.of());

  private final @Nullable Duration expiry;
  private final Set<String> tags;

  private EntryOptions(@Nullable Duration expiry, Set<String> tags) {
    this.expiry = expiry;
    this.tags = tags;
  }

  /** Returns options that leave everything to the cache. */
  public static EntryOptions defaults() {
    return DEFAULTS;
  }

  /** Returns options with a lifetime. See {@link #withExpiry}. */
  public static EntryOptions expiringAfter(Duration expiry) {
    return DEFAULTS.withExpiry(expiry);
  }

  /**
   * Returns these options with a lifetime, counted from the write. It takes the place of the
   * cache's own expiry for this value, and reads do not extend it.
   */
  public EntryOptions withExpiry(Duration expiry) {
    return new EntryOptions(Checks.notNegative("expiry", expiry), tags);
  }

  /** Returns these options with the given tags in place of their own. */
  public EntryOptions withTags(String... tags) {
    return withTags(Arrays.asList(tags));
  }

  /** Returns these options with the given tags in place of their own. */
  public EntryOptions withTags(Collection<String> tags) {
    return new EntryOptions(expiry, Checks.tags(tags));
  }

  /** Returns the lifetime, if one is set. */
  public Optional<Duration> expiry() {
    return Optional.ofNullable(expiry);
  }

  /** Returns the tags. */
  public Set<String> tags() {
    return tags;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof EntryOptions that
        && Objects.equals(expiry, that.expiry)
        && tags.equals(that.tags);
  }

  @Override
  public int hashCode() {
    return Objects.hash(expiry, tags);
  }

  @Override
  public String toString() {
    return "EntryOptions[expiry=" + expiry + ", tags=" + tags + "]";
  }
}
