package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;

import dev.escapement.CacheInspector.TierState;
import dev.escapement.RemovalCause;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.Resources;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.depend.DependencyScope;
import dev.escapement.internal.depend.TrackedCache;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.ChangeListener;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EngineSettings;
import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.MetadataSnapshot;
import dev.escapement.internal.engine.Refresher;
import dev.escapement.internal.engine.TagsAndDeadline;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.ByteCodec;
import dev.escapement.internal.entry.Codec;
import dev.escapement.internal.entry.EncodedValue;
import dev.escapement.internal.entry.EntryConverter;
import dev.escapement.internal.entry.EntryRules;
import dev.escapement.internal.load.LoadProtocol;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.store.EntryStore;
import dev.escapement.tier.TierException;
import java.io.IOException;
import java.lang.ref.Reference;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Entries in a remote tier, with local copies. */
public final class RemoteStore implements EntryStore {
  private static final int REMOVAL_BATCH = 256;

  private final Expiry expiry;
  private final Engine engine;
  private final CacheTier tiering;
  private final RemoteReads reads;
  private final RemoteUpdates updates;
  private final RemoteLoads loads;
  private final Function<TierException, RuntimeException> translate;
  private final boolean countsRemovals;
  private volatile boolean listening;

  /**
   * What a front asks of its tier.
   *
   * @param countsRemovals whether statistics are worth a read before each removal
   * @param translate makes the front's exception for a failure of the tier
   */
  public record Use(
      TierCounters counters,
      TrackedCache tracked,
      boolean writesThrough,
      boolean countsRemovals,
      Function<TierException, RuntimeException> translate) {}

  /**
   * Opens a store, and waits for its tier as the options say.
   *
   * @param local the bound of the local copies; its expiry is that of the entries
   * @param resources takes what has to be closed, none of which refers to this store
   */
  public RemoteStore(
      String name,
      Options options,
      EngineSettings local,
      EntryConverter<?, ?> entries,
      Use use,
      Resources resources) {
    expiry = local.expiry();
    translate = use.translate;
    countsRemovals = use.countsRemovals;
    engine = new Engine(local.withExpiry(Expiry.eternal()));
    if (local.spill() != null) {
      resources.onClose(engine); // Its folder is free again, even if the tier is refused.
    }
    tiering =
        new CacheTier(
            name,
            options.get(Option.TIER),
            engine,
            ((ByteCodec) entries.codec).keys(),
            TierSettings.of(options),
            use.counters,
            use.tracked);
    resources.onClose(tiering);
    reads = new RemoteReads(engine, tiering, entries, expiry, options.get(Option.LOCAL_EXPIRY));
    updates = new RemoteUpdates(engine, tiering, reads, use.writesThrough, local.context());
    loads = new RemoteLoads(this, engine, tiering, reads, updates.order, translate);
    if (expiry.custom() != null
        || (expiry.create() == QuantizedClock.NEVER && entries.usual.options.expiry().isEmpty())) {
      tiering.expectLongLivedEntries();
    }
    run(() -> tiering.awaitConnected(options.get(Option.CONNECT_WAIT)));
  }

  private <T extends @Nullable Object> T translated(Supplier<T> call) {
    try {
      return call.get();
    } catch (TierException failure) {
      throw translate.apply(failure);
    } finally {
      Reference.reachabilityFence(this); // A cache that is dropped closes its tier.
    }
  }

  private void run(Runnable call) {
    translated(
        () -> {
          call.run();
          return call;
        });
  }

  @Override
  public Engine engine() {
    return engine;
  }

  @Override
  public TrackedCache tracked() {
    return tiering.outer.cache;
  }

  @Override
  public void join(DependencyScope family) {
    if (tracked().family != family) {
      tiering.outer.join(family);
    }
  }

  @Override
  public Expiry expiry() {
    return expiry;
  }

  @Override
  public String itemOf(Object key) {
    return tiering.codec.encode(key);
  }

  @Override
  public void watch(@Nullable Object key) {} // Every change has its record.

  @Override
  public @Nullable TagsAndDeadline lineageOf(Object key, Object stored) {
    return ((EncodedValue) stored).lineage();
  }

  @Override
  public boolean isRemote() {
    return true;
  }

  @Override
  public @Nullable Object getCopy(Object key, @Nullable Refresher refresher) {
    return tiering.isTrusted() ? engine.get(key, refresher) : null;
  }

  @Override
  public @Nullable Runnable accessOf(Object key, Object stored) {
    return reads.accessOf(key, (EncodedValue) stored);
  }

  @Override
  public @Nullable Object getAtOnce(Object key) {
    Object copy = tiering.isTrusted() ? engine.getUnlessDue(key) : null;
    return copy == null || accessOf(key, copy) != null ? null : copy;
  }

  @Override
  public @Nullable Object[] fetch(List<?> keys, EntryRules rules, Codec codec) {
    return reads.fetch(keys, rules, codec);
  }

  @Override
  public @Nullable Object peek(Object key) {
    return reads.find(key);
  }

  @Override
  public List<Object> present(List<Object> keys) {
    Iterator<@Nullable Object> values =
        Arrays.asList(fetch(keys, reads.entries.usual, reads.entries.codec)).iterator();
    return keys.stream().filter(key -> values.next() != null).toList();
  }

  @Override
  public @Nullable MetadataSnapshot metadata(Object key) {
    EncodedValue value = reads.find(key);
    if (value == null) {
      return null;
    }
    EncodedValue.Facts facts = value.facts();
    return new MetadataSnapshot(
        value,
        Set.copyOf(facts.tags()),
        engine.clock().reference().toInstant(facts.written()),
        facts.expires() == StoredEntry.NEVER
            ? Optional.empty()
            : Optional.of(Instant.ofEpochMilli(facts.expires())));
  }

  @Override
  public Iterator<Object> keys() {
    Iterator<String> texts = translated(tiering::keys);
    return Stream.<@Nullable Object>generate(() -> translated(() -> nextKey(texts)))
        .takeWhile(Objects::nonNull)
        .iterator();
  }

  private @Nullable Object nextKey(Iterator<String> texts) {
    Object key = null;
    while (key == null && texts.hasNext()) {
      String text = texts.next();
      key = tiering.codec.decode(text);
      StoredEntry entry = key == null ? tiering.peek(text) : null;
      key = entry == null ? key : keyOf(entry);
    }
    return key;
  }

  /** Returns the key that an entry carries, or null if this node cannot read it. */
  private @Nullable Object keyOf(StoredEntry entry) {
    try {
      return ((ByteCodec) reads.entries.codec)
          .keyOf(requireNonNull(entry.value(), "it has no value"));
    } catch (IOException | RuntimeException unreadable) {
      tiering.counters.rejected.add(
          "key " + entry.key() + " is skipped, since it cannot be read", unreadable);
      return null;
    }
  }

  /** Returns {@link #isAvailable} in a form that does not keep this store from being collected. */
  public BooleanSupplier availability() {
    return tiering::isAvailable;
  }

  public TierState state() {
    return new TierState(
        isAvailable(),
        pendingInvalidations(),
        tiering.counters.faults.count(),
        lag().toNanos() / 1e9);
  }

  /** Applies what other nodes have invalidated so far, unless the tier is down. */
  public void catchUp() {
    if (tiering.link.catchUp(tiering.calls)) {
      boolean unused = tiering.namespace.link.catchUp(tiering.sharedTags.calls);
    }
  }

  /** Returns a key's entry in the tier, and makes no copy. A tier that is down has none. */
  public @Nullable StoredEntry entryInTier(Object key) {
    try {
      return tiering.peek(itemOf(key));
    } catch (TierException counted) {
      return null;
    }
  }

  /** Returns the key of an {@linkplain #itemOf item}, if that holds all of it. */
  public @Nullable Object keyOfItem(String item) {
    return tiering.codec.decode(item);
  }

  /** As {@link LogFollower#lag}. */
  public Duration lag() {
    return tiering.follower.lag();
  }

  public int pendingInvalidations() {
    return tiering.pendingInvalidations();
  }

  @Override
  public boolean isAvailable() {
    return tiering.isAvailable();
  }

  @Override
  public LoadProtocol loads() {
    return loads;
  }

  @Override
  public Guard guard(Object key) {
    return loads.guard(key);
  }

  @Override
  public boolean put(Object key, Write write) {
    if (!isShared(write) || needsOldEntry(write)) {
      return update(
          key, isShared(write) ? Mode.OVERWRITE : Mode.OVERWRITE_HERE, cell -> cell.set(write));
    }
    run(() -> tiering.writes().put(List.of(blindWrite(key, write))));
    return true;
  }

  @Override
  public void putAll(Map<Object, Write> writes) {
    if (!writes.values().stream().allMatch(RemoteStore::isShared)) {
      EntryStore.super.putAll(writes);
      return;
    }
    CacheCounters.Counter puts = engine.counters().puts;
    if (writes.values().stream().anyMatch(this::needsOldEntry)) {
      Predicate<EntryCell> set = cell -> cell.set(requireNonNull(writes.get(cell.key())));
      run(() -> updates.overwriteAll(writes.keySet(), set, puts));
      return;
    }
    List<EntryWrites.KeyWrite> blind = new ArrayList<>(writes.size());
    writes.forEach((key, write) -> blind.add(blindWrite(key, write)));
    run(() -> tiering.writes().put(blind));
    puts.add(blind.size());
  }

  private static boolean isShared(Write write) {
    return ((EncodedValue) write.value()).rules().remote;
  }

  /** Says whether a listener or the expiry rules need to know what a write replaces. */
  private boolean needsOldEntry(Write write) {
    boolean sameEitherWay =
        write.terms().lifetime() != Write.CACHE_RULES
            || (expiry.custom() == null
                && (expiry.create() == expiry.update() || expiry.create() == QuantizedClock.NEVER));
    return listening
        || !sameEitherWay
        || write.terms().lifetime() == 0
        || (write.terms().lifetime() == Write.CACHE_RULES && expiry.create() == 0);
  }

  private EntryWrites.KeyWrite blindWrite(Object key, Write write) {
    return reads.writeOf(key, reads.stamp(write, reads.lifetimeOf(key, write, null), null));
  }

  @Override
  public void removeAll(List<Object> keys) {
    if (observesRemovals()) {
      run(() -> updates.overwriteAll(keys, EntryStore::remove, engine.counters().removals));
    } else {
      run(() -> tiering.remove(keys));
    }
  }

  private boolean observesRemovals() {
    return listening || (countsRemovals && engine.counters().isEnabled());
  }

  @Override
  public <R extends @Nullable Object> R update(
      Object key, Mode mode, Function<EntryCell, R> operation) {
    return translated(() -> updates.update(key, mode, operation));
  }

  @Override
  public void updateAll(Collection<?> keys, Consumer<List<? extends EntryCell>> operation) {
    run(() -> updates.updateAll(keys, operation));
  }

  @Override
  public void removeTags(Set<String> tags) {
    run(() -> tiering.removeTags(tags));
  }

  @Override
  public void removeLater(List<Object> keys, Set<String> tags) {
    tiering.removeLater(keys);
    tiering.removeTagsLater(List.copyOf(tags));
  }

  @Override
  public void removeAll(RemovalCause cause) {
    removeEach(
        true, cause == RemovalCause.REMOVED && observesRemovals() ? this::removeKnown : () -> {});
  }

  private void removeKnown() {
    Iterator<Object> keys = keys();
    Iterable<List<Object>> batches =
        () ->
            Stream.generate(() -> nextBatch(keys)).takeWhile(batch -> !batch.isEmpty()).iterator();
    Failures.forEach(batches, this::removeAll);
  }

  private static List<Object> nextBatch(Iterator<Object> keys) {
    List<Object> batch = new ArrayList<>();
    while (batch.size() < REMOVAL_BATCH && keys.hasNext()) {
      batch.add(keys.next());
    }
    return batch;
  }

  /** A pass over all ends with a clear, which is also what is replayed if the tier is down. */
  @Override
  public void removeEach(boolean all, Runnable pass) {
    if (!all) {
      run(tiering::defeatLoads);
      pass.run();
      run(tiering::dropAllCopies); // The pass has not seen the entries that the tier has evicted.
      return;
    }
    try {
      pass.run();
    } catch (RuntimeException failure) {
      if (failure instanceof TierException || failure.getCause() instanceof TierException) {
        clear();
      }
      throw failure;
    }
    clear();
  }

  private void clear() {
    run(tiering::clear);
  }

  @Override
  public void setListener(@Nullable ChangeListener listener) {
    listening = listener != null;
    updates.order.setListener(listener);
  }

  @Override
  public void setLifetimes(long write, long access) {
    expiry.change(write, access);
  }

  @Override
  public void destroy() {
    run(tiering::destroy);
  }
}
