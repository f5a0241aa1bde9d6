/** A range cache for a reader that scrolls: one window that follows it and fetches ahead. */
@NullMarked
package dev.escapement.range.window;

import org.jspecify.annotations.NullMarked;
