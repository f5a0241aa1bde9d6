package dev.escapement.internal.core;

import dev.escapement.EntryOptions;
import dev.escapement.internal.depend.HeldWrite;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.depend.TrackedReader;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.EntryConverter;
import dev.escapement.internal.entry.EntryRules;
import dev.escapement.internal.store.EntryStore;
import dev.escapement.internal.store.EntryStore.Mode;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The writes of one key. Each is "if the present value is such, set it or remove it". They count
 * puts and removals, and no reads.
 */
public final class KeyWrites<K, V> {
  /** When a write applies. */
  public enum When implements Predicate<EntryCell> {
    ALWAYS,
    IF_ABSENT,
    IF_PRESENT;

    @Override
    public boolean test(EntryCell cell) {
      return this == ALWAYS || (this == IF_ABSENT) == (cell.value() == null);
    }
  }

  /**
   * What a conditional write found and did.
   *
   * @param before the stored form of the value that it found
   * @param applied whether the condition held
   * @param stored whether a value was stored, which one with no lifetime is not
   */
  public record Outcome(@Nullable Object before, boolean applied, boolean stored) {}

  /** What {@link #compute} found, and the key's value afterwards. */
  public record Computed<V>(boolean found, @Nullable V value, boolean stored, boolean removed) {}

  private final EntryStore store;
  private final CacheCounters counters;
  private final EntryConverter<K, V> entries;
  private final @Nullable Writer writer;

  KeyWrites(EntryStore store, EntryConverter<K, V> entries, @Nullable Writer writer) {
    this.store = store;
    this.counters = store.engine().counters();
    this.entries = entries;
    this.writer = writer;
  }

  /** Returns the condition that the key has this value. To find another counts as an access. */
  public Predicate<EntryCell> ifEqualTo(Object expected) {
    return cell -> {
      Object present = cell.value();
      if (present == null) {
        return false;
      }
      boolean equal = expected.equals(entries.value(present));
      if (!equal) {
        cell.touch();
      }
      return equal;
    };
  }

  /** Stores a value, whatever the key holds. */
  public void put(K key, V value, EntryOptions options) {
    EntryRules rules = entries.rules(options);
    K captured = capture(key);
    Write write = replacement(key, value, rules);
    if (writer == null) {
      put(captured, write);
    } else {
      set(captured, key, value, write, rules, When.ALWAYS);
    }
  }

  /** As above, for a value that is prepared, in a cache without a writer. */
  public void put(Object key, Write write) {
    counters.puts.add(store.put(key, write) ? 1 : 0);
  }

  /**
   * Stores a value on a condition. Unless that is {@link When#ALWAYS}, it updates the entry that it
   * finds.
   */
  public Outcome putIf(K key, V value, Predicate<EntryCell> condition) {
    K captured = capture(key);
    Write write =
        condition == When.ALWAYS || condition == When.IF_PRESENT
            ? replacement(key, value, entries.usual)
            : entries.write(key, value);
    return set(captured, key, value, write, entries.usual, condition);
  }

  /** Prepares a value that outdates whatever the key holds. */
  private Write replacement(K key, V value, EntryRules rules) {
    entries.check(key, value);
    try {
      return entries.write(key, value, rules, entries.codec);
    } catch (RuntimeException refusal) {
      throw store.withoutOldValues(List.of(key), refusal);
    }
  }

  /** As {@link EntryStore#update}. A load depends on a key whose value decides what it does. */
  public <R extends @Nullable Object> R update(
      Object key, Mode mode, Function<EntryCell, R> operation) {
    // An atomic operation takes effect at once, and has to find what its caller has put.
    HeldWrite held = ThreadScope.mayBeOpen() ? store.tracked().heldPut(key) : null;
    if (held != null) {
      held.commitEarly();
    }
    TrackedReader reader =
        ThreadScope.mayBeOpen() && (mode == Mode.CONDITIONAL || mode == Mode.PROCESS)
            ? store.reader()
            : null;
    if (reader == null) {
      return store.update(key, mode, operation);
    }
    reader.look(key, entries.usual.remote);
    return store.update(
        key,
        mode,
        cell -> {
          reader.meet(key, cell.value());
          return operation.apply(cell);
        });
  }

  /** Puts the key out of the reach of the user code that a write runs. */
  private K capture(K key) {
    return writer != null || entries.showsKeys() ? entries.key(key) : key;
  }

  private Outcome set(
      K captured, K key, V value, Write write, EntryRules rules, Predicate<EntryCell> condition) {
    Mode mode =
        condition != When.ALWAYS
            ? Mode.CONDITIONAL
            : rules.remote ? Mode.OVERWRITE : Mode.OVERWRITE_HERE;
    Outcome outcome =
        update(
            captured,
            mode,
            cell -> {
              if (!condition.test(cell)) {
                return new Outcome(cell.value(), false, false);
              }
              boolean stored =
                  cell.set(condition == When.ALWAYS ? write : entries.asUpdate(write, cell));
              if (writer != null) {
                writer.write(entries.intact(key, captured), value);
              }
              return new Outcome(cell.value(), true, stored);
            });
    counters.puts.add(outcome.stored ? 1 : 0);
    return outcome;
  }

  /** Removes a key, and says whether it had a value. */
  public boolean remove(K key) {
    return (writer == null && !ThreadScope.mayBeOpen())
        ? store.removeKey(capture(key))
        : removeIf(key, When.ALWAYS).before != null;
  }

  public Outcome removeIf(K key, Predicate<EntryCell> condition) {
    Outcome outcome =
        update(
            capture(key),
            condition == When.ALWAYS ? Mode.OVERWRITE : Mode.CONDITIONAL,
            cell -> {
              boolean applies = condition.test(cell);
              if (applies) {
                stageRemoval(cell, key);
              }
              return new Outcome(cell.value(), applies, false);
            });
    counters.removals.add(outcome.applied && outcome.before != null ? 1 : 0);
    return outcome;
  }

  /**
   * Stages the update of a reserved key, and writes it through. Returns what {@link EntryCell#set}
   * does.
   */
  public boolean stageUpdate(EntryCell cell, K key, V value) {
    boolean stored = cell.set(entries.asUpdate(entries.write(key, value), cell));
    if (writer != null) {
      writer.write(key, value);
    }
    return stored;
  }

  /** Stages the removal of a reserved key, and writes it through. */
  public void stageRemoval(EntryCell cell, K key) {
    cell.remove();
    if (writer != null) {
      writer.delete(key);
    }
  }

  /**
   * Replaces the key's value with what a function makes of it, if the condition holds. Null stands
   * for no value, both ways.
   */
  public Computed<V> compute(
      K key,
      When condition,
      BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    K captured = entries.key(key);
    store.engine().showProcessing(key);
    Computed<V> computed =
        update(
            captured,
            Mode.PROCESS,
            cell -> {
              V old = entries.valueOrNull(cell.value());
              if (!condition.test(cell)) {
                if (old != null) {
                  cell.touch();
                }
                return new Computed<V>(old != null, old, false, false);
              }
              V value = function.apply(entries.intact(key, captured), old);
              if (value == null && old != null) {
                stageRemoval(cell, entries.intact(key, captured));
              }
              return new Computed<V>(
                  old != null,
                  value,
                  value != null && stageUpdate(cell, entries.intact(key, captured), value),
                  value == null && old != null);
            });
    counters.puts.add(computed.stored ? 1 : 0);
    counters.removals.add(computed.removed ? 1 : 0);
    return computed;
  }
}
