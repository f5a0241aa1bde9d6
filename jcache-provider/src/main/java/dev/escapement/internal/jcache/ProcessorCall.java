package dev.escapement.internal.jcache;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.Write;
import java.util.function.Function;
import javax.cache.processor.EntryProcessor;
import javax.cache.processor.EntryProcessorException;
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
  final K captured;

  private @Nullable Object present;
  private boolean ran;
  private boolean stored;
  private Effect effect = Effect.UNTOUCHED;
  private @Nullable V value;
  private @Nullable Write loaded;

  /** Whether a removal concerns more than a value that this processor has set. */
  private boolean mayExistOutside;

  ProcessorCall(JCache<K, V> cache, K key) {
    this.cache = cache;
    this.given = key;
    this.captured = cache.entries.key(key);
  }

  /** Says whether the last run only read a value that was present. */
  boolean wasHit() {
    return effect == Effect.READ;
  }

  /** Counts the last run. */
  void count() {
    if (ran) {
      cache.counters.read(present != null);
      cache.counters.puts.add(stored && effect == Effect.SET ? 1 : 0);
      cache.counters.removals.add(stored && effect == Effect.REMOVED && present != null ? 1 : 0);
    }
  }

  /** Runs the processor, and stages and writes through what it did. */
  <T> @Nullable T run(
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
      case SET -> {
        V set = requireNonNull(value);
        boolean staged = slot.set(cache.entries.write(getKey(), set));
        cache.writer.write(getKey(), set);
        stored = staged;
      }
      case REMOVED -> {
        slot.remove();
        cache.writer.delete(getKey());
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
    Function<K, @Nullable V> loader = cache.readThrough;
    loaded =
        loader == null
            ? null
            : cache.loading.fetch(getKey(), captured, EntryOptions.defaults(), loader);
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
