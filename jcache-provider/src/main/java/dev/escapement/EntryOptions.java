package dev.escapement;

import dev.escapement.internal.Checks;
import java.io.Serializable;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * How one entry is stored. Options are immutable, so keep them in a constant and share them. What
 * they leave unset comes from the cache.
 *
 * <p>Every option works through every kind of cache. Those that concern waiting apply to the calls
 * that load.
 */
public final class EntryOptions implements Serializable {
  private static final long serialVersionUID = 1;

  private enum Option {
    EXPIRY("expiry"),
    LOCAL_EXPIRY("localExpiry"),
    JITTER("jitter"),
    REFRESH_AFTER("refreshAfter"),
    STALE_FALLBACK("staleFallback"),
    SOFT_TIMEOUT("softTimeout"),
    HARD_TIMEOUT("hardTimeout"),
    LOCAL_TIER("localTier"),
    REMOTE_TIER("remoteTier"),
    COMPRESSION("compression"),
    DEFAULT_EXPIRY("defaultExpiry");

    final String label;

    Option(String label) {
      this.label = label;
    }
  }

  private static final EntryOptions DEFAULTS = new EntryOptions(unset(), Set.of());

  /** By the ordinal of each option. They are kept wrapped, so that a read allocates nothing. */
  private final transient Optional<?>[] values;

  private final transient Set<String> tags;

  private EntryOptions(Optional<?>[] values, Set<String> tags) {
    this.values = values;
    this.tags = tags;
  }

  private static Optional<?>[] unset() {
    Optional<?>[] values = new Optional<?>[Option.values().length];
    Arrays.fill(values, Optional.empty());
    return values;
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
    return with(Option.EXPIRY, Checks.notNegative("expiry", expiry));
  }

  /** Returns these options with the given tags in place of their own. */
  public EntryOptions withTags(String... tags) {
    return withTags(Arrays.asList(tags));
  }

  /** Returns these options with the given tags in place of their own. */
  public EntryOptions withTags(Collection<String> tags) {
    return new EntryOptions(values, Checks.tags(tags));
  }

  /**
   * Returns these options with a lifetime for a value that gets none from them or from its cache.
   * Such a value ends sooner if an entry that its load has read does.
   */
  public EntryOptions withDefaultExpiry(Duration expiry) {
    return with(Option.DEFAULT_EXPIRY, Checks.notNegative("defaultExpiry", expiry));
  }

  /** Returns these options with a lifetime for the local copy, which never outlives the entry. */
  public EntryOptions withLocalExpiry(Duration localExpiry) {
    return with(Option.LOCAL_EXPIRY, Checks.notNegative("localExpiry", localExpiry));
  }

  /**
   * Returns these options with each lifetime shortened by a random share of itself, so that entries
   * that were made together do not expire together.
   *
   * @param share the most that is taken off, at least 0 and below 1
   */
  public EntryOptions withJitter(double share) {
    if (!(share >= 0 && share < 1)) {
      throw new IllegalArgumentException("jitter must be at least 0 and below 1, but was " + share);
    }
    return with(Option.JITTER, share);
  }

  /**
   * Returns these options with refresh ahead: the first hit on a value of this age starts a reload
   * in the background, and is served the present value.
   */
  public EntryOptions withRefreshAfter(Duration age) {
    return with(Option.REFRESH_AFTER, Checks.positive("refreshAfter", age));
  }

  /**
   * Returns these options with a time for which an expired local copy is kept, to be served if the
   * loader fails or times out. A value that was removed or invalidated is never served. Zero turns
   * the fallback off.
   */
  public EntryOptions withStaleFallback(Duration keep) {
    return with(Option.STALE_FALLBACK, Checks.notNegative("staleFallback", keep));
  }

  /**
   * Returns these options with a wait after which a caller takes the stale value, if there is one.
   * The load goes on. See {@link #withStaleFallback}.
   */
  public EntryOptions withSoftTimeout(Duration timeout) {
    return with(Option.SOFT_TIMEOUT, Checks.notNegative("softTimeout", timeout));
  }

  /**
   * Returns these options with a wait after which a caller gives up its share in the load. It gets
   * the stale value if there is one, and otherwise an exception.
   */
  public EntryOptions withHardTimeout(Duration timeout) {
    return with(Option.HARD_TIMEOUT, Checks.positive("hardTimeout", timeout));
  }

  /** Returns these options with reads and writes of the local tier turned on or off. */
  public EntryOptions withLocalTier(boolean enabled) {
    return with(Option.LOCAL_TIER, enabled);
  }

  /** Returns these options with reads and writes of the remote tier turned on or off. */
  public EntryOptions withRemoteTier(boolean enabled) {
    return with(Option.REMOTE_TIER, enabled);
  }

  /** Returns these options with compression in the remote tier turned on or off. */
  public EntryOptions withCompression(boolean enabled) {
    return with(Option.COMPRESSION, enabled);
  }

  /** Returns these options, with what they leave unset taken from others, and the tags of both. */
  public EntryOptions orElse(EntryOptions others) {
    Optional<?>[] merged = values.clone();
    for (int index = 0; index < merged.length; index++) {
      merged[index] = merged[index].isPresent() ? merged[index] : others.values[index];
    }
    Set<String> both = new HashSet<>(tags);
    return new EntryOptions(merged, both.addAll(others.tags) ? Set.copyOf(both) : tags);
  }

  /** Returns the lifetime, if one is set. */
  public Optional<Duration> expiry() {
    return get(Option.EXPIRY);
  }

  /** Returns the lifetime of a value that has no other, if one is set. */
  public Optional<Duration> defaultExpiry() {
    return get(Option.DEFAULT_EXPIRY);
  }

  /** Returns the tags. */
  public Set<String> tags() {
    return tags;
  }

  /** Returns the lifetime of the local copy, if one is set. */
  public Optional<Duration> localExpiry() {
    return get(Option.LOCAL_EXPIRY);
  }

  /** Returns the largest share by which a lifetime is shortened, if one is set. */
  public Optional<Double> jitter() {
    return get(Option.JITTER);
  }

  /** Returns the age at which a hit starts a reload, if one is set. */
  public Optional<Duration> refreshAfter() {
    return get(Option.REFRESH_AFTER);
  }

  /** Returns how long an expired copy is kept as a fallback, if that is set. */
  public Optional<Duration> staleFallback() {
    return get(Option.STALE_FALLBACK);
  }

  /** Returns the soft timeout, if one is set. */
  public Optional<Duration> softTimeout() {
    return get(Option.SOFT_TIMEOUT);
  }

  /** Returns the hard timeout, if one is set. */
  public Optional<Duration> hardTimeout() {
    return get(Option.HARD_TIMEOUT);
  }

  /** Returns whether the local tier is used, if that is set. */
  public Optional<Boolean> localTier() {
    return get(Option.LOCAL_TIER);
  }

  /** Returns whether the remote tier is used, if that is set. */
  public Optional<Boolean> remoteTier() {
    return get(Option.REMOTE_TIER);
  }

  /** Returns whether values are compressed, if that is set. */
  public Optional<Boolean> compression() {
    return get(Option.COMPRESSION);
  }

  @SuppressWarnings("EnumOrdinal") // An array is the cheapest lookup, and a hit makes one.
  private EntryOptions with(Option option, Object value) {
    Optional<?>[] changed = values.clone();
    changed[option.ordinal()] = Optional.of(value);
    return new EntryOptions(changed, tags);
  }

  @SuppressWarnings({"unchecked", "EnumOrdinal"}) // Each option has one setter, of one type.
  private <T> Optional<T> get(Option option) {
    return (Optional<T>) values[option.ordinal()];
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof EntryOptions that
        && Arrays.equals(values, that.values)
        && tags.equals(that.tags);
  }

  @Override
  public int hashCode() {
    return 31 * Arrays.hashCode(values) + tags.hashCode();
  }

  @Override
  public String toString() {
    StringJoiner text = new StringJoiner(", ", "EntryOptions[", "]");
    for (Option option : Option.values()) {
      get(option).ifPresent(value -> text.add(option.label + "=" + value));
    }
    return text.add("tags=" + tags).toString();
  }

  private Object writeReplace() {
    HashMap<Option, Object> set = new HashMap<>();
    for (Option option : Option.values()) {
      get(option).ifPresent(value -> set.put(option, value));
    }
    return new SerialForm(set, tags);
  }

  private record SerialForm(Map<Option, Object> set, Set<String> tags) implements Serializable {
    private Object readResolve() {
      EntryOptions options = DEFAULTS.withTags(tags);
      for (Map.Entry<Option, Object> each : set.entrySet()) {
        options = options.with(each.getKey(), each.getValue());
      }
      return options;
    }
  }
}
