/** What the public types of the range caches build on. Nothing here knows them. */
@NullMarked
package dev.escapement.range.internal.base;

import org.jspecify.annotations.NullMarked;
