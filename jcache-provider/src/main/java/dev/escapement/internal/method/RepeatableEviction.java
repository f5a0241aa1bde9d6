package dev.escapement.internal.method;

import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A removal, which a transaction can repeat.
 *
 * @param subject equal for removals of the same entries
 * @param targets what {@link Fences} is to guard meanwhile
 */
public record RepeatableEviction(Object subject, List<Object> targets, Runnable removal) {
  static RepeatableEviction ofKey(String cache, Object key, Runnable removal) {
    return new RepeatableEviction(
        Map.entry(cache, key), List.of(new Fences.Key(cache, key.hashCode())), removal);
  }

  public static RepeatableEviction ofAll(String cache, Runnable removal) {
    return new RepeatableEviction(cache, List.of(new Fences.WholeCache(cache)), removal);
  }

  /** Takes the one cache that loses the tags, or null for all. */
  public static RepeatableEviction ofTags(
      @Nullable String cache, Set<String> tags, Runnable removal) {
    return new RepeatableEviction(
        cache == null ? tags : List.of(cache, tags),
        tags.stream().<Object>map(Fences.Tag::new).toList(),
        removal);
  }
}
