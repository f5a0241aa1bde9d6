package dev.escapement.internal.engine;

import java.util.Collection;

/**
 * What a value that is made from an entry takes over from it.
 *
 * @param tags with its dependencies
 */
public record TagsAndDeadline(Collection<String> tags, long deadline) {}
