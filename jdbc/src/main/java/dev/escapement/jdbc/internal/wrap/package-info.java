/** The JDBC objects that the application gets. */
@NullMarked
package dev.escapement.jdbc.internal.wrap;

import org.jspecify.annotations.NullMarked;
