package dev.escapement.cache;

import static dev.escapement.cache.CacheFront.checked;
import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.core.KeyWrites;
import dev.escapement.internal.core.KeyWrites.When;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.load.Request;
import dev.escapement.internal.load.Source;
import dev.escapement.internal.store.EntryStore;
import java.util.AbstractCollection;
import java.util.AbstractMap;
import java.util.AbstractSet;
import java.util.Collection;
import java.util.Iterator;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Set;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.concurrent.ConcurrentMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A cache as a {@link ConcurrentMap}. Like a {@link java.util.concurrent.ConcurrentHashMap}, it
 * refuses null even in a query.
 */
@SuppressWarnings("unchecked") // A key of another type is merely absent.
final class MapView<K, V> extends AbstractMap<K, V> implements ConcurrentMap<K, V> {
  private final CacheCore<K, V> core;
  private final Request own;

  MapView(CacheCore<K, V> core, Request own) {
    this.core = core;
    this.own = own;
  }

  private KeyWrites<K, V> writes() {
    core.loads.checkOpen();
    return core.writes;
  }

  private @Nullable V before(KeyWrites.Outcome outcome) {
    return core.entries.valueOrNull(outcome.before());
  }

  /** With a remote tier it counts the whole cluster's entries, as the iterators show those. */
  @Override
  public int size() {
    long size = core.store.isRemote() ? entrySet().stream().count() : core.engine.size();
    return (int) Math.min(size, Integer.MAX_VALUE);
  }

  @Override
  public boolean isEmpty() {
    return !entrySet().iterator().hasNext();
  }

  @Override
  public boolean containsKey(Object key) {
    return core.reads.peek(checked(key)) != null;
  }

  @Override
  public boolean containsValue(Object value) {
    return super.containsValue(requireNonNull(value, "value must not be null"));
  }

  @Override
  public @Nullable V get(Object key) {
    return core.entries.valueOrNull(core.reads.findUncounted(checked(key), own));
  }

  @Override
  public @Nullable V put(K key, V value) {
    KeyWrites<K, V> writes = writes();
    if (!core.store.tracked().callerMayHaveWritten()) {
      return before(writes.putIf(checked(key), value, When.ALWAYS));
    }
    V before = get(key);
    core.bulkWrites.hold(key, value, EntryOptions.defaults());
    return before;
  }

  @Override
  public void putAll(Map<? extends K, ? extends V> values) {
    core.loads.checkOpen();
    core.bulkWrites.putAll(values);
  }

  @Override
  public @Nullable V putIfAbsent(K key, V value) {
    requireNonNull(value, "value must not be null");
    V present = get(key);
    return present != null ? present : before(writes().putIf(key, value, When.IF_ABSENT));
  }

  @Override
  public @Nullable V replace(K key, V value) {
    return before(writes().putIf(checked(key), value, When.IF_PRESENT));
  }

  @Override
  public boolean replace(K key, V oldValue, V newValue) {
    return writes()
        .putIf(
            checked(key),
            newValue,
            core.writes.ifEqualTo(requireNonNull(oldValue, "oldValue must not be null")))
        .applied();
  }

  @Override
  public @Nullable V remove(Object key) {
    core.callers.removingKey(core, (K) checked(key));
    return before(writes().removeIf((K) key, When.ALWAYS));
  }

  @Override
  public boolean remove(Object key, @Nullable Object value) {
    checked(key);
    return value != null && writes().removeIf((K) key, core.writes.ifEqualTo(value)).applied();
  }

  @Override
  public void clear() {
    core.loads.checkOpen();
    core.bulkWrites.removeAll();
  }

  @Override
  public @Nullable V computeIfAbsent(K key, Function<? super K, ? extends @Nullable V> function) {
    requireNonNull(function, "function must not be null");
    V present = get(key);
    if (present != null) {
      return present;
    }
    core.loads.checkOpen();
    // It is atomic as the other changes are, and its value depends on what it reads as a load's
    // does.
    Request load =
        core.loads.request(
            EntryOptions.defaults(), own.codec, Source.of(Source.Shape.ONE, function));
    K captured = core.entries.key(key);
    return core.entries.valueOrNull(
        core.writes.<@Nullable Object>update(
            captured,
            EntryStore.Mode.PROCESS,
            cell -> {
              if (cell.value() != null) {
                cell.touch();
                return cell.value();
              }
              Write write = core.loads.loadReserved(captured, key, load);
              if (write == null) {
                return null;
              }
              cell.set(write);
              return write.value();
            }));
  }

  @Override
  public @Nullable V computeIfPresent(
      K key, BiFunction<? super K, ? super V, ? extends @Nullable V> function) {
    requireNonNull(function, "function must not be null");
    return compute(key, When.IF_PRESENT, (same, old) -> function.apply(same, requireNonNull(old)));
  }

  @Override
  public @Nullable V compute(
      K key, BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    return compute(key, When.ALWAYS, requireNonNull(function, "function must not be null"));
  }

  @Override
  public @Nullable V merge(
      K key, V value, BiFunction<? super V, ? super V, ? extends @Nullable V> function) {
    requireNonNull(value, "value must not be null");
    requireNonNull(function, "function must not be null");
    return compute(
        key, When.ALWAYS, (same, old) -> old == null ? value : function.apply(old, value));
  }

  private @Nullable V compute(
      K key,
      When condition,
      BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    return writes().compute(checked(key), condition, function).value();
  }

  @Override
  public void replaceAll(BiFunction<? super K, ? super V, ? extends V> function) {
    requireNonNull(function, "function must not be null");
    for (K key : keySet()) {
      computeIfPresent(
          key, (same, old) -> requireNonNull(function.apply(same, old), "value must not be null"));
    }
  }

  @Override
  public Set<K> keySet() {
    return new View<>(Entry::getKey) {
      @Override
      public boolean contains(Object key) {
        return containsKey(key);
      }

      @Override
      public boolean remove(Object key) {
        return MapView.this.remove(key) != null;
      }
    };
  }

  @Override
  public Set<Entry<K, V>> entrySet() {
    return new View<>(Function.identity()) {
      @Override
      public boolean contains(@Nullable Object other) {
        return other instanceof Entry<?, ?> entry
            && entry.getKey() != null
            && entry.getValue() != null
            && entry.getValue().equals(core.entries.valueOrNull(core.reads.peek(entry.getKey())));
      }

      @Override
      public boolean remove(@Nullable Object other) {
        return other instanceof Entry<?, ?> entry
            && entry.getKey() != null
            && MapView.this.remove(entry.getKey(), entry.getValue());
      }
    };
  }

  @Override
  public Collection<V> values() {
    View<V> view = new View<>(Entry::getValue);
    return new AbstractCollection<>() {
      @Override
      public Iterator<V> iterator() {
        return view.iterator();
      }

      @Override
      public Spliterator<V> spliterator() {
        return Spliterators.spliteratorUnknownSize(
            iterator(), Spliterator.CONCURRENT | Spliterator.NONNULL);
      }

      @Override
      public int size() {
        return view.size();
      }

      @Override
      public void clear() {
        view.clear();
      }

      @Override
      public boolean removeIf(Predicate<? super V> condition) {
        return view.removeIf(condition);
      }
    };
  }

  /** One part of each entry. */
  private class View<T> extends AbstractSet<T> {
    private final Function<Entry<K, V>, T> part;

    View(Function<Entry<K, V>, T> part) {
      this.part = part;
    }

    @Override
    public Iterator<T> iterator() {
      return new Walk<>(part);
    }

    /** The size may change meanwhile. */
    @Override
    public Spliterator<T> spliterator() {
      return Spliterators.spliteratorUnknownSize(
          iterator(), Spliterator.CONCURRENT | Spliterator.NONNULL | Spliterator.DISTINCT);
    }

    @Override
    public int size() {
      return MapView.this.size();
    }

    @Override
    public boolean isEmpty() {
      return MapView.this.isEmpty();
    }

    @Override
    public void clear() {
      MapView.this.clear();
    }

    /**
     * It tests and removes each entry in one step. A load in flight cannot be tested, and so is not
     * stored.
     */
    @Override
    public boolean removeIf(Predicate<? super T> condition) {
      requireNonNull(condition, "condition must not be null");
      core.loads.checkOpen();
      return core.bulkWrites.removeIf(
              (key, value) -> condition.test(part.apply(Map.entry(key, value))))
          > 0;
    }
  }

  /**
   * Reads an entry in {@code hasNext}, so that {@code next} has one. That does not count as an
   * access.
   */
  private final class Walk<T> implements Iterator<T> {
    private final Iterator<Object> keys = core.reads.keys();
    private final Function<Entry<K, V>, T> part;
    private @Nullable Entry<K, V> upcoming;
    private @Nullable K last;

    Walk(Function<Entry<K, V>, T> part) {
      this.part = part;
    }

    @Override
    public boolean hasNext() {
      while (upcoming == null && keys.hasNext()) {
        Object key = keys.next();
        V value = core.entries.valueOrNull(core.reads.peek(key));
        upcoming = value == null ? null : new LiveEntry((K) key, value);
      }
      return upcoming != null;
    }

    @Override
    public T next() {
      Entry<K, V> entry = hasNext() ? upcoming : null;
      if (entry == null) {
        throw new NoSuchElementException();
      }
      upcoming = null;
      last = entry.getKey();
      return part.apply(entry);
    }

    @Override
    public void remove() {
      if (last == null) {
        throw new IllegalStateException("remove needs a call of next before it");
      }
      MapView.this.remove(last);
      last = null;
    }
  }

  @SuppressWarnings("serial") // Serializable only by descent.
  private final class LiveEntry extends SimpleEntry<K, V> {
    LiveEntry(K key, V value) {
      super(key, value);
    }

    @Override
    public V setValue(V value) {
      requireNonNull(value, "value must not be null");
      compute(getKey(), (key, old) -> value);
      return super.setValue(value);
    }
  }
}
