/**
 * Shows loads and calls of the tier to Micrometer and to the flight recorder. Both are optional.
 */
@NullMarked
package dev.escapement.internal.trace;

import org.jspecify.annotations.NullMarked;
