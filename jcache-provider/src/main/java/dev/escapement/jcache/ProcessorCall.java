package dev.escapement.jcache;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.Refresher;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.store.EntryStore;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import javax.cache.processor.EntryProcessor;
import javax.cache.processor.EntryProcessorException;
import javax.cache.processor.EntryProcessorResult;
import javax.cache.processor.MutableEntry;
import org.jspecify.annotations.Nullable;

/**
 * One call of {@code invoke}, which a remote tier may have to run again. Only the net effect of its
 * calls reaches writer and cache.
 */
final class ProcessorCall<K, V> implements MutableEntry<K, V> {
  private enum Effect {
    /** The processor has not looked at the value. */
    UNTOUCHED,

    /** It has looked and found nothing, or has taken back an entry of its own making. */
    NOTHING,
    READ,
    LOADED,
    SET,
    REMOVED
  }

  private final JCache<K, V> cache;
  private final K given;

  /** The key as it was before any user code saw it. */
  private final K captured;

  private @Nullable Object present;
  private boolean ran;
  private boolean stored;
  private Effect effect = Effect.UNTOUCHED;
  private @Nullable V value;
  private @Nullable Write loaded;

  /** Whether a removal concerns more than a value that this processor has set. */
  private boolean mayExistOutside;

  static <K, V, T> @Nullable T invoke(
      JCache<K, V> cache, K key, EntryProcessor<K, V, T> processor, @Nullable Object[] arguments) {
    ProcessorCall<K, V> call = new ProcessorCall<>(cache, key);
    EntryStore store = cache.core.store;
    store.engine().showProcessing(key);
    try {
      T result =
          cache.core.writes.update(
              call.captured, EntryStore.Mode.PROCESS, cell -> call.run(cell, processor, arguments));
      Refresher loader = call.effect == Effect.READ ? cache.plainRead().refresher : null;
      if (loader != null) {
        store.engine().refreshIfDue(call.captured, loader);
      }
      return result;
    } finally {
      call.count();
    }
  }

  /** A key's failure becomes its result, and the other keys go on. */
  static <K, V, T> Map<K, EntryProcessorResult<T>> invokeAll(
      JCache<K, V> cache,
      Collection<K> keys,
      EntryProcessor<K, V, T> processor,
      @Nullable Object[] arguments) {
    Map<K, EntryProcessorResult<T>> results = new HashMap<>();
    for (K key : keys) {
      try {
        T result = cache.invoke(key, processor, arguments);
        if (result != null) {
          results.put(key, () -> result);
        }
      } catch (RuntimeException failure) {
        results.put(
            key,
            () -> {
              throw failure instanceof EntryProcessorException
                  ? failure
                  : new EntryProcessorException(failure);
            });
      }
    }
    return results;
  }

  private ProcessorCall(JCache<K, V> cache, K key) {
    this.cache = cache;
    this.given = key;
    this.captured = cache.entries.key(key);
  }

  /** Counts the last run. */
  private void count() {
    if (ran) {
      cache.core.counters.read(captured, present != null);
      cache.core.counters.puts.add(stored && effect == Effect.SET ? 1 : 0);
      cache.core.counters.removals.add(
          stored && effect == Effect.REMOVED && present != null ? 1 : 0);
    }
  }

  /** Runs the processor, and stages and writes through what it did. */
  private <T> @Nullable T run(
      EntryCell slot, EntryProcessor<K, V, T> processor, @Nullable Object[] arguments) {
    present = slot.value();
    mayExistOutside = present != null;
    effect = Effect.UNTOUCHED;
    value = null;
    stored = false;
    ran = true;
    T result;
    try {
      result = processor.process(this, arguments);
    } catch (EntryProcessorException failure) {
      throw failure;
    } catch (Exception failure) {
      throw new EntryProcessorException(failure);
    }
    switch (effect) {
      case UNTOUCHED, NOTHING -> {}
      case READ -> slot.touch();
      case LOADED -> slot.set(requireNonNull(loaded));
      case SET -> stored = cache.core.writes.stageUpdate(slot, getKey(), requireNonNull(value));
      case REMOVED -> {
        cache.core.writes.stageRemoval(slot, getKey());
        stored = true;
      }
    }
    return result;
  }

  @Override
  public K getKey() {
    return cache.entries.intact(given, captured);
  }

  @Override
  public boolean exists() {
    return effect == Effect.UNTOUCHED ? present != null : value != null;
  }

  @Override
  public @Nullable V getValue() {
    if (effect != Effect.UNTOUCHED) {
      return value;
    }

    if (present != null) {
      value = cache.entries.value(present);
      effect = Effect.READ;
      return value;
    }
    loaded =
        cache.readsThrough
            ? cache.core.loads.loadReserved(captured, getKey(), cache.ownRequest)
            : null;
    value = loaded == null ? null : cache.entries.value(loaded.value());
    mayExistOutside = loaded != null;
    effect = loaded == null ? Effect.NOTHING : Effect.LOADED;
    return value;
  }

  @Override
  public void setValue(V newValue) {
    cache.entries.check(captured, newValue);
    value = newValue;
    effect = Effect.SET;
  }

  @Override
  public void remove() {
    mayExistOutside |= effect != Effect.SET;
    value = null;
    effect = mayExistOutside ? Effect.REMOVED : Effect.NOTHING;
  }

  @Override
  public <T> T unwrap(Class<T> type) {
    return Unwrapping.as(type, this, "entry");
  }
}
