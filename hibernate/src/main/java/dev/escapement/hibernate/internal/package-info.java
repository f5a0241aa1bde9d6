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
 *
 * <h2>Stored format: Hibernate</h2>
 *
 * <p>A region holds, under Hibernate's own key, an {@code Object[]} of a header and Hibernate's
 * entry. The header is a {@code long[]} of a hash of the mapping and the database, the token of a
 * claim, and a random anchor. An entry with another hash goes under a list of that key and its
 * hash, with the anchor of the first, and counts while that is there. A value with no header, as
 * release 0.2.0 wrote it, is a miss and is replaced.
 *
 * <p>A table's claims are a JCache value in {@code hibernate-claims}, under its name in lower case,
 * without schema and quotes. It is a {@code long[]} of pairs: a hash of a role's name, cache and
 * key columns, and a random token. The token's lowest bit is set while a writer may not have seen
 * it. An entry counts while its token is there.
 *
 * <p>A lock record is a JCache value under {@code table:<name>} or {@code <kind>:<role>@<cache>},
 * where the kind is {@code entity}, {@code collection} or {@code natural-id}. It is a {@code
 * long[]} of the version 1, a random epoch, a count of all changes, the number of stripes, that
 * count at each stripe's last release, and for each holder a random id and a mask of its stripes.
 * {@code IdHash} gives an id its stripe.
 */
@NullMarked
package dev.escapement.hibernate.internal;

import org.jspecify.annotations.NullMarked;
