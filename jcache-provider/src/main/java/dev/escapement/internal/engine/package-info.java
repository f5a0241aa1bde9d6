/**
 * The one store under every front: keys and values are plain objects, in the form the front keeps.
 *
 * <p>Start at {@link dev.escapement.internal.engine.Engine#get}, the hit path. Then:
 *
 * <ul>
 *   <li>{@code Table} holds the nodes, in 64 segments with a lock each.
 *   <li>{@code Contents} makes every change to table, tags and ledger as one step.
 *   <li>{@code Updates} runs user code under a per-key {@code Reservation}.
 *   <li>{@code Additions} is the short way for a plain put of a new key.
 *   <li>{@code Loads} keeps one {@code Flight} for each key that is being loaded.
 *   <li>{@code Removals} drops what is expired, evicted or cleared, and {@code Sweeper} calls it
 *       when there is no traffic.
 * </ul>
 *
 * <p>A segment's lock is taken before the lock of {@code Tags} or {@code Ledger}, and never two of
 * a kind. No loader, writer, processor or listener runs under any of them.
 */
package dev.escapement.internal.engine;
