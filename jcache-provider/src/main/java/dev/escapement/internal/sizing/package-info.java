/**
 * How big a cache should be. A {@code Simulation} runs a sample of one cache's keys through
 * miniature caches of other sizes, which gives its curve. A {@code MemoryBudget} moves memory
 * between caches by their curves.
 */
@NullMarked
package dev.escapement.internal.sizing;

import org.jspecify.annotations.NullMarked;
