/**
 * What a load has read, and so what outdates its value.
 *
 * <p>Each call of a loader has a {@code LoadFrame}, which its thread finds through {@code
 * ThreadScope}. A {@code TrackedReader} adds to it the entries that the loader reads, with all that
 * those depend on. The value then bears these names as tags. A write removes its names from the
 * {@code DependencyScope}: the caches of one manager, or all that have none.
 *
 * <p>A load notes the number of the last removal when it begins, or when its database session did.
 * A table of fixed size has the last removal of each name, and may only err towards a miss. A
 * transaction's {@code PendingChange} hides from its own thread the entries that it will outdate.
 *
 * <p>In the tier, a dependency has a token in the namespace. A commit empties those before and
 * after it, with records that begin and end the change. In between, no node stores a value with one
 * of those names, so a writer that dies leaves nothing old.
 */
@NullMarked
package dev.escapement.internal.depend;

import org.jspecify.annotations.NullMarked;
