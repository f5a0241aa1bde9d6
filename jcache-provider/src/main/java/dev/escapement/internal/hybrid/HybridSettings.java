package dev.escapement.internal.hybrid;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.Serializer;
import dev.escapement.SerializerFactory;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.Checks;
import dev.escapement.internal.tiering.TierSettings;
import dev.escapement.tier.RemoteTier;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What a builder has decided.
 *
 * @param factories the one to ask first comes first
 * @param tierOptionsSet the names of those that the user has set
 * @param measuresCopies whether the limit on payloads was set, and so holds for copied values too
 * @param countedTags zero for no metrics by tag
 */
public record HybridSettings(
    String name,
    EntryOptions defaults,
    long maximumSize,
    int maximumKeyLength,
    Map<Type, Serializer<?>> serializers,
    List<SerializerFactory> factories,
    @Nullable RemoteTier tier,
    TierSettings tierSettings,
    List<String> tierOptionsSet,
    boolean measuresCopies,
    Duration connectWait,
    int countedTags,
    boolean management,
    @Nullable QuantizedClock clock) {

  /** Checks a key or a tag. */
  String checked(String role, String text) {
    if (Checks.notEmpty(role, text).length() > maximumKeyLength) {
      throw new IllegalArgumentException(
          role
              + " must have at most "
              + maximumKeyLength
              + " characters (maximumKeyLength), but had "
              + text.length());
    }
    return text;
  }

  Set<String> checkedTags(Collection<String> tags) {
    return requireNonNull(tags, "tags must not be null").stream()
        .map(tag -> checked("a tag", tag))
        .collect(Collectors.toUnmodifiableSet());
  }
}
