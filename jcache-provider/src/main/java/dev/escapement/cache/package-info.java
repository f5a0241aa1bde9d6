/**
 * Caches for plain Java: typed, by reference, and with no name or manager. Start at {@link
 * dev.escapement.cache.Escapement#newBuilder}. The names are Caffeine's wherever the meaning is.
 */
@NullMarked
package dev.escapement.cache;

import org.jspecify.annotations.NullMarked;
