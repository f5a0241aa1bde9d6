/** The advice around methods that read or evict ranges. */
@NullMarked
package dev.escapement.spring.internal.range;

import org.jspecify.annotations.NullMarked;
