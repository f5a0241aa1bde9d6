/** Tells the caches of writes that were made outside the application. */
@NullMarked
package dev.escapement.spring.database;

import org.jspecify.annotations.NullMarked;
