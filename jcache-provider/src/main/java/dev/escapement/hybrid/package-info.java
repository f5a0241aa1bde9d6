/**
 * A cache of values by string key that loads each value once, in one JVM or over a cluster. Start
 * at {@link dev.escapement.hybrid.HybridCache#builder}.
 */
@NullMarked
package dev.escapement.hybrid;

import org.jspecify.annotations.NullMarked;
