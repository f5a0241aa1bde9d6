/** Lets cached values depend on the tables and rows that their loads have read. */
@NullMarked
package dev.escapement.jdbc;

import org.jspecify.annotations.NullMarked;
