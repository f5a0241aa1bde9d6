/**
 * Entries below the heap: one log that is written in a circle, in memory or in a mapped file, and a
 * hash index of it outside the heap. Start at {@code Spill}. This package only stores. The engine's
 * {@code LowerLevel} decides what to keep, and holds the locks of the index.
 *
 * <h2>Stored format: A cache's disk</h2>
 *
 * <p>This is version 1 of the files in {@code cache-<name>}, or in {@code cache} if there is no
 * name. A name with other characters than {@code a-z0-9_-} is followed by its hash. Files of
 * another version are dropped. Numbers without a size are as in {@code GraphFormat}.
 *
 * <pre>
 * escapement.state  | 'ESCD' | version: 4 | id: 8 | shape: 8 | boot: 8 | opening: 8 | epoch: 12 | 0: 8 | CRC-32C: 4 |
 *                   | tail: 8 | head: 8 | floor: 8 | settled: 8 | position of each chunk: 8 ... |
 * escapement.data   | length of the rest | kind: 1 | body ... | checksum: 4 | ...
 * an entry's body   | written: 8 | lifetime? | refresh after? | details? | key: block | value ... |
 * details           | weight | kept after expiry | tag count | tag: block ... | options: block |
 * </pre>
 *
 * <p>The data is a log in chunks of a power of two, which the state assigns to positions. Its words
 * after the header are stored times {@code 9E3779B97F4A7C15}, exclusive-or the id. The log from the
 * later of tail and floor up to the head is replayed. If the system has started anew, which {@code
 * boot} tells, it is replayed up to {@code settled}, or dropped if that is -1. A checksum is a
 * CRC-32C, exclusive-or a hash of id and position. Times count from the epoch, in the clock's unit.
 * {@code shape} is a hash of that unit, the size and the kind of values.
 *
 * <p>Kinds {@code 80}, {@code 81} and {@code 82} remove the entry at a position, the tag with a
 * hash, or everything, and have a body of 8 bytes. In an entry's kind, the lowest two bits give no
 * lifetime, or one in 1, 10⁶ or 10⁹ units; 4 adds the refresh, 8 the details, and 16 makes the
 * lifetime its own. A block is a length and bytes. Keys, tags and values are a value, or else 1 and
 * UTF-8, 2 and a {@code long}, 3 and an {@code int}, or 4 and bytes. A {@code HybridCache} value is
 * 0 for null or 1, a hash of its type's name in 4 bytes, and its payload. Options are 0 for the
 * defaults, or an array as in {@code OptionBytes}.
 *
 * <p>{@code escapement.index} is the index as {@code close} has left it, with a CRC-32C. If it is
 * missing or does not match, the log is replayed.
 */
@NullMarked
package dev.escapement.internal.spill;

import org.jspecify.annotations.NullMarked;
