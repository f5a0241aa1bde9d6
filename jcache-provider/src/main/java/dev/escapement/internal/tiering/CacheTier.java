package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.concurrent.Background;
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
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One cache's use of a remote tier. The package's description says which call is for what. Calls
 * take distinct keys, and cost round trips by the batch.
 */
public final class CacheTier implements AutoCloseable {
  private final String cacheName;
  private final RemoteTier tier;
  final KeyCodec codec;
  private final SlotPurger purger;
  private final EntryWrites writes = new EntryWrites(this);
  private final AtomicBoolean closed = new AtomicBoolean();
  private volatile boolean destroyed;
  final long origin = StoredFrame.uniqueId();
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
      TierCounters counters) {
    this.cacheName = cacheName;
    this.tier = tier;
    this.codec = codec;
    this.settings = settings;
    this.counters = counters;
    wall = new WallClock(engine.clock().reference());
    TierStore store = requireNonNull(tier.open(cacheName), "a tier must open a store");
    calls = new StoreCalls(store, settings.timeout(), counters.faults, this::readLogSoon);
    tokens = new TagTokens(calls, engine.clock(), settings.maxStaleness(), counters.rejected);
    local = new LocalTier(engine, codec, tokens);
    entries = new EntrySlots(calls, tokens, wall, counters, settings.maximumValueBytes());
    backlog = new ReplayBacklog(this::readLogSoon);
    sender = new ChangeSender(calls, tokens, entries, wall, origin);
    invalidator = new Invalidator(calls, sender, local, backlog);
    purger = new SlotPurger(engine.clock(), this);
    follower =
        new LogFollower(
            calls, new TierLogConsumer(this, this::purgeIfNeeded), engine.clock(), settings);
    store.onReset(
        () -> {
          local.dropAll();
          purgeIfNeeded();
        });
    Background.retain();
    follower.wake();
  }

  private void readLogSoon() {
    follower.wake();
  }

  /**
   * Waits for the first contact with the tier. It keeps an interrupt.
   *
   * @throws TierException if the store refuses its server's settings
   */
  public void awaitConnected(Duration wait) {
    if (FirstContact.awaitInVain(tier, follower.firstContact, wait)) {
      System.getLogger("dev.escapement")
          .log(
              Level.WARNING,
              "Cache "
                  + cacheName
                  + " starts without its remote tier, which did not answer within "
                  + wait,
              calls.lastFailure());
    }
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
    return isUsable();
  }

  private boolean isUsable() {
    return calls.isHealthy() && !backlog.holdsStaleEntries() && follower.hasConnected();
  }

  /** Returns how many invalidations wait to be replayed. */
  public int pendingInvalidations() {
    return backlog.size();
  }

  public EntryWrites writes() {
    return writes;
  }

  public WallClock wallClock() {
    return wall;
  }

  void requireAvailable() {
    if (!isUsable()) {
      throw new TierException(
          "the remote tier of cache " + cacheName + " is unavailable", calls.lastFailure());
    }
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
    List<@Nullable LoadInFlight> watches = local.watch(keys);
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
  }

  /**
   * Removes the old values of keys whose write has failed, and says whether that is done. A tier
   * that is only full is asked at once, since it counts as down while a removal waits.
   */
  boolean removeUnwritten(Collection<?> keys) {
    if (!StoreCalls.isFull(calls.lastFailure())) {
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
    invalidate(
        all,
        batch -> {
          sender.remove(encode(batch), List.of());
          batch.forEach(local::drop);
        },
        this::removeLater);
  }

  /** Removes tags everywhere. If that fails, they are removed here, and elsewhere on recovery. */
  public void removeTags(Set<String> tags) {
    purgeIfNeeded();
    invalidate(List.copyOf(tags), invalidator::removeTags, this::removeTagsLater);
  }

  /** Removes tags here now, and from the tier when it is back. */
  public void removeTagsLater(List<String> tags) {
    // The backlog goes first, so that no read can bring a copy back from the tier.
    backlog.add(Kind.REMOVE_TAG, tags);
    local.dropTags(tags);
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

  private void purgeIfNeeded() {
    if (entries.sawLongLived) {
      purger.schedule();
    }
  }

  private <T> void invalidate(List<T> names, Consumer<List<T>> send, Consumer<List<T>> defer) {
    int done = 0;
    try {
      for (List<T> batch : KeyBatches.of(names)) {
        requireAvailable();
        send.accept(batch);
        done += batch.size();
      }
    } catch (TierException failure) {
      throw deferred("the removal holds on this node, and", failure);
    } finally {
      if (done < names.size()) {
        defer.accept(names.subList(done, names.size()));
      }
    }
  }

  static TierException deferred(String what, TierException failure) {
    return new TierException(
        what + " will be sent when the tier is back: " + failure.getMessage(), failure);
  }

  /** Returns the living entry of a key from {@link #keys}. */
  public @Nullable StoredEntry peek(String encoded) {
    requireAvailable();
    return entries.read(List.of(encoded), false).get(0).entry();
  }

  /** Returns the encoded keys of the whole cluster. Some may be dead, or only being loaded. */
  public Iterator<String> keys() {
    requireAvailable();
    return new RemoteKeys(calls);
  }

  /** Destroys the leases that are in the tier now, so that no load in flight is stored. */
  public void defeatLoads() {
    purger.empty(SlotReading::leased);
  }

  /** Clears the cache on every node, and drops all that the tier holds for it. Close it next. */
  public void destroy() {
    clear();
    sender.flush();
    follower.stop();
    destroyed = true;
    calls.call(store -> store.destroy().thenApply(ignored -> true));
  }

  /** Stops following the tier, and leaves its contents. */
  @Override
  public void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    purger.close();
    calls.keepQuiet();
    try {
      sender.flush();
      follower.stop();
      if (!destroyed) {
        follower.endLastWait();
      }
      follower.firstContact.complete(false);
      calls.close();
    } finally {
      Background.release();
    }
    if (backlog.size() > 0) {
      System.getLogger("dev.escapement")
          .log(
              Level.WARNING,
              "Cache {0} was closed with {1} invalidations that never reached the remote tier",
              cacheName,
              backlog.size());
    }
  }
}
