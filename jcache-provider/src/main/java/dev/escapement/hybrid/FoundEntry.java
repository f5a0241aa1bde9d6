package dev.escapement.hybrid;

import static dev.escapement.clock.QuantizedClock.NEVER;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.core.CallerScope;
import dev.escapement.internal.depend.HeldWrite;
import dev.escapement.internal.engine.MetadataSnapshot;
import dev.escapement.internal.engine.TagsAndDeadline;
import dev.escapement.internal.entry.Codec;
import dev.escapement.internal.entry.EncodedValue;
import java.time.Instant;
import java.util.Collection;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * An entry that a read has found. Most callers want only its value, so the rest is worked out when
 * it is asked for.
 */
final class FoundEntry<T> implements HybridEntry<T> {
  private final @Nullable T value;
  private final @Nullable String tenant;
  private final Collection<String> names;
  private final ReferenceClock clock;
  private final long deadline;
  private final long localDeadline;

  @SuppressWarnings("unchecked") // The codec is that of the type.
  private FoundEntry(
      @Nullable Object value,
      @Nullable String tenant,
      Collection<String> names,
      ReferenceClock clock,
      long deadline,
      long localDeadline) {
    this.value = (T) value;
    this.tenant = tenant;
    this.names = names;
    this.clock = clock;
    this.deadline = deadline;
    this.localDeadline = Math.min(deadline, localDeadline);
  }

  /** Takes the stored form of the key, and what the read has returned. */
  static <T> Optional<HybridEntry<T>> of(
      CacheCore<String, Object> core,
      @Nullable String tenant,
      String key,
      @Nullable Object found,
      Codec codec) {
    if (found == null) {
      return Optional.empty();
    }
    ReferenceClock clock = core.engine.clock().reference();
    HeldWrite held = core.store.tracked().heldPut(key);
    Set<String> ownTags = held == null ? null : held.tagsOf(found);
    if (ownTags != null) {
      // Its lifetime begins at the commit.
      return Optional.of(new FoundEntry<>(codec.thaw(found), tenant, ownTags, clock, NEVER, NEVER));
    }
    Object stored = found;
    TagsAndDeadline copy = core.engine.exactLineageOf(key, found);
    if (copy == null) {
      // The entry has changed since it was found, so the value is taken along with its facts.
      MetadataSnapshot now = core.engine.metadata(key);
      if (now != null) {
        stored = now.value();
        copy = new TagsAndDeadline(now.names(), now.expiry().map(clock::toOffset).orElse(NEVER));
      }
    }
    if (core.store.isRemote()) {
      EncodedValue.Facts facts = ((EncodedValue) found).facts();
      return Optional.of(
          new FoundEntry<>(
              codec.thaw(found),
              tenant,
              facts.tags(),
              clock,
              facts.deadline(),
              copy == null ? NEVER : copy.deadline()));
    }
    return copy == null || (stored != found && !codec.canRead(stored))
        ? Optional.empty()
        : Optional.of(
            new FoundEntry<>(
                codec.thaw(stored), tenant, copy.tags(), clock, copy.deadline(), NEVER));
  }

  @Override
  public @Nullable T value() {
    return value;
  }

  @Override
  public Set<String> tags() {
    return DependencyNames.userTags(plainNames());
  }

  @Override
  public Set<String> dependencies() {
    return DependencyNames.describe(plainNames());
  }

  private Set<String> plainNames() {
    return names.stream()
        .map(name -> tenant == null ? name : CallerScope.plain(tenant, name))
        .filter(name -> !name.isEmpty())
        .collect(Collectors.toUnmodifiableSet());
  }

  @Override
  public Instant expiry() {
    return instantOf(deadline);
  }

  @Override
  public Instant localExpiry() {
    return instantOf(localDeadline);
  }

  private Instant instantOf(long time) {
    return time == NEVER ? Instant.MAX : clock.toInstant(time);
  }

  @Override
  public String toString() {
    return "HybridEntry[value=" + value + ", tags=" + tags() + ", expiry=" + expiry() + "]";
  }
}
