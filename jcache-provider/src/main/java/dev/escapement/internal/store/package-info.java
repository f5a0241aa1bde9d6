/**
 * Where a cache keeps its entries. The core works on an {@code EntryStore}: the {@code LocalStore}
 * here, or the one with a remote tier in {@code tiering}.
 */
@NullMarked
package dev.escapement.internal.store;

import org.jspecify.annotations.NullMarked;
