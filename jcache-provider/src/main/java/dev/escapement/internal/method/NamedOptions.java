package dev.escapement.internal.method;

import java.util.Set;

/**
 * Which options of a cache the application's properties name.
 *
 * @param own those under the cache's own name, in lower case and without dashes
 * @param anyLifetime whether they or the defaults name a lifetime, even if that is {@code none}
 * @param keepsNulls whether a null result is stored
 */
public record NamedOptions(Set<String> own, boolean anyLifetime, boolean keepsNulls) {}
