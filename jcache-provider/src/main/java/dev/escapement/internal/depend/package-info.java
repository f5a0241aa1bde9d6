/**
 * What a load has read, and so what outdates its value.
 *
 * <p>Each call of a loader has a {@code LoadFrame}, which its thread finds through {@code
 * ThreadScope}. A {@code Reader} adds to it the entries that the loader reads, with all that those
 * depend on. The value then bears these names as tags. A write removes its names from the {@code
 * Family}: the caches of one manager, or all that have none.
 */
@NullMarked
package dev.escapement.internal.depend;

import org.jspecify.annotations.NullMarked;
