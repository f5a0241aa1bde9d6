/**
 * What the JCache front and the hybrid cache share: entry options, callbacks and statistics.
 *
 * <h2>Threads</h2>
 *
 * <p>While a listener blocks on one key's expiry or tag removal, another thread goes on with the
 * other keys after 10 to 20 ms, for up to 256 blocked keys of a cache. An asynchronous listener
 * hears one event at a time, so its later events wait for it.
 *
 * <p>The JDK's own serialization caches hold a class that went through Java serialization softly,
 * so its loader can stay until memory is short and something else is serialized.
 *
 * <h2>Queues</h2>
 *
 * <ul>
 *   <li>Events for an asynchronous listener - Bound: 8,192. When it is full: The writer waits,
 *       unless the listener is waiting for it. Closing waits 5 s, then drops the rest and logs that
 *   <li>Loads in the background: {@code loadAll}, loads under a timeout, and the tier's calls for
 *       futures - Bound: 256 threads and 65,536 waiting, for each cache. When it is full: The load
 *       fails with {@code RejectedExecutionException}
 *   <li>Refreshes - Bound: 16 threads and 8,192 waiting, for each cache. A future that is still
 *       open takes no thread. When it is full: The refresh is dropped, and a later read asks again
 *   <li>Calls of the tier for the starter's futures and publishers - Bound: 64 threads, 65,536
 *       waiting. When it is full: The future fails with {@code RejectedExecutionException}
 *   <li>The starter's writes to a remote cache from event loops - Bound: 10,000. When it is full:
 *       The write throws {@code RejectedExecutionException}
 *   <li>Invalidations to replay - Bound: 10,000. When it is full: They become one {@code clear}. A
 *       manager's tags become the removal of all tags in the namespace
 *   <li>Leases to release after an outage - Bound: 10,000. When it is full: The rest expire by
 *       themselves
 *   <li>Non-blocking writes of a {@code HybridCache} - Bound: 65,536. When it is full: The write
 *       fails with {@code RejectedExecutionException}, and is replayed as a removal
 *   <li>Blocking calls to Hazelcast - Bound: 128 threads, 16,384 waiting. When it is full: The call
 *       fails, as a fault of the tier
 *   <li>The invalidation log - Bound: 10,000 records. When it is full: A node that missed some
 *       drops its local copies
 *   <li>Fetches of a range cache's requests, on shared threads - Bound: 16 or 256 threads, 10,000
 *       waiting. When it is full: The request fails with {@code RejectedExecutionException}
 *   <li>Prefetches of all windows together - Bound: 8 threads, 65,536 waiting. When it is full: The
 *       move fails, and a later request asks again
 *   <li>Threads that hang in a range fetch after they were replaced - Bound: 256 each for a cache's
 *       {@code get}, its {@code getAsync}, and all prefetches. When it is full: Further fetches
 *       there fail with {@code RejectedExecutionException}
 *   <li>Fetched ranges that wait for a window's move - Bound: 128, plus {@code
 *       rebalanceQueueCapacity}. When it is full: The oldest that neither the move nor the request
 *       needs is dropped
 * </ul>
 *
 * <p>When the system refuses a thread, refreshes, loads and calls to Hazelcast act as if their
 * queue were full. Events stay queued until the next event or closing finds a thread. A window's
 * move fails, and a later request asks again.
 */
@NullMarked
package dev.escapement;

import org.jspecify.annotations.NullMarked;
