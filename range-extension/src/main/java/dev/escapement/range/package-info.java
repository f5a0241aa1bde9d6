/**
 * What all range caches share. A {@link dev.escapement.range.RangeSource} answers for a {@link
 * dev.escapement.range.Range} of the points of a {@link dev.escapement.range.Domain}.
 */
@NullMarked
package dev.escapement.range;

import org.jspecify.annotations.NullMarked;
