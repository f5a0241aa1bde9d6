/**
 * What a remote tier has to offer: slots of bytes with compare-and-set, and a log.
 *
 * <p>Leases, tags, expiry, deadlines, the circuit breaker and loss detection are built on that by
 * the cache, and so are the same for every tier.
 *
 * <h2>A tier of your own</h2>
 *
 * <p>A tier is a {@code TierStore}: slots of bytes with compare-and-set, and a bounded log. Leases,
 * tags, deadlines and loss detection are built on top. A store that can run a whole {@code
 * TierBatch} as one step overrides {@code execute} and {@code isAtomic}, and then needs the fewest
 * round trips. It also overrides the {@code execute} that takes a deadline, so that a write that
 * was given up cannot land later. One whose server has gone back in time, as by a restart from a
 * snapshot, must show nothing from before.
 *
 * <p>A {@code TierProvider}, found by {@code ServiceLoader}, lets the configuration file select
 * your store by name. To test the store, extend {@code TierStoreContract} from the {@code tests}
 * jar of {@code escapement-hazelcast-l2}.
 *
 * <h2>Round trips beyond the usual ones</h2>
 *
 * <ul>
 *   <li>A {@code put} or {@code removeAll} is conditional if listeners, a writer, the expiry or the
 *       count of removals needs the old entry. A writer adds a trip for its lock.
 *   <li>A put or conditional write of an entry with tags adds a trip, for their tokens in the
 *       namespace.
 *   <li>A tag that this node has not read within {@code maxStaleness} can add a trip, and one that
 *       is known only after the load adds up to two. For a tag that is known before, two more run
 *       beside the loader.
 *   <li>On Hazelcast, setting a written entry's lifetime keeps a thread for two more trips, for
 *       which the next large batch may wait.
 *   <li>A conditional write or processor that finds no entry and writes none takes one to tell the
 *       other nodes.
 *   <li>Iteration, {@code removeIf} and {@code loadAll} that replaces take one or more for each
 *       entry.
 * </ul>
 *
 * <h2>Threads and idle caches</h2>
 *
 * <p>One thread at a time follows the logs of all caches. While a cache is in use, it reads that
 * log for each new record, and polls it five times within {@code maxStaleness}, and at least once a
 * second. A cache that nobody reads makes no calls: it stops trusting its copies after {@code
 * maxStaleness}, and its next read goes to the tier and wakes it. It keeps polling only with {@code
 * serveThroughOutage}, or until an outage is over. A cache that has met a tag polls the namespace's
 * log along with its own.
 *
 * <h2>Hundreds of nodes</h2>
 *
 * <p>These are estimates. The tests run three nodes.
 *
 * <ul>
 *   <li>Reads and loads spread over the partitions, so they scale with members. The one hot slot is
 *       each cache's token, which every write reads.
 *   <li>The log's owner sends each record to each node. With 300 nodes and 1,000 records a second,
 *       that is 300,000 a second from one server, in batches of up to 256. Batches grow as the load
 *       does, so the calls grow more slowly than the records.
 *   <li>Polling is one call a second for each node and cache in use: 6,000 a second for 300 nodes
 *       with 20 busy caches.
 *   <li>A reader that falls behind stops trusting its copies and reads from the tier, so overload
 *       costs speed and not correctness.
 *   <li>To go further, split a busy cache into several names, whose logs lie on different
 *       partitions, and remove by tag or in batches.
 * </ul>
 */
@NullMarked
package dev.escapement.tier;

import org.jspecify.annotations.NullMarked;
