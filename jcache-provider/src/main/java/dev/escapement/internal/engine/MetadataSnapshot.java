package dev.escapement.internal.engine;

import dev.escapement.EntryMetadata;
import java.time.Instant;
import java.util.Optional;
import java.util.Set;

/** The facts about an entry that users can read, with the stored value that they go with. */
public record MetadataSnapshot(
    Object value, Set<String> tags, Instant created, Optional<Instant> expiry)
    implements EntryMetadata {
  @Override
  public String toString() {
    return "EntryMetadata[tags=" + tags + ", created=" + created + ", expiry=" + expiry + "]";
  }
}
