/**
 * Tells a load of the rows that Hibernate hands it without SQL: from a session, the second-level
 * cache or the query cache. Writes need nothing here, since each of them is SQL.
 *
 * <p>{@code Registration} gives each session a {@code SessionWatch}. What a load does with a
 * session that already held entities is a {@code SessionUse}, which at its end follows all
 * associations from what the load was handed. {@code Mappings} says which rows those are.
 */
@NullMarked
package dev.escapement.jdbc.internal.hibernate;

import org.jspecify.annotations.NullMarked;
