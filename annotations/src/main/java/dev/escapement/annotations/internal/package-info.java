/**
 * What JCache's annotations mean, for any container. The caching itself is in the provider's {@code
 * internal.method}.
 */
@NullMarked
package dev.escapement.annotations.internal;

import org.jspecify.annotations.NullMarked;
