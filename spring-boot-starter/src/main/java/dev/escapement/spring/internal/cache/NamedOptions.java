package dev.escapement.spring.internal.cache;

import java.util.Set;

/**
 * Which options of a cache the application's properties name.
 *
 * @param own those under the cache's own name, in lower case and without dashes
 * @param anyLifetime whether they or the defaults name a lifetime, even if that is {@code none}
 * @param keepsNulls false if {@code spring.cache.redis.cache-null-values} is
 */
public record NamedOptions(Set<String> own, boolean anyLifetime, boolean keepsNulls) {}
