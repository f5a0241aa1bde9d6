package dev.escapement.internal.store;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryMetadata;
import dev.escapement.RemovalCause;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.ChangeListener;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.MetadataSnapshot;
import dev.escapement.internal.engine.Refresher;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.tiering.CacheTier;
import dev.escapement.internal.tiering.EntryWrites;
import dev.escapement.internal.tiering.StoredEntry;
import dev.escapement.tier.TierException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Entries in a remote tier, with local copies. A failure of the tier becomes a {@link
 * CacheException}.
 */
public final class RemoteStore implements Store {
  private static final int REMOVAL_BATCH = 256;

  private final String name;
  private final Expiry expiry;
  private final Engine engine;
  private final CacheTier tiering;
  private final EntryEnvelopes envelopes;
  private final RemoteReads reads;
  private final RemoteUpdates updates;
  private final RemoteLoads loads;
  private volatile boolean listening;

  public RemoteStore(RemoteSettings settings, EntryEnvelopes envelopes) {
    this.envelopes = envelopes;
    name = settings.name();
    expiry = settings.local().expiry();
    engine = new Engine(settings.local().withExpiry(Expiry.eternal()));
    tiering =
        new CacheTier(
            name,
            settings.tier(),
            engine,
            envelopes.keys,
            settings.tierSettings(),
            envelopes.counters);
    reads = new RemoteReads(settings, engine, tiering, envelopes);
    updates = new RemoteUpdates(settings, tiering, envelopes, reads);
    loads = new RemoteLoads(settings, engine, tiering, envelopes, reads, updates.order);
    if (expiry.custom() != null || expiry.create() == QuantizedClock.NEVER) {
      tiering.expectLongLivedEntries();
    }
  }

  /** As {@link CacheTier#awaitConnected}. If that throws, the store is closed. */
  public void awaitConnected(Duration wait) {
    try {
      tiering.awaitConnected(wait);
    } catch (TierException refused) {
      close();
      throw translate(refused);
    }
  }

  private <T extends @Nullable Object> T translated(Supplier<T> call) {
    try {
      return call.get();
    } catch (TierException failure) {
      throw translate(failure);
    }
  }

  private CacheException translate(TierException failure) {
    return new CacheException("Cache " + name + ": " + failure.getMessage(), failure);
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
  public boolean isRemote() {
    return true;
  }

  @Override
  public @Nullable Object get(Object key, @Nullable Refresher refreshContext) {
    return touched(key, reads.find(key, refreshContext));
  }

  @Override
  public @Nullable Object getBeforeLoad(Object key, @Nullable Refresher refreshContext) {
    return touched(key, reads.findCopy(key, refreshContext));
  }

  @Override
  public List<@Nullable Object> getAll(List<?> keys, @Nullable Refresher refreshContext) {
    List<@Nullable Object> values = reads.findAll(keys, refreshContext);
    for (int index = 0; index < keys.size(); index++) {
      touched(keys.get(index), (EncodedValue) values.get(index));
    }
    return values;
  }

  private @Nullable EncodedValue touched(Object key, @Nullable EncodedValue value) {
    if (value != null) {
      reads.touch(key, value);
    }
    return value;
  }

  @Override
  public @Nullable Object peek(Object key) {
    return reads.find(key, null);
  }

  @Override
  public List<Object> present(List<Object> keys) {
    Iterator<@Nullable Object> values = reads.findAll(keys, null).iterator();
    return keys.stream().filter(key -> values.next() != null).toList();
  }

  @Override
  public @Nullable EntryMetadata metadata(Object key) {
    EncodedValue value = reads.find(key, null);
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
      key = envelopes.keys.decode(text);
      StoredEntry entry = key == null ? tiering.peek(text) : null;
      key = entry == null ? key : envelopes.keyOf(entry);
    }
    return key;
  }

  @Override
  public @Nullable Object getAtOnce(Object key) {
    return reads.findAtOnce(key);
  }

  @Override
  public @Nullable Object expiredValue(Object key) {
    // Trust is read before the copy that it vouches for.
    return engine.expiredValue(key) != null && tiering.awaitTrusted()
        ? engine.expiredValue(key)
        : null;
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
  public void reloadAll(Collection<?> keys, Function<List<Object>, Map<Object, Write>> loader)
      throws InterruptedException {
    try {
      loads.reloadAll(keys, loader);
    } catch (TierException failure) {
      throw translate(failure);
    }
  }

  @Override
  public Guard guard(Object key) {
    return loads.guard(key);
  }

  @Override
  public void refresh(Object key, Aging aging, Supplier<@Nullable Write> loader) {
    loads.refresh(key, aging, loader);
  }

  @Override
  public void check(Object key, Write write) {
    envelopes.check(key, write);
  }

  @Override
  public boolean put(Object key, Write write) {
    if (needsOldEntry(write)) {
      return update(key, Mode.OVERWRITE, cell -> cell.set(write));
    }
    check(key, write);
    run(() -> tiering.writes().put(List.of(blindWrite(key, write))));
    return true;
  }

  @Override
  public void putAll(Map<Object, Write> writes) {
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

  /** Says whether a listener or the expiry rules need to know what a write replaces. */
  private boolean needsOldEntry(Write write) {
    boolean sameEitherWay =
        write.terms().lifetime() != Write.CACHE_RULES
            || (expiry.custom() == null
                && (expiry.create() == expiry.update() || expiry.create() == QuantizedClock.NEVER));
    return listening || !sameEitherWay || expiry.lifetime(write, write, Expiry.CREATES) == 0;
  }

  private EntryWrites.KeyWrite blindWrite(Object key, Write write) {
    EncodedValue value = envelopes.stamp(write, expiry.lifetime(key, write, Expiry.CREATES), null);
    return new EntryWrites.KeyWrite(
        key, envelopes.draft(key, value), reads.copyOf(key, value, Aging.of(write)));
  }

  @Override
  public void removeAll(List<Object> keys) {
    if (observesRemovals()) {
      run(() -> updates.overwriteAll(keys, Store::remove, engine.counters().removals));
    } else {
      run(() -> tiering.remove(keys));
    }
  }

  private boolean observesRemovals() {
    return listening || engine.counters().isEnabled();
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
      return;
    }
    try {
      pass.run();
    } catch (CacheException failure) {
      if (failure.getCause() instanceof TierException) {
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
  public Expiry expiry() {
    return expiry;
  }

  @Override
  public void setLifetimes(long write, long access) {
    expiry.change(write, access);
  }

  @Override
  public void setRefreshAfter(long time, Predicate<Object> applies) {
    reads.usualAging = new Aging(time, 0);
  }

  @Override
  public void destroy() {
    run(tiering::destroy);
  }

  @Override
  public void close() {
    try {
      tiering.close();
    } finally {
      engine.close();
      updates.order.close();
    }
  }
}
