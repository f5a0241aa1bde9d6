package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.Checks;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.EventLoop;
import dev.escapement.internal.depend.TrackedCache;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.LoadInFlight;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.serial.KeyCodec;
import dev.escapement.internal.tiering.ReplayBacklog.Kind;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierStore;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * One cache's use of a remote tier. The package's description says which call is for what. Calls
 * take distinct keys, and cost round trips by the batch.
 */
public final class CacheTier implements AutoCloseable {
  /** A page of keys may have to visit every partition of a cluster. */
  private static final int TIMEOUTS_PER_PAGE = 10;

  private final String cacheName;
  private final RemoteTier tier;
  final KeyCodec codec;
  private final SlotPurger purger;
  private final EntryWrites writes = new EntryWrites(this);
  private final AtomicBoolean closed = new AtomicBoolean();
  final Namespace namespace;
  final StoreLink link;
  final SharedTags sharedTags;
  final OuterEntries outer;
  final TierSettings settings;
  final TierCounters counters;
  final WallClock wall;
  final StoreCalls calls;
  final TagTokens tokens;
  final LocalTier local;
  final EntrySlots entries;
  final ReplayBacklog backlog;
  final ChangeSender sender;
  final Invalidator invalidator;
  final LogFollower follower;

  /** Opens the cache's store and starts to follow its log, without waiting for either. */
  public CacheTier(
      String cacheName,
      RemoteTier tier,
      Engine engine,
      KeyCodec codec,
      TierSettings settings,
      TierCounters counters,
      TrackedCache tracked) {
    Checks.refuseIf(
        cacheName.equals(Namespace.STORE),
        cacheName,
        "the remote tier keeps its own data under this name");
    this.cacheName = cacheName;
    this.tier = tier;
    this.codec = codec;
    this.settings = settings;
    this.counters = counters;
    wall = new WallClock(engine.clock().reference());
    TierStore store = requireNonNull(tier.open(cacheName), "a tier must open a store");
    try {
      namespace = Namespace.acquire(tier, settings.timeout());
    } catch (RuntimeException failure) {
      store.close();
      throw failure;
    }
    QuantizedClock clock = engine.clock();
    local = new LocalTier(engine, codec, namespace);
    outer = new OuterEntries(this, tracked);
    link =
        new StoreLink(
            "cache " + cacheName, store, clock, settings, counters, namespace.outage, new Copies());
    calls = link.calls;
    calls.tracedAs = tracked;
    tokens = link.tokens;
    backlog = link.backlog;
    invalidator = link.invalidator;
    follower = link.follower;
    sharedTags = new SharedTags(this, namespace, clock);
    entries =
        new EntrySlots(calls, tokens, sharedTags, wall, counters, settings.maximumValueBytes());
    sender = new ChangeSender(calls, tokens, entries, wall, link.log);
    purger = new SlotPurger(clock, this);
    purger.start();
    tracked.namespace = namespace;
    outer.join(tracked.family);
    namespace.caches.add(this);
    link.start();
  }

  private final class Copies implements LocalSide {
    @Override
    public void dropKeys(List<String> keys) {
      local.dropKeys(keys);
      outer.changedHere(keys, List.of());
    }

    @Override
    public void dropTags(List<String> tags) {
      local.dropTags(tags);
      outer.changedHere(List.of(), tags);
    }

    @Override
    public void dropCopies() {
      local.dropCopies();
      outer.cache.cleared();
    }

    @Override
    public OuterEntries outerEntries() {
      return outer;
    }

    @Override
    public void countReceived(long names) {
      counters.received.add(names);
    }

    @Override
    public void afterLoss(@Nullable String fault, @Nullable Throwable cause) {
      if (fault != null) {
        counters.losses.add(fault, cause);
      }
      purgeIfNeeded();
    }

    @Override
    public @Nullable CompletableFuture<?> readOtherLog(EventLoop loop) {
      return sharedTags.readLog(loop);
    }

    @Override
    public void afterRead() {
      namespace.link.follower.keepListening();
    }
  }

  /**
   * Waits for the first contact with the tier. It keeps an interrupt.
   *
   * @throws TierException if the store refuses its server's settings
   */
  public void awaitConnected(Duration wait) {
    CompletableFuture<Boolean> both =
        follower.firstContact.thenCompose(
            open -> open ? namespace.link.follower.firstContact : completedFuture(false));
    if (FirstContact.awaitInVain(tier, both, wait) && namespace.outage.report()) {
      System.getLogger("dev.escapement")
          .log(
              Level.WARNING,
              "Cache "
                  + cacheName
                  + " starts without its remote tier, which did not answer within "
                  + wait,
              calls.lastFailure());
    }
    outer.open();
  }

  /** Says whether local copies may be served. This is on the hit path, and costs one compare. */
  public boolean isTrusted() {
    return follower.isTrusted();
  }

  /** As {@link #isTrusted}, but after a pause in the cache's use it waits for a read of the log. */
  public boolean awaitTrusted() {
    try {
      if (!isTrusted() && isUsable()) {
        follower.catchUp();
      }
    } catch (TierException counted) {
      // The copies stay distrusted.
    }
    return isTrusted();
  }

  /** Says whether the tier answers, and holds nothing that this node has failed to invalidate. */
  public boolean isAvailable() {
    boolean unused = follower.isTrusted(); // This keeps the tier probed.
    return isUsable() && sharedTags.isUsable();
  }

  private boolean isUsable() {
    return link.isUsable();
  }

  /** Returns how many invalidations wait to be replayed. */
  public int pendingInvalidations() {
    return backlog.size() + namespace.link.backlog.size();
  }

  public EntryWrites writes() {
    return writes;
  }

  public WallClock wallClock() {
    return wall;
  }

  void requireAvailable() {
    link.requireUsable();
  }

  private List<String> encode(Collection<?> keys) {
    List<String> encoded = new ArrayList<>(keys.size());
    keys.forEach(key -> encoded.add(codec.encode(key)));
    return encoded;
  }

  /**
   * Reads living entries, and keeps local copies of them. A tier that is down has none.
   *
   * @param copy takes a key's index and its entry, and makes the local copy, or null for none
   */
  public void fetch(List<?> keys, BiFunction<Integer, StoredEntry, @Nullable Write> copy) {
    if (keys.isEmpty() || !isUsable()) {
      return;
    }
    List<String> encoded = encode(keys);
    List<@Nullable LoadInFlight> watches = local.watchFetch(keys);
    int ended = 0;
    try {
      // A removal that was put off before the watches began has not detached them.
      for (SlotReading seen : isUsable() ? entries.read(encoded, false) : List.<SlotReading>of()) {
        StoredEntry entry = seen.entry();
        Write write = entry == null ? null : copy.apply(ended, entry);
        local.end(watches.get(ended++), write);
      }
    } catch (TierException counted) {
      // The link has reported it.
    } finally {
      while (ended < watches.size()) {
        local.end(watches.get(ended++), null);
      }
    }
  }

  /** Reads keys for conditional writes. Unlike {@link #fetch}, it does not lag behind the log. */
  public List<SlotReading> observeAll(List<?> keys) {
    requireAvailable();
    List<SlotReading> seen = entries.read(encode(keys), true);
    for (int index = 0; index < seen.size(); index++) {
      if (seen.get(index).entry() == null) {
        // No record tells of an entry that the tier has evicted.
        local.dropIfHeld(keys.get(index));
      }
    }
    return seen;
  }

  public SlotReading observe(Object key) {
    return observeAll(List.of(key)).get(0);
  }

  /**
   * Begins a claim on a key.
   *
   * @param declaredTags tags that the value is known to have before it is made
   */
  public KeyClaim fill(Object key, Set<String> declaredTags, KeyClaim.Purpose purpose) {
    return new KeyClaim(this, codec.encode(key), declaredTags, purpose);
  }

  /** Calls {@link OuterEntries#subscribe} for each cache that some values were made from. */
  List<CompletableFuture<Boolean>> subscribeToSources(List<NewEntry> drafts) {
    List<CompletableFuture<Boolean>> reads = new ArrayList<>();
    for (CacheTier inner : namespace.caches) {
      TrackedCache source = inner.outer.cache;
      if (source.isRead()
          && source.family == outer.cache.family
          && drafts.stream()
              .anyMatch(draft -> DependencyNames.mention(draft.tags(), source.source))) {
        reads.add(inner.outer.subscribe());
      }
    }
    return reads;
  }

  /** Takes the cluster-wide locks of some keys, waiting if need be. */
  public KeyLocks lock(Collection<?> keys) {
    requireAvailable();
    return KeyLocks.acquire(this, encode(keys).stream().sorted().distinct().toList());
  }

  /** Drops a key's local copy. */
  public void dropCopy(Object key) {
    local.drop(key);
  }

  /** Removes keys here now, and from the tier when it is back. */
  public void removeLater(Collection<?> keys) {
    backlog.add(Kind.REMOVE_KEY, encode(keys));
    keys.forEach(local::drop);
    outer.changedLater(encode(keys), List.of());
  }

  /**
   * Removes the old values of keys whose write has failed, and says whether that is done. A tier
   * that is only full is asked at once, since it counts as down while a removal waits.
   */
  boolean removeUnwritten(Collection<?> keys) {
    if (!StoreCalls.isFull(calls.lastFailure())
        && !StoreCalls.isFull(sharedTags.calls.lastFailure())) {
      removeLater(keys);
      return false;
    }
    try {
      remove(keys);
      return true;
    } catch (TierException deferred) {
      return false;
    }
  }

  /** Removes keys everywhere. If that fails, they are removed here, and elsewhere on recovery. */
  public void remove(Collection<?> keys) {
    List<Object> all = List.copyOf(new LinkedHashSet<>(keys));
    invalidator.invalidate(
        all,
        batch -> {
          link.log.remove(encode(batch), List.of(), List.of());
          batch.forEach(local::drop);
          outer.changed(encode(batch), List.of());
        },
        this::removeLater);
  }

  /** Removes tags everywhere. If that fails, they are removed here, and elsewhere on recovery. */
  public void removeTags(Set<String> tags) {
    purgeIfNeeded();
    invalidator.removeTags(List.copyOf(tags));
  }

  /** Removes tags here now, and from the tier when it is back. */
  public void removeTagsLater(List<String> tags) {
    invalidator.removeTagsLater(tags);
  }

  /** Has the other nodes drop their copies of a key. If that fails, they are told on recovery. */
  void announce(Object key) {
    List<String> keys = List.of(codec.encode(key));
    try {
      link.log.announce(keys, List.of());
      outer.changed(keys, List.of());
    } catch (TierException failure) {
      backlog.add(Kind.ANNOUNCE_KEY, keys);
      throw failure;
    }
  }

  /** Has all nodes drop all their copies, and leaves the entries. */
  void dropAllCopies() {
    local.dropCopies();
    link.log.announce(List.of(), List.of(TagTokens.WHOLE_CACHE));
    outer.changed(List.of(), List.of(TagTokens.WHOLE_CACHE));
  }

  /** Kills every entry with one write. Their slots are freed later. */
  public void clear() {
    purger.schedule();
    removeTags(Set.of(TagTokens.WHOLE_CACHE));
  }

  /** Says that the cache's entries live so long that their slots are to be freed when they die. */
  public void expectLongLivedEntries() {
    entries.sawLongLived = true;
  }

  void purgeIfNeeded() {
    if (entries.sawLongLived) {
      purger.schedule();
    }
  }

  /** Returns the living entry of a key from {@link #keys}. */
  public @Nullable StoredEntry peek(String encoded) {
    requireAvailable();
    return entries.read(List.of(encoded), false).get(0).entry();
  }

  /** Returns the encoded keys of the whole cluster. Some may be dead, or only being loaded. */
  public Iterator<String> keys() {
    requireAvailable();
    return new RemoteKeys(calls, TIMEOUTS_PER_PAGE);
  }

  /** Destroys the leases that are in the tier now, so that no load in flight is stored. */
  public void defeatLoads() {
    purger.empty(SlotReading::leased);
  }

  /** Clears the cache on every node, and drops all that the tier holds for it. Close it next. */
  public void destroy() {
    clear();
    purger.stop();
    link.log.flush();
    follower.stop();
    calls.call(store -> store.destroy().thenApply(ignored -> true));
  }

  /** Stops following the tier, and leaves its contents. */
  @Override
  public void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    sharedTags.calls.keepQuiet();
    try {
      link.close(purger::close);
    } finally {
      namespace.caches.remove(this);
      outer.close();
      namespace.release();
    }
  }
}
