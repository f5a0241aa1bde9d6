/** The one table of a cache's options, and a set of values for them, which every front fills. */
@NullMarked
package dev.escapement.internal.options;

import org.jspecify.annotations.NullMarked;
