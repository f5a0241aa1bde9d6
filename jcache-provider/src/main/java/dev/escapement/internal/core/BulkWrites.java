package dev.escapement.internal.core;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.EntryConverter;
import dev.escapement.internal.store.EntryStore;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiPredicate;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The writes of many keys. All are checked before any is applied. With a writer, all keys are
 * reserved for its one call, and the cache takes exactly what the writer says it has done.
 */
public final class BulkWrites<K, V> {
  private static final int DELETE_BATCH = 1024;

  private final EntryStore store;
  private final CacheCounters counters;
  private final EntryConverter<K, V> entries;
  private final @Nullable Writer writer;

  private final CacheCore<K, V> core;

  BulkWrites(
      EntryStore store,
      EntryConverter<K, V> entries,
      @Nullable Writer writer,
      CacheCore<K, V> core) {
    this.core = core;
    this.store = store;
    this.counters = store.engine().counters();
    this.entries = entries;
    this.writer = writer;
  }

  public void putAll(Map<? extends K, ? extends V> map) {
    Map<Object, Write> prepared = new LinkedHashMap<>();
    Map<Object, Object> unwritten = new LinkedHashMap<>();
    map.forEach(entries::check);
    map.forEach(
        (key, value) -> {
          K captured = entries.key(key);
          try {
            prepared.put(captured, entries.write(key, value));
          } catch (RuntimeException refusal) {
            throw store.withoutOldValues(List.<Object>copyOf(map.keySet()), refusal);
          }
          if (writer != null) {
            unwritten.put(entries.intact(key, captured), value);
          }
        });
    if (store.tracked().callerMayHaveWritten()) {
      holdAll(prepared, unwritten);
      return;
    }
    if (writer == null) {
      store.putAll(prepared);
      return;
    }
    writeThrough(
        prepared.keySet(),
        slot -> slot.set(requireNonNull(prepared.get(slot.key()))),
        () -> writer.writeAll(unwritten),
        unwritten::keySet,
        counters.puts);
  }

  /** Has the caller's transaction hold a put. A writer is called now, as a part of that. */
  public void hold(K key, V value, EntryOptions options) {
    K captured = entries.key(key);
    entries.check(key, value);
    Write write;
    try {
      write = entries.write(key, value, entries.rules(options), entries.codec);
    } catch (RuntimeException refusal) {
      throw store.withoutOldValues(List.of(captured), refusal);
    }
    HeldPut put = requireNonNull(core.callers.holding(core, captured)).apply(write);
    try {
      if (writer != null) {
        writer.write(entries.intact(key, captured), value);
      }
    } catch (RuntimeException | Error failure) {
      put.close();
      throw failure;
    }
  }

  private void holdAll(Map<Object, Write> prepared, Map<Object, Object> unwritten) {
    List<HeldPut> puts = new ArrayList<>();
    try {
      prepared.forEach(
          (key, write) -> puts.add(requireNonNull(core.callers.holding(core, key)).apply(write)));
      if (writer != null && !puts.isEmpty()) {
        writer.writeAll(unwritten);
      }
    } catch (RuntimeException | Error failure) {
      puts.forEach(HeldPut::close);
      throw failure;
    }
  }

  public void removeAll(Collection<K> keys) {
    keys.forEach(key -> core.callers.removingKey(core, key));
    if (writer == null) {
      store.removeAll(
          store.isRemote()
              ? keys.stream().<Object>map(entries::key).distinct().toList()
              : List.<Object>copyOf(keys));
      return;
    }
    Set<K> undeleted = new LinkedHashSet<>(keys);
    writeThrough(
        keys.stream().map(entries::key).collect(Collectors.toSet()),
        EntryStore::remove,
        () -> writer.deleteAll(undeleted),
        () -> undeleted,
        counters.removals);
  }

  /**
   * Stages a change of each key, calls the writer, and commits all but what it failed on.
   *
   * @param stage says whether the change is one to count
   */
  private void writeThrough(
      Set<?> keys,
      Predicate<EntryCell> stage,
      Runnable call,
      Supplier<Collection<?>> keysNotDone,
      CacheCounters.Counter counter) {
    if (keys.isEmpty()) {
      return;
    }
    AtomicReference<@Nullable Throwable> failure = new AtomicReference<>();
    try {
      store.updateAll(
          keys,
          slots -> {
            List<EntryCell> counted = new ArrayList<>(slots);
            counted.removeIf(stage.negate());
            try {
              call.run();
            } catch (Throwable thrown) {
              failure.set(thrown);
              Set<Object> refused = new HashSet<>(keysNotDone.get());
              slots.stream()
                  .filter(slot -> refused.contains(slot.key()))
                  .forEach(EntryCell::cancel);
              counted.removeIf(slot -> refused.contains(slot.key()));
            }
            counter.add(counted.size());
          });
    } catch (Throwable thrown) {
      failure.set(Failures.first(failure.get(), thrown));
    }
    Failures.rethrow(failure.get());
  }

  public void removeAll() {
    core.callers.removingAll(core);
    if (writer == null) {
      store.removeAll(RemovalCause.REMOVED);
    } else {
      store.removeEach(true, this::deleteAll);
    }
  }

  private void deleteAll() {
    List<Object> batch = new ArrayList<>();
    for (Iterator<Object> keys = store.keys(); keys.hasNext(); ) {
      batch.add(keys.next());
      if (batch.size() == DELETE_BATCH || !keys.hasNext()) {
        removeAll(
            store.present(batch).stream()
                .map(entries::key)
                .collect(Collectors.toCollection(LinkedHashSet::new)));
        batch.clear();
      }
    }
  }

  public long removeIf(BiPredicate<? super K, ? super V> condition) {
    core.callers.removingAll(core);
    LongAdder removed = new LongAdder();
    store.removeEach(
        false,
        () ->
            store
                .keys()
                .forEachRemaining(
                    key -> {
                      if (store.update(
                          key, EntryStore.Mode.FILTER, slot -> removeIf(slot, condition))) {
                        counters.removals.add(1);
                        removed.increment();
                      }
                    }));
    return removed.sum();
  }

  private boolean removeIf(EntryCell slot, BiPredicate<? super K, ? super V> condition) {
    Object present = slot.value();
    if (present == null || !condition.test(entries.key(slot.key()), entries.value(present))) {
      return false;
    }
    slot.remove();
    return true;
  }
}
