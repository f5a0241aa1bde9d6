/**
 * Where a JCache cache keeps its entries: in one engine, or in a remote tier with local copies. The
 * front applies JCache's rules to either through {@code Store}.
 */
@NullMarked
package dev.escapement.internal.store;

import org.jspecify.annotations.NullMarked;
