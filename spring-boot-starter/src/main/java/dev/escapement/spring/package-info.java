/**
 * Escapement under Spring Boot: its auto-configuration, and annotations beyond those of Spring.
 *
 * <h2>The annotations in full</h2>
 *
 * <ul>
 *   <li>Tags - Expressions over the arguments and {@code #result}. Each gives a tag, a collection,
 *       or null for none. One that fails on a null result gives none. Give each reading method of a
 *       cache its tags, or the cache a tagger
 *   <li><code>&#64;CachePut</code> - Gets the lifetime and tags that the cache's reading methods
 *       would give the value. If such a tag needs more than the key and the result, and the put has
 *       no tags of its own, it evicts its key instead
 *   <li>A property of that very cache - Wins over the same option of <code>&#64;CachePolicy</code>,
 *       so an operator can change a lifetime without a build. {@code escapement.defaults} does not
 *   <li>{@code refreshAfterWrite} - A hit on an older result calls the method again in the
 *       background. That call runs in its caller's context, and passes only the advice that comes
 *       after caching. A cache's own {@code refresh-after-write} does the same for each method with
 *       a single <code>&#64;Cacheable</code>
 *   <li>{@code staleFallback} - How long after its expiry a result is still served if the source
 *       fails: with an {@code IOException}, {@code SQLException}, {@code IllegalStateException}, a
 *       timeout, a 5xx, or one of Spring's transient or resource failures among the causes. Any
 *       other failure is an answer, such as "no such row", and ends the old result. {@code
 *       fallbackOn} names the classes instead. An evicted result is never served
 *   <li>{@code softTimeout}, {@code hardTimeout}, {@code jitter}, {@code localExpiry}, {@code
 *       localTier}, {@code remoteTier}, {@code compression} - The other options of an entry. Under
 *       a timeout, the method runs in the background as for a refresh. A cache's {@code
 *       entry-defaults} give them to all of its methods
 *   <li>A refresh, a fallback, a timeout, or a read with a choice of tiers - Needs a single <code>
 *       &#64;Cacheable</code> on a single cache, or <code>&#64;CacheableEach</code>. Callers of one
 *       key then share a call
 *   <li><code>&#64;CacheableEach</code> - Takes a {@code Collection}, {@code List}, {@code Set} or
 *       {@code Iterable}, and returns a {@code Map} or a future or {@code Mono} of one. Other
 *       parameters are part of each key, and keys and caches are those of <code>&#64;Cacheable
 *       </code>, also under <code>&#64;CacheConfig</code>. Loads are shared unless a resolver gives
 *       several caches or a wrapper. An id that the method leaves out is not cached; one that it
 *       maps to null is
 * </ul>
 *
 * <p>A bad duration, a malformed expression or an unknown variable fails the creation of the bean,
 * and names the method. Our annotations need Spring's own interceptor on a proxy; in AspectJ mode a
 * warning says that they have no effect.
 *
 * <h2>Results made from other entries</h2>
 *
 * <ul>
 *   <li>An inner method throws, or {@code unless} rules its result out - The outer result is
 *       stored, and depends on what the inner method has read
 *   <li><code>&#64;Async</code>, or a {@code ThreadPoolTaskExecutor} or {@code
 *       SimpleAsyncTaskExecutor} bean - Its tasks are part of the method that gave them. Its own
 *       {@code TaskDecorator} stays
 *   <li>Reactor - So is the chain that the method assembles, on any thread. Two global hooks of
 *       Reactor's see to that, and leave other chains as they are
 *   <li>Any other thread, such as that of {@code CompletableFuture.supplyAsync} - Reads there count
 *       only inside {@code LoadContext.current().carry(task)}, or if they follow directly on a
 *       cached method's future
 *   <li><code>&#64;CachePut</code> - Its value depends on what its method has read. It only evicts
 *       its key if that has changed already, or if the method or the rest of its transaction writes
 *       to a tracked database
 * </ul>
 *
 * <h2>Transactions</h2>
 *
 * <ul>
 *   <li>A hit - It is served as ever, unless the transaction has itself evicted or put that entry,
 *       or one that it was made from
 *   <li>A miss - The result is the transaction's own, and is stored at the commit unless an
 *       eviction came between. It shares no load, and no timeout applies. A read-only transaction
 *       stores and shares at once
 *   <li>A load of a native cache or a {@code HybridCache} - Unless the transaction is read-only,
 *       the value goes to its caller alone, and is not stored
 *   <li>A put - The key is evicted now, and the value stored at the commit. If another write came
 *       between, the key is evicted again. So too for {@code put}, {@code putAll} and {@code set}
 *       of a native cache or a {@code HybridCache}, whose {@code CacheWriter} is called at once
 *   <li>An atomic operation, such as {@code invoke} or a native {@code putIfAbsent} - It takes
 *       effect at once, as counters and locks need. So does the transaction's earlier put of that
 *       key, which a rollback removes. Hibernate's regions keep their own protocol
 *   <li>An eviction - It takes effect at once, and again at the end. Meanwhile other threads of
 *       this instance do not store that entry. A removal through an injected {@code
 *       EscapementCacheManager}, its caches or a {@code HybridCache} does the same
 * </ul>
 *
 * <p>A method that returns a publisher finds a reactive transaction in its subscriber's context.
 * For all other calls, hooks in Reactor make it that of each thread that runs an operator of its
 * chain. They are there only if a {@code ReactiveTransactionManager} or {@code
 * TransactionalOperator} is a bean. A chain that such an operator subscribes to is a part of the
 * transaction while that lasts. Work that was cancelled, and runs on after the rollback, stores
 * nothing.
 *
 * <p>Inside a transaction that may have written, that of another manager stores nothing, and its
 * evictions last until the outer one ends.
 *
 * <p>A method's own transaction may also begin inside the caching advice. If that is rolled back,
 * its result is not stored. A <code>&#64;CachePut</code> takes its place among the key's writes
 * before the commit, so two never land out of order. Where it cannot, it evicts: if its key needs
 * {@code #result}, and under a reactive transaction with the tier or without <code>
 * &#64;Transactional</code>.
 *
 * <h2>Lost context</h2>
 *
 * <p>If the tenant, the cache or the key still comes out differently there, a warning names the
 * method, and nothing is stored from that thread. A caller loads instead: an entry that is due
 * goes, a timeout does not apply, and a future's caller waits for the tier on its own thread. An
 * event loop cannot, so there the call is not cached. Nor does it give the check of a new tenant or
 * key more than a millisecond; a later answer serves the next such call. A {@code HybridCache} load
 * that has lost its tenant fails.
 *
 * <h2>Futures and the tier</h2>
 *
 * <p>With the tier on, its calls run on threads of ours, and a method's result comes once its puts
 * and evictions have landed. Keys are still made on the caller's thread, but after a lookup in the
 * tier the method runs on ours, in its caller's context. On one of Reactor's event loops, {@code
 * Cache.put}, {@code evict} and {@code clear} return at once and are applied in order before this
 * instance's next read of that cache. A failure is logged. The other methods of {@code Cache}
 * block, except for {@code retrieve}.
 *
 * <h2>Beans</h2>
 *
 * <ul>
 *   <li>{@code EscapementCacheManager} - The JCache manager behind Spring's. A {@code
 *       JCacheManagerCustomizer} may create caches in it, also ones that properties describe. A
 *       later {@code createCache} stores by value, as JCache says
 *   <li>{@code HybridCache} - Made if something injects it, with the bound, {@code
 *       expire-after-write}, {@code entry-defaults} and {@code hit-rate-curve} of {@code
 *       escapement.defaults} or a share of {@code escapement.memory}, and on the tier if there is
 *       one. <code>&#64;EvictTags</code> reaches every {@code HybridCache} bean
 *   <li>Hibernate - {@code escapement-hibernate} becomes its region factory, also without <code>
 *       &#64;EnableCaching</code>. Its regions, and those of {@code hibernate-jcache}, are caches
 *       of this manager, unless its properties name another provider or file
 *   <li>Micrometer - Meters and observations for every cache, also later ones
 *   <li>Actuator - The {@code caches} endpoint works, and {@code escapement} serves the console if
 *       you expose it. With the tier's module, the health indicator {@code escapement} is down
 *       while a cache is cut off from its tier
 *   <li>Ahead of time - Proxies are generated for our annotations, and hints cover the file and the
 *       classes that options name. Classes inside a cached value need your own hints. No native
 *       image is built in our tests
 * </ul>
 */
@NullMarked
package dev.escapement.spring;

import org.jspecify.annotations.NullMarked;
