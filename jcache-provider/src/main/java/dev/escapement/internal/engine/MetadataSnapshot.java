package dev.escapement.internal.engine;

import dev.escapement.EntryMetadata;
import java.time.Instant;
import java.util.Optional;
import java.util.Set;

/** The facts about an entry that users can read. */
public record MetadataSnapshot(Set<String> tags, Instant created, Optional<Instant> expiry)
    implements EntryMetadata {}
