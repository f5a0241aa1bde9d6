/** A range cache for readers that jump: independent segments, evicted under limits. */
@NullMarked
package dev.escapement.range.visited;

import org.jspecify.annotations.NullMarked;
