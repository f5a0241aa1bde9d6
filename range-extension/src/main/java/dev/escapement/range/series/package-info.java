/** A range cache for many series, each with a key, under one bound. */
@NullMarked
package dev.escapement.range.series;

import org.jspecify.annotations.NullMarked;
