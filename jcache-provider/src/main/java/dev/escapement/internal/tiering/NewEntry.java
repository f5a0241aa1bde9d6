package dev.escapement.internal.tiering;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * An entry that is to be written. The front has checked the value's size.
 *
 * @param value null for a cached null
 * @param expires in milliseconds since 1970, or {@link StoredEntry#NEVER}
 * @param sliding see {@link StoredEntry}
 */
@SuppressWarnings("ArrayRecordComponent") // Drafts are never compared.
public record NewEntry(
    byte @Nullable [] value, Set<String> tags, long expires, boolean compress, boolean sliding) {}
