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
 *
 * <h2>Writes</h2>
 *
 * <p>A plain put takes one of 64 segment locks, and then that of its victim. It looks up its key
 * before the first, and the policy judges the new entry between the two, so neither is held for
 * long. No lock is common to all writers:
 *
 * <ul>
 *   <li>Entries - The table alone. The policy keeps hashes, and finds its victims by walking the
 *       table
 *   <li>Deadlines - A tree of minimums for each segment, with one leaf for 16 buckets. A leaf may
 *       be too early, so removals and later deadlines leave it alone
 *   <li>The window of new entries - One stripe until writers meet in it, then about one for each
 *       thread
 *   <li>Room under the bound - One number. A writer that finds no room owes its entry's weight, and
 *       evicts that much before it returns, so in a full cache the number is only read
 * </ul>
 *
 * <p>A put seldom stores a reference into an old object, since the garbage collector then has to
 * scan its surroundings. A new entry goes to the head of its chain, and a segment that takes new
 * entries quickly moves to a fresh copy of its array.
 *
 * <p>An operation that runs user code <i>reserves</i> its key, runs with no lock, commits, tells
 * the listeners and releases the key. A load holds no reservation: a write detaches it, and its
 * result is then not stored. Waits are recorded in a graph, which is how a cycle fails at once.
 * Threads that want a reserved key queue, and a release wakes one. A write that an {@code Error}
 * cuts short marks what it has left, and the next writer or a waiter finishes it.
 *
 * <p>A processor takes a present entry with one compare-and-set on the entry itself, which grows by
 * 8 bytes when a processor first meets it. That lock turns into a reservation only if the processor
 * writes, or another thread needs the key.
 */
package dev.escapement.internal.engine;
