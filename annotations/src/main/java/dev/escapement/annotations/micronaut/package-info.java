/** Micronaut's own cache annotations on Escapement. */
@NullMarked
package dev.escapement.annotations.micronaut;

import org.jspecify.annotations.NullMarked;
