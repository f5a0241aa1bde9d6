/**
 * The one layer between an engine and a remote tier, for both fronts. It knows keys as strings,
 * values as bytes, and a local copy as an engine {@code Write} that it never looks into.
 *
 * <p>A front serves a hit from the engine if {@code CacheTier.isTrusted}, loads through a {@code
 * TierLoad}, and writes atomically by {@code observe} and {@code EntryWrites.compareAndSet}. Calls
 * throw {@code TierException} within the deadline if the tier does not answer, and at once while it
 * is known to be down. A front holds no reservation of the engine meanwhile, since the thread that
 * reads the log needs those to drop copies.
 *
 * <h2>Why no stale value stays</h2>
 *
 * <ul>
 *   <li>A load is committed by compare-and-set against a lease that was in the slot before it
 *       began. Every write or removal of the key destroys that lease.
 *   <li>An entry carries the tokens that its tags had before its load, and is dead once one differs
 *       or is missing. The empty tag, which every entry has, stands for the whole cache.
 *   <li>An entry with tags also carries their tokens in the {@code Namespace}. A load is committed
 *       only once every removal from before those has reached all caches of this node, and not if
 *       one did so during the load: it may have read an outdated copy in another cache.
 *   <li>A value that was given up cannot land later: see {@code ChangeSender}.
 *   <li>A writer changes the tier and then its local tier. The log has the change in the same step,
 *       or else both before and after it.
 *   <li>A local copy is installed only through an engine flight that began before the tier was read
 *       or written. Every invalidation detaches that flight.
 *   <li>A reader of the log that has lost its place drops all local copies, and copies are trusted
 *       only for {@code maxStaleness} from the start of the last read that reached the log's end.
 * </ul>
 *
 * <h2>In short</h2>
 *
 * <p>A load puts a lease into the key's own slot, and commits by compare-and-set against it, so any
 * write or removal defeats it. An entry carries the tokens that its tags had before its load. Keys
 * go in batches through {@code CacheTier}. Each tag has a second token in the {@code Namespace}, a
 * store that all caches of a tier share, where a manager removes it with one call.
 *
 * <p>Every change has its record in a log. On an atomic store the two are one step. On another, a
 * record before the change begins it and one after it ends it, and a reader keeps dropping the
 * names of a change that has not ended. So a writer that dies at any point leaves no old copy
 * behind.
 *
 * <p>One thread reads the log of each cache that is in use, from the last record that it applied,
 * and so notices a gap. A cache trusts its copies for {@code maxStaleness} from its last complete
 * read. That costs a hit two more comparisons, and is also how the thread learns that the cache is
 * in use.
 */
@NullMarked
package dev.escapement.internal.tiering;

import org.jspecify.annotations.NullMarked;
