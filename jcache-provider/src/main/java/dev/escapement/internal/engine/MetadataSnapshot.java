package dev.escapement.internal.engine;

import dev.escapement.EntryMetadata;
import dev.escapement.internal.DependencyNames;
import java.time.Instant;
import java.util.Optional;
import java.util.Set;

/**
 * The facts about an entry that users can read, with the stored value that they go with.
 *
 * @param names its tags and dependencies
 */
public record MetadataSnapshot(
    Object value, Set<String> names, Instant created, Optional<Instant> expiry)
    implements EntryMetadata {
  @Override
  public Set<String> tags() {
    return DependencyNames.userTags(names);
  }

  @Override
  public Set<String> dependencies() {
    return DependencyNames.describe(names);
  }

  @Override
  public String toString() {
    return "EntryMetadata[tags="
        + tags()
        + ", dependencies="
        + dependencies()
        + ", created="
        + created
        + ", expiry="
        + expiry
        + "]";
  }
}
