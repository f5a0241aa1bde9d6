package dev.escapement.internal.engine;

import dev.escapement.RemovalCause;
import org.jspecify.annotations.Nullable;

/**
 * What happened to one key.
 *
 * @param oldValue null for a creation
 * @param newValue null for a removal
 * @param cause why the old value left; null for a creation
 * @param requested whether the caller asked for this change, and so hears of a listener's failure
 */
public record Change(
    Object key,
    @Nullable Object oldValue,
    @Nullable Object newValue,
    @Nullable RemovalCause cause,
    boolean requested) {}
