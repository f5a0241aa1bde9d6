/**
 * The JCache (JSR-107) provider. Start at {@link javax.cache.Caching#getCachingProvider()}; create
 * caches from an {@link dev.escapement.jcache.EscapementConfiguration} for more options, and unwrap
 * them to {@link dev.escapement.jcache.EscapementCache} for more operations.
 */
@NullMarked
package dev.escapement.jcache;

import org.jspecify.annotations.NullMarked;
