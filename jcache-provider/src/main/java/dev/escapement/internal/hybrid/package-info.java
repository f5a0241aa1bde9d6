/**
 * The hybrid front. {@code Hybrid} serves hits, a {@code Caller} waits for a miss, a {@code Load}
 * makes the value, and {@code Copies} turns values into what the tiers hold.
 */
@NullMarked
package dev.escapement.internal.hybrid;

import org.jspecify.annotations.NullMarked;
