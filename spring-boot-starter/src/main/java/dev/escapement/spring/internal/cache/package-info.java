/**
 * Spring's {@code Cache} and {@code CacheManager} over Escapement's, with evictions that hold
 * through a transaction.
 */
@NullMarked
package dev.escapement.spring.internal.cache;

import org.jspecify.annotations.NullMarked;
