package dev.escapement.internal.store;

import dev.escapement.EntryMetadata;
import dev.escapement.RemovalCause;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.engine.Cell;
import dev.escapement.internal.engine.ChangeListener;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.Metadata;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.tiering.Payload;
import dev.escapement.internal.tiering.Tiering;
import dev.escapement.tier.TierException;
import java.time.Duration;
import java.time.Instant;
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
  private final String name;
  private final Expiry expiry;
  private final Engine engine;
  private final Tiering tiering;
  private final Envelopes envelopes;
  private final RemoteReads reads;
  private final RemoteUpdates updates;
  private final RemoteLoads loads;
  private final Purger purger;
  private volatile boolean listening;

  public RemoteStore(RemoteSettings settings, Envelopes envelopes) {
    this.envelopes = envelopes;
    name = settings.name();
    expiry = settings.local().expiry();
    engine = new Engine(settings.local().withExpiry(Expiry.eternal()));
    tiering =
        new Tiering(
            name,
            settings.tier(),
            engine,
            envelopes.keys,
            settings.tierSettings(),
            envelopes.counters);
    reads = new RemoteReads(settings, engine, tiering, envelopes);
    updates = new RemoteUpdates(settings, tiering, envelopes, reads);
    loads = new RemoteLoads(settings, engine, tiering, envelopes, reads, updates.order);
    purger = new Purger(engine.clock(), tiering);
  }

  /** As {@link Tiering#awaitConnected}. */
  public boolean awaitConnected(Duration wait) {
    return tiering.awaitConnected(wait);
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
  public @Nullable Object get(Object key, @Nullable Object refreshContext) {
    Encoded value = reads.find(key, refreshContext);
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
  public @Nullable EntryMetadata metadata(Object key) {
    Encoded value = reads.find(key, null);
    if (value == null) {
      return null;
    }
    Encoded.Facts facts = value.facts();
    return new Metadata(
        Set.copyOf(facts.tags()),
        engine.clock().reference().toInstant(facts.written()),
        facts.expires() == Payload.NEVER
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
      Payload entry = key == null ? tiering.peek(text) : null;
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
    return tiering.isTrusted() ? engine.expiredValue(key) : null;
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

  /** Skips the read of the old entry if neither a listener nor the expiry rules need it. */
  @Override
  public boolean put(Object key, Write write) {
    boolean sameEitherWay =
        write.lifetime() != Write.CACHE_RULES
            || (expiry.custom() == null
                && (expiry.create() == expiry.update() || expiry.create() == QuantizedClock.NEVER));
    if (listening || !sameEitherWay || expiry.lifetime(write, true) == 0) {
      return update(key, Mode.OVERWRITE, cell -> cell.set(write));
    }
    check(key, write);
    Encoded value = envelopes.stamp(write, expiry.lifetime(write, true), null);
    Write copy = reads.copyOf(key, value, Aging.of(write));
    run(() -> tiering.put(key, envelopes.draft(key, value), () -> copy));
    return true;
  }

  @Override
  public <R extends @Nullable Object> R update(Object key, Mode mode, Function<Cell, R> operation) {
    return translated(() -> updates.update(key, mode, operation));
  }

  @Override
  public void updateAll(Collection<?> keys, Consumer<List<? extends Cell>> operation) {
    run(() -> updates.updateAll(keys, operation));
  }

  @Override
  public void removeTags(Set<String> tags) {
    purgeLater();
    run(() -> tiering.removeTags(tags));
  }

  @Override
  public void removeAll(RemovalCause cause) {
    boolean observed =
        cause == RemovalCause.REMOVED && (listening || engine.counters().isEnabled());
    removeEach(
        true,
        () -> {
          if (observed) {
            Failures.forEach((Iterable<Object>) this::keys, this::removeAndCount);
          }
        });
  }

  private void removeAndCount(Object key) {
    boolean removed =
        update(
            key,
            Mode.OVERWRITE,
            cell -> {
              cell.remove();
              return cell.value() != null;
            });
    engine.counters().removals.add(removed ? 1 : 0);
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
    purgeLater();
    run(tiering::clear);
  }

  private void purgeLater() {
    if (expiry.custom() != null || expiry.create() == QuantizedClock.NEVER) {
      purger.schedule();
    }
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
    purger.close();
    try {
      tiering.close();
    } finally {
      engine.close();
      updates.order.close();
    }
  }
}
