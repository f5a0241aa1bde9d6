/**
 * How big a cache should be. A {@code Simulation} runs a sample of one cache's keys through
 * miniature caches of other sizes, which gives its curve. A {@code MemoryBudget} moves memory
 * between caches by their curves.
 *
 * <h2>How</h2>
 *
 * <p>A cache with a curve shows its traffic, as hashes, to a {@code Simulation}. That runs up to 15
 * <i>miniatures</i>, each √2 times the size of the last. A miniature is the real policy on a share
 * of the keys, with their load times. That share shrinks until it fits its memory. The real cache's
 * misses are known exactly, so a miniature only has to tell how its own differ on the same keys.
 * The switch is the field that a hit reads anyway for expiry after access, so a curve that is off
 * or paused costs a hit nothing.
 *
 * <p>The {@code MemoryBudget} hands out memory along the steepest stretches of all curves, weighted
 * by reads and load time, and takes one step towards that division whenever 1/128 of it has been
 * written. {@code Footprint} finds an entry's bytes by walking its fields.
 *
 * <h2>Bounds in bytes</h2>
 *
 * <ul>
 *   <li>Objects, with all their fields - As the JVM lays them out, spare capacity included
 *   <li>A sublist, key set, buffer slice or other view - With all that is behind it. To cache ten
 *       rows of a thousand by reference, copy them into a list of their own
 *   <li>A direct buffer - With its memory outside the heap
 *   <li>An array of over half a G1 region - As the whole regions that it takes
 *   <li>An object that many entries share - Less than twice in all. The first entries pay for it
 *   <li>Classes, enums, threads, executors, connections, loggers, Hibernate's sessions, what a weak
 *       or soft reference refers to - Nothing
 * </ul>
 *
 * <p>To see behind a view, the walk reads private fields, also in the JDK and in modules that are
 * not open. It gets that access through {@code sun.reflect.ReflectionFactory}, and only reads.
 * Where a JVM does not allow it, sizes are guessed, and a warning names each class. A run-time
 * image needs {@code jdk.unsupported} and {@code jdk.management}.
 *
 * <p>Two checks hold a cache to its bytes where the sizes at the writes were too low:
 *
 * <ul>
 *   <li><b>Entries retain more than they paid for.</b> The first owners of a shared part may have
 *       left, or a value may have grown. So a background thread measures the whole cache, one to
 *       eight times for each fill, and evicts if it is over 10% too large. It leaves out up to 16
 *       parts that many entries share, such as a catalog, since evicting would not free them.
 *   <li><b>The heap stays full.</b> While collections leave over 85% of the old generation in use,
 *       each takes 30% off every cache with a bound in bytes. One warning says so. The caches grow
 *       back as they are written to. This cannot stop an {@code OutOfMemoryError} from a sudden
 *       large allocation.
 * </ul>
 */
@NullMarked
package dev.escapement.internal.sizing;

import org.jspecify.annotations.NullMarked;
