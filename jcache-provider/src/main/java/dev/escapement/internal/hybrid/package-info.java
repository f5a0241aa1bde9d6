/**
 * The hybrid front. {@code HybridFront} serves hits, a {@code WaitingCaller} waits for a miss, a
 * {@code KeyLoad} makes the value, and {@code CopyConverter} turns values into what the tiers hold.
 */
@NullMarked
package dev.escapement.internal.hybrid;

import org.jspecify.annotations.NullMarked;
