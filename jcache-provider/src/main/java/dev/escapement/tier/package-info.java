/**
 * What a remote tier has to offer: slots of bytes with compare-and-set, and a log.
 *
 * <p>Leases, tags, expiry, deadlines, the circuit breaker and loss detection are built on that by
 * the cache, and so are the same for every tier.
 */
@NullMarked
package dev.escapement.tier;

import org.jspecify.annotations.NullMarked;
