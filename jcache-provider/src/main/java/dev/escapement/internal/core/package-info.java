/**
 * The one cache under every front. {@code CacheCore} puts it together from a front's options.
 * {@code Reads} serves values and hands misses to the loads. {@code KeyWrites} and {@code
 * BulkWrites} change entries, and {@code OrderedWrites} does so in the background. A {@code
 * CacheGroup} is what the caches of a manager share.
 *
 * <p>Every write goes in one order: check and copy, reserve the key, stage, call the writer,
 * commit. So whatever can be refused is refused before the writer has done anything.
 */
@NullMarked
package dev.escapement.internal.core;

import org.jspecify.annotations.NullMarked;
