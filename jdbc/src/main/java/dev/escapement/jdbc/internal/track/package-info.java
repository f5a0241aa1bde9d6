/** Tells the caches what each connection has read, and what it has committed. */
@NullMarked
package dev.escapement.jdbc.internal.track;

import org.jspecify.annotations.NullMarked;
