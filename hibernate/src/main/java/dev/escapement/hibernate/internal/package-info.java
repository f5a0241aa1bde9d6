/**
 * Hibernate's regions over the provider's public API.
 *
 * <h2>Why no old row stays</h2>
 *
 * <p>Each entity, collection role, natural id and table has a {@code LockRecord}, which all nodes
 * change by compare-and-set. It has a version for each stripe of the keys, and lists the
 * transactions that hold stripes.
 *
 * <ul>
 *   <li>A writer takes its stripe and then removes the entry, before it commits. Afterwards it
 *       gives the stripe up, which raises the version.
 *   <li>A loader begins a guarded load, then reads the record, and stores only if the stripe is
 *       free and this node had seen its version before the loader's transaction began. So the row
 *       is the latest, even from a snapshot. A writer that comes later defeats the load by its
 *       removal.
 *   <li>A query result stays on its node, and counts while that holds for each of its tables.
 *   <li>A record that is lost starts anew under another epoch, which nobody has seen before. A
 *       writer that finds its stripe disturbed removes its entries once more.
 * </ul>
 *
 * <h2>Other mappings and databases</h2>
 *
 * <p>Keys and locks depend on neither, so a write reaches every node that may have the row. Values
 * do: {@code Entries} stamps each with a {@code Fingerprint} of both. Where mappings differ even in
 * their keys, {@code Claims} lets a writer end all that the other has cached from the table.
 *
 * <p>All times are those of {@code System.nanoTime}, and none leaves its JVM.
 */
@NullMarked
package dev.escapement.hibernate.internal;

import org.jspecify.annotations.NullMarked;
