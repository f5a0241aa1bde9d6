/** The words of an SQL text, and what they say without knowledge of the schema. */
@NullMarked
package dev.escapement.jdbc.internal.sql;

import org.jspecify.annotations.NullMarked;
