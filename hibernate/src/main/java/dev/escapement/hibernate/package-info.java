/** A region factory for Hibernate 6.6 and 7. */
@NullMarked
package dev.escapement.hibernate;

import org.jspecify.annotations.NullMarked;
