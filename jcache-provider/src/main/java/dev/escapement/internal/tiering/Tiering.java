package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.Flight;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.tiering.Backlog.Kind;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierException;
import java.lang.System.Logger.Level;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Collection;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One cache's use of a remote tier. The package's description says which call is for what. */
public final class Tiering implements AutoCloseable {
  private final String cacheName;
  private final KeyCodec codec;
  final TierSettings settings;
  final WallClock wall;
  final Link link;
  final TagTokens tokens;
  final LocalTier local;
  final Entries entries;
  final Monitor monitor;
  final Backlog backlog;
  final Invalidator invalidator;

  /** Opens the cache's store and starts to follow its log, without waiting for either. */
  public Tiering(
      String cacheName,
      RemoteTier tier,
      Engine engine,
      KeyCodec codec,
      TierSettings settings,
      TierCounters counters) {
    this.cacheName = cacheName;
    this.codec = codec;
    this.settings = settings;
    long origin = Frame.uniqueId();
    wall = new WallClock(engine.clock().reference());
    link =
        new Link(
            requireNonNull(tier.open(cacheName), "a tier must open a store"),
            settings.timeout(),
            counters.faults);
    tokens = new TagTokens(link, engine.clock(), settings.maxStaleness(), counters.rejected);
    local = new LocalTier(engine, codec, tokens);
    entries = new Entries(link, tokens, wall, counters, settings.maximumValueBytes());
    LogReader log = new LogReader(link, local, counters, origin, settings.detectsLoss());
    monitor = new Monitor(link, log, engine.clock(), settings);
    backlog = new Backlog(monitor::wake);
    invalidator = new Invalidator(link, local, backlog, origin);
    try {
      monitor.start(cacheName, invalidator);
    } catch (RuntimeException | Error noThread) {
      link.closeStore();
      throw noThread;
    }
  }

  /** Waits for the first contact with the tier, and says whether it came. It keeps an interrupt. */
  public boolean awaitConnected(Duration wait) {
    try {
      if (!monitor.awaitConnected(wait) && !wait.isZero()) {
        System.getLogger("dev.escapement")
            .log(
                Level.WARNING,
                "Cache "
                    + cacheName
                    + " starts without its remote tier, which did not answer within "
                    + wait,
                link.lastFailure());
      }
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    }
    return monitor.hasConnected();
  }

  /** Says whether local copies may be served. This is on the hit path, and costs one compare. */
  public boolean isTrusted() {
    return monitor.isTrusted();
  }

  /** Says whether the tier answers, and holds nothing that this node has failed to invalidate. */
  public boolean isAvailable() {
    return link.isHealthy() && !backlog.holdsStaleEntries() && monitor.hasConnected();
  }

  /** Returns how many invalidations wait to be replayed. */
  public int pendingInvalidations() {
    return backlog.size();
  }

  public WallClock wallClock() {
    return wall;
  }

  void requireAvailable() {
    if (!isAvailable()) {
      throw new TierException(
          "the remote tier of cache " + cacheName + " is unavailable", link.lastFailure());
    }
  }

  /**
   * Returns the key's living entry, usually in one round trip, and keeps a local copy of it.
   *
   * @param copy makes the local copy, or null for none
   */
  public @Nullable Payload fetch(Object key, Function<Payload, @Nullable Write> copy) {
    requireAvailable();
    String encoded = codec.encode(key);
    Flight watch = local.watch(key);
    Write write = null;
    try {
      Payload entry = entries.read(encoded, false).entry();
      write = entry == null ? null : copy.apply(entry);
      return entry;
    } finally {
      local.end(watch, write);
    }
  }

  /** Reads a key for a conditional write. Unlike {@link #fetch}, it does not lag behind the log. */
  public Observation observe(Object key) {
    requireAvailable();
    return entries.read(codec.encode(key), true);
  }

  /**
   * Begins a turn at a key.
   *
   * @param declaredTags tags that the value is known to have before it is made
   */
  public Fill fill(Object key, Set<String> declaredTags, Fill.Purpose purpose) {
    return new Fill(this, codec.encode(key), declaredTags, purpose);
  }

  /** Takes the cluster-wide locks of some keys, waiting if need be. */
  public KeyLocks lock(Collection<?> keys) {
    requireAvailable();
    return KeyLocks.acquire(this, keys.stream().map(codec::encode).sorted().distinct().toList());
  }

  /** Drops a key's local copy. */
  public void dropCopy(Object key) {
    local.drop(key);
  }

  /** Removes keys here now, and from the tier when it is back. */
  public void removeLater(Collection<?> keys) {
    backlog.add(Kind.REMOVE_KEY, keys.stream().map(codec::encode).toList());
    keys.forEach(local::drop);
  }

  /**
   * Stores an entry. If that fails, the key is removed from the tier when it is back.
   *
   * @param copy makes the local copy after the write, or null for none
   */
  public void put(Object key, Draft draft, Supplier<@Nullable Write> copy) {
    String encoded = codec.encode(key);
    Runnable removeLater = () -> backlog.add(Kind.REMOVE_KEY, List.of(encoded));
    BooleanSupplier change =
        () -> {
          try {
            requireAvailable();
            Map<String, Long> current = tokens.establish(draft.tags(), draft.expires());
            ByteBuffer bytes = entries.encode(encoded, draft, current);
            Duration timeToLive = wall.timeToLive(draft.expires());
            return link.write(
                store ->
                    store.put(Entries.slotOf(encoded), bytes, timeToLive).thenApply(ok -> true),
                removeLater);
          } catch (TierException failure) {
            removeLater.run();
            throw deferred("the value is not stored, and the removal of the old one", failure);
          }
        };
    writeAndAnnounce(key, encoded, change, copy);
  }

  /**
   * Changes an entry only if neither it nor its tags have changed since it was observed. A lease
   * counts as absence, and is destroyed. After an exception, the change may have happened or not.
   *
   * @param draft null to remove the entry
   * @param copy makes the local copy after the write, or null for none
   */
  public boolean compareAndSet(
      Object key, Observation seen, @Nullable Draft draft, Supplier<@Nullable Write> copy) {
    requireAvailable();
    return writeAndAnnounce(key, seen.key(), () -> exchange(seen, draft), copy);
  }

  private boolean exchange(Observation seen, @Nullable Draft draft) {
    String slot = Entries.slotOf(seen.key());
    Runnable announceLater = () -> backlog.add(Kind.ANNOUNCE_KEY, List.of(seen.key()));
    if (draft == null) {
      return seen.raw() == null || link.compareAndSet(slot, seen.raw(), null, null, announceLater);
    }
    Payload old = seen.entry();
    Set<String> tags = new HashSet<>(draft.tags());
    tags.addAll(old == null ? Set.of() : old.tags());
    Map<String, Long> current = tokens.establish(tags, draft.expires());
    if (old != null && !TagTokens.agree(old.tokens(), current)) {
      return false;
    }
    current.keySet().removeIf(tag -> !tag.isEmpty() && !draft.tags().contains(tag));
    ByteBuffer bytes = entries.encode(seen.key(), draft, current);
    return link.compareAndSet(
        slot, seen.raw(), bytes, wall.timeToLive(draft.expires()), announceLater);
  }

  /** Other nodes are told of a change even if the local tier's listeners throw. */
  boolean writeAndAnnounce(
      Object key, String encoded, BooleanSupplier change, Supplier<@Nullable Write> copy) {
    boolean[] changed = {false};
    try {
      return local.write(key, () -> changed[0] = change.getAsBoolean(), copy);
    } finally {
      if (changed[0]) {
        invalidator.announce(encoded);
      }
    }
  }

  /**
   * Moves an observed entry's expiry, and says whether the entry was still the same. Copies, which
   * end by the old expiry, are dropped only if the new one is earlier.
   */
  public boolean touch(Object key, Observation seen, long expires) {
    requireAvailable();
    Payload old = seen.entry();
    if (old == null) {
      return false;
    }
    Payload moved =
        new Payload(
            false, Frame.uniqueId(), old.key(), old.created(), expires, old.tokens(), old.value());
    boolean earlier = expires < old.expires();
    List<String> toAnnounce = earlier ? List.of(seen.key()) : List.of();
    BooleanSupplier change =
        () ->
            tokens.areCurrent(moved, moved.tokens().size() > 1)
                && link.compareAndSet(
                    Entries.slotOf(seen.key()),
                    seen.raw(),
                    moved.encode(true),
                    wall.timeToLive(expires),
                    () -> backlog.add(Kind.ANNOUNCE_KEY, toAnnounce));
    return earlier ? writeAndAnnounce(key, seen.key(), change, () -> null) : change.getAsBoolean();
  }

  /** Removes keys everywhere. If that fails, they are removed here, and elsewhere on recovery. */
  public void remove(Collection<?> keys) {
    List<Object> all = List.copyOf(keys);
    List<String> encoded = all.stream().map(codec::encode).toList();
    invalidate(
        Kind.REMOVE_KEY,
        encoded,
        from ->
            invalidator.removeKeys(
                batchOf(encoded, from), () -> batchOf(all, from).forEach(local::drop)),
        () -> all.forEach(local::drop));
  }

  /** Removes tags everywhere. If that fails, they are removed here, and elsewhere on recovery. */
  public void removeTags(Collection<String> tags) {
    List<String> all = List.copyOf(tags);
    invalidate(
        Kind.REMOVE_TAG,
        all,
        from -> invalidator.removeTags(batchOf(all, from)),
        () -> local.dropTags(all));
  }

  /** Kills every entry with one write. Their slots stay until they expire or are purged. */
  public void clear() {
    removeTags(List.of(TagTokens.WHOLE_CACHE));
  }

  private void invalidate(Kind kind, List<String> names, IntConsumer send, Runnable dropLocally) {
    int from = 0;
    try {
      for (; from < names.size(); from += Invalidator.BATCH) {
        requireAvailable();
        send.accept(from);
      }
    } catch (TierException failure) {
      throw deferred("the removal holds on this node, and", failure);
    } finally {
      if (from < names.size()) {
        // The backlog goes first, so that no read can bring a copy back from the tier.
        backlog.add(kind, names.subList(from, names.size()));
        dropLocally.run();
      }
    }
  }

  private static <T> List<T> batchOf(List<T> all, int from) {
    return all.subList(from, Math.min(all.size(), from + Invalidator.BATCH));
  }

  private static TierException deferred(String what, TierException failure) {
    return new TierException(
        what + " will be sent when the tier is back: " + failure.getMessage(), failure);
  }

  /** Returns the living entry of a key from {@link #keys}. */
  public @Nullable Payload peek(String encoded) {
    requireAvailable();
    return entries.read(encoded, false).entry();
  }

  /** Returns the encoded keys of the whole cluster. Some may be dead, or only being loaded. */
  public Iterator<String> keys() {
    requireAvailable();
    return new RemoteKeys(link);
  }

  /** Destroys the leases that are in the tier now, so that no load in flight is stored. */
  public void defeatLoads() {
    for (Iterator<String> keys = keys(); keys.hasNext(); ) {
      Observation seen = entries.read(keys.next(), false);
      if (seen.leased()) {
        link.compareAndSet(Entries.slotOf(seen.key()), seen.raw(), null, null, () -> {});
      }
    }
  }

  /** Frees the slots of dead entries, at two or three round trips for each key in the tier. */
  public void purge() {
    for (Iterator<String> keys = keys(); keys.hasNext(); ) {
      Observation seen = entries.read(keys.next(), false);
      if (seen.raw() != null && seen.entry() == null && !seen.leased()) {
        link.compareAndSet(Entries.slotOf(seen.key()), seen.raw(), null, null, () -> {});
      }
    }
  }

  /** Clears the cache on every node, and drops all that the tier holds for it. Close it next. */
  public void destroy() {
    clear();
    monitor.stop();
    link.call(store -> store.destroy().thenApply(ignored -> true));
  }

  /** Stops following the tier, and leaves its contents. */
  @Override
  public void close() {
    link.refuseCalls();
    monitor.stop();
    link.closeStore();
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
