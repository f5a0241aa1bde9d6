package dev.escapement.spring.internal.cache;

import java.util.List;

/**
 * A removal, which a transaction can repeat.
 *
 * @param subject equal for removals of the same entries
 * @param targets what {@link Fences} is to guard meanwhile
 */
public record RepeatableEviction(Object subject, List<Object> targets, Runnable removal) {}
