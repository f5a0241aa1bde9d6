/**
 * Entries below the heap: one log that is written in a circle, in memory or in a mapped file, and a
 * hash index of it outside the heap. Start at {@code Spill}. This package only stores. The engine's
 * {@code LowerLevel} decides what to keep, and holds the locks of the index.
 */
@NullMarked
package dev.escapement.internal.spill;

import org.jspecify.annotations.NullMarked;
