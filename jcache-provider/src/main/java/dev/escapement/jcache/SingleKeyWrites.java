package dev.escapement.jcache;

import dev.escapement.EntryOptions;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.store.Store;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The writes of one key. Each is "if the present value is such, set it or remove it". */
final class SingleKeyWrites<K, V> {
  /**
   * What a conditional write found and did.
   *
   * @param before the stored form of the value that it found
   * @param applied whether the condition held
   * @param stored whether a value was stored, which one with no lifetime is not
   */
  record Outcome(@Nullable Object before, boolean applied, boolean stored) {}

  static final Predicate<EntryCell> ALWAYS = slot -> true;
  static final Predicate<EntryCell> IF_ABSENT = slot -> slot.value() == null;
  static final Predicate<EntryCell> IF_PRESENT = slot -> slot.value() != null;

  private final Store store;
  private final CacheCounters counters;
  private final EntryConverter<K, V> entries;
  private final WriteThrough<K, V> writer;
  private final SampledTimers timings;

  SingleKeyWrites(
      Store store, EntryConverter<K, V> entries, WriteThrough<K, V> writer, SampledTimers timings) {
    this.store = store;
    this.counters = store.engine().counters();
    this.entries = entries;
    this.writer = writer;
    this.timings = timings;
  }

  /** Returns the condition that the key has this value. To find another counts as an access. */
  Predicate<EntryCell> ifEqualTo(V expected) {
    return slot -> {
      Object present = slot.value();
      if (present == null) {
        return false;
      }
      boolean equal = expected.equals(entries.value(present));
      if (!equal) {
        slot.touch();
      }
      return equal;
    };
  }

  void put(K key, V value, EntryOptions options) {
    long start = timings.puts.start();
    K captured = capture(key);
    Write write = entries.write(key, value, options);
    if (writer.isOn()
        ? set(captured, key, value, write, ALWAYS).stored()
        : store.put(captured, write)) {
      counters.puts.add(1);
      timings.puts.stop(start);
    }
  }

  /** Writes on a condition, and counts the look at the present value as a read. */
  Outcome readAndPut(K key, V value, Predicate<EntryCell> condition) {
    long start = timings.puts.start();
    Outcome outcome = set(capture(key), key, value, entries.write(key, value), condition);
    counters.read(outcome.before() != null);
    if (outcome.stored()) {
      counters.puts.add(1);
      timings.puts.stop(start);
    }
    return outcome;
  }

  private static Store.Mode modeOf(Predicate<EntryCell> condition) {
    return condition == ALWAYS ? Store.Mode.OVERWRITE : Store.Mode.CONDITIONAL;
  }

  /** Puts the key out of the reach of the user code that a write runs. */
  private K capture(K key) {
    return writer.isOn() || entries.showsKeys() ? entries.key(key) : key;
  }

  private Outcome set(K captured, K key, V value, Write write, Predicate<EntryCell> condition) {
    return store.update(
        captured,
        modeOf(condition),
        slot -> {
          if (!condition.test(slot)) {
            return new Outcome(slot.value(), false, false);
          }
          boolean stored = slot.set(write);
          writer.write(entries.intact(key, captured), value);
          return new Outcome(slot.value(), true, stored);
        });
  }

  /** Removes on a condition, and counts the look at the present value as a read. */
  Outcome readAndRemove(K key, Predicate<EntryCell> condition) {
    Outcome outcome = remove(key, condition);
    counters.read(outcome.before() != null);
    return outcome;
  }

  Outcome remove(K key, Predicate<EntryCell> condition) {
    long start = timings.removals.start();
    Outcome outcome =
        store.update(
            capture(key),
            modeOf(condition),
            slot -> {
              boolean applies = condition.test(slot);
              if (applies) {
                slot.remove();
                writer.delete(key);
              }
              return new Outcome(slot.value(), applies, false);
            });
    if (outcome.applied() && outcome.before() != null) {
      counters.removals.add(1);
      timings.removals.stop(start);
    }
    return outcome;
  }
}
