/** The beans that the extension adds to a CDI container. */
@NullMarked
package dev.escapement.annotations.internal.cdi;

import org.jspecify.annotations.NullMarked;
