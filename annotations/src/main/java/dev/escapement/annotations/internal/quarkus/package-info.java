/** Quarkus's cache interfaces on our caches. */
@NullMarked
package dev.escapement.annotations.internal.quarkus;

import org.jspecify.annotations.NullMarked;
