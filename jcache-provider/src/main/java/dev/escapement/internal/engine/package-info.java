/**
 * The one store under every front: keys and values are plain objects, in the form the front keeps.
 *
 * <p>Start at {@link dev.escapement.internal.engine.Engine#get}, the hit path. Then:
 *
 * <ul>
 *   <li>{@code NodeTable} holds the nodes, in 64 segments with a lock each, which {@code
 *       TableResizer} resizes.
 *   <li>{@code CacheContents} makes every change to table, tags, deadlines and eviction policy as
 *       one step.
 *   <li>{@code KeyUpdater} runs user code under a per-key {@code KeyReservation}.
 *   <li>{@code DeadlineIndex} finds the nodes that have expired.
 *   <li>{@code LoadCoordinator} keeps one {@code LoadInFlight} for each key that is being loaded.
 *   <li>{@code EntryRemover} drops what is expired, evicted or cleared, and {@code
 *       DeadEntrySweeper} calls it when there is no traffic.
 *   <li>{@code Recovery} finishes the writes that a full stack or heap has cut short. Read its
 *       rules before you change one.
 * </ul>
 *
 * <p>A segment's lock is taken before any other. Only a change of the bound takes more than one,
 * all in order, and only {@code TagOrder} holds locks of several engines. No loader, writer,
 * processor or listener runs under any of them.
 */
package dev.escapement.internal.engine;
