package dev.escapement.internal.store;

import dev.escapement.EntryMetadata;
import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.engine.ChangeListener;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.Refresher;
import dev.escapement.internal.engine.Write;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The entries of a JCache cache. Values are in their stored form, and no method calls a writer. */
public interface Store extends AutoCloseable {
  /** What an operation on a key is for. */
  enum Mode {
    /** It changes the key whatever that holds. */
    OVERWRITE,
    /** It changes the key depending on what that holds. */
    CONDITIONAL,
    /** It is an entry processor. */
    PROCESS,
    /** It is a user's test, which may remove the entry and never calls the writer. */
    FILTER
  }

  /** Stands between a computed value and the store. It ends with one call of either method. */
  interface Guard {
    /** Stores the value unless something has outdated it, and says whether it did. */
    boolean store(Write write);

    void close();
  }

  /** Returns the engine that holds this JVM's entries or copies. */
  Engine engine();

  /** As {@link Engine#get}. */
  @Nullable Object get(Object key, @Nullable Refresher refreshContext);

  /** Says whether reads may call a tier, so that it pays to make them together. */
  default boolean isRemote() {
    return false;
  }

  /** As {@link #get}, for a caller that will load what is missing. It does not look in the tier. */
  @Nullable Object getBeforeLoad(Object key, @Nullable Refresher refreshContext);

  /** As {@link #get}, for distinct keys. */
  default List<@Nullable Object> getAll(List<?> keys, @Nullable Refresher refreshContext) {
    List<@Nullable Object> values = new ArrayList<>(keys.size());
    keys.forEach(key -> values.add(get(key, refreshContext)));
    return values;
  }

  /** As {@link Engine#getUnlessDue}, and null too if the tier would have to be called. */
  @Nullable Object getAtOnce(Object key);

  /** As {@link Engine#expiredValue}. */
  @Nullable Object expiredValue(Object key);

  /** Says whether the tier answers, if there is one. */
  default boolean isAvailable() {
    return true;
  }

  /** As {@link Engine#peek}. */
  @Nullable Object peek(Object key);

  /** Returns those of some distinct keys for which {@link #peek} finds a value. */
  default List<Object> present(List<Object> keys) {
    return keys.stream().filter(key -> peek(key) != null).toList();
  }

  @Nullable EntryMetadata metadata(Object key);

  /** Returns the keys, some of which may be dead. */
  Iterator<Object> keys();

  /** Returns the steps of a load, for a {@link LoadCall}. */
  LoadProtocol loads();

  /** Loads keys afresh, even if they are present or being loaded. */
  void reloadAll(Collection<?> keys, Function<List<Object>, Map<Object, Write>> loader)
      throws InterruptedException;

  /** Begins to guard a value that the caller computes by itself. It waits for no other load. */
  Guard guard(Object key);

  /** Reloads an entry that was due, unless that has become needless. No result removes it. */
  void refresh(Object key, Aging aging, Supplier<@Nullable Write> loader);

  /** Throws if the entry cannot be stored. */
  default void check(Object key, Write write) {}

  /** Stores a value in a cache that has no writer. Returns what {@link EntryCell#set} would. */
  boolean put(Object key, Write write);

  /** As {@link #put} for each entry, even if listeners throw. It counts what it stores. */
  default void putAll(Map<Object, Write> writes) {
    Failures.forEach(
        writes.entrySet(),
        entry -> engine().counters().puts.add(put(entry.getKey(), entry.getValue()) ? 1 : 0));
  }

  /** Removes distinct keys from a cache that has no writer, even if listeners throw, and counts. */
  default void removeAll(List<Object> keys) {
    Failures.forEach(
        keys,
        key ->
            engine().counters().removals.add(update(key, Mode.OVERWRITE, Store::remove) ? 1 : 0));
  }

  /** Stages a removal, and says whether there is an entry. */
  static boolean remove(EntryCell cell) {
    cell.remove();
    return cell.value() != null;
  }

  /** Runs an operation atomically. It may run again, but not after it has called the writer. */
  <R extends @Nullable Object> R update(Object key, Mode mode, Function<EntryCell, R> operation);

  /** Runs an operation once, while all of the given distinct keys are reserved. */
  void updateAll(Collection<?> keys, Consumer<List<? extends EntryCell>> operation);

  void removeTags(Set<String> tags);

  /** Removes every entry, and defeats the loads in flight. */
  void removeAll(RemovalCause cause);

  /**
   * Runs a pass that removes entries one by one, and sees that no load from before it is stored.
   */
  void removeEach(boolean all, Runnable pass);

  void setListener(@Nullable ChangeListener listener);

  /** Returns the rules for the lifetimes of entries. */
  Expiry expiry();

  /** As {@link Engine#setLifetimes}. Entries in a tier keep their deadlines. */
  void setLifetimes(long write, long access);

  /** As {@link Engine#setRefreshAfter}. Local copies of a tier's entries keep their times. */
  void setRefreshAfter(long time, Predicate<Object> applies);

  /** Drops what closing would keep. */
  default void destroy() {}

  @Override
  void close();
}
