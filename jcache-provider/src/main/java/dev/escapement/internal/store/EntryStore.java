package dev.escapement.internal.store;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.depend.DependencyScope;
import dev.escapement.internal.depend.TrackedCache;
import dev.escapement.internal.depend.TrackedReader;
import dev.escapement.internal.engine.ChangeListener;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.MetadataSnapshot;
import dev.escapement.internal.engine.Refresher;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.Codec;
import dev.escapement.internal.entry.EntryRules;
import dev.escapement.internal.load.LoadProtocol;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The entries of a cache. Values are in their stored form, and no method calls a writer. The
 * defaults are those without a tier.
 */
public interface EntryStore extends TrackedReader.Entries {
  /** What an operation on a key is for. */
  enum Mode {
    /** It changes the key whatever that holds. */
    OVERWRITE,
    /** As {@link #OVERWRITE}, and it stays away from the remote tier. */
    OVERWRITE_HERE,
    /** It changes the key depending on what that holds. */
    CONDITIONAL,
    /** It is an entry processor. */
    PROCESS,
    /** It is a user's test, which may remove the entry and never calls the writer. */
    FILTER
  }

  /** Stands between a computed value and the store. It ends when it stores or closes. */
  interface Guard {
    /**
     * Stores the value unless something has outdated it, and says whether it did.
     *
     * @param isPut whether that outdates the key's other loads and copies in turn
     */
    boolean store(Write write, boolean isPut);

    /** Says whether this node knows of nothing that has outdated the value. */
    boolean admits(Write write);

    /**
     * Notes that the value is ready, after a load that began then. With a tier that does not count,
     * since a copy that is evicted is fetched and not loaded.
     */
    default void loadedSince(long began) {}

    void close();
  }

  /** Returns the engine that holds this JVM's entries or copies. */
  @Override
  Engine engine();

  TrackedCache tracked();

  /** As {@link TrackedCache#reader}. */
  default @Nullable TrackedReader reader() {
    return tracked().reader(this);
  }

  /** Moves the cache into a manager's family. */
  default void join(DependencyScope family) {
    tracked().family = family;
  }

  /** Returns the steps of a load. */
  LoadProtocol loads();

  default boolean isRemote() {
    return false;
  }

  /**
   * As {@link Engine#get}. It does not block, and finds no copy that may have missed an
   * invalidation.
   */
  default @Nullable Object getCopy(Object key, @Nullable Refresher refresher) {
    return engine().get(key, refresher);
  }

  /** Says whether a write, or a read beyond the heap, may wait for the tier or a disk. */
  default boolean mayBlock() {
    return isRemote() || engine().belowHeap().hasDisk();
  }

  /** Returns what a read that has found a value still has to do in the tier, if anything. */
  default @Nullable Runnable accessOf(Object key, Object stored) {
    return null;
  }

  /** As {@link Engine#getUnlessDue}, and null too if the tier would have to be called. */
  default @Nullable Object getAtOnce(Object key) {
    return engine().getUnlessDue(key);
  }

  /** Looks in the tier for distinct keys that have no copy. A tier that is down has nothing. */
  default @Nullable Object[] fetch(List<?> keys, EntryRules rules, Codec codec) {
    return new Object[keys.size()];
  }

  /** Says whether the tier answers, if there is one. */
  default boolean isAvailable() {
    return true;
  }

  /** Returns the key's value, without counting an access. */
  default @Nullable Object peek(Object key) {
    return engine().peek(key);
  }

  /** Returns those of some distinct keys for which {@link #peek} finds a value. */
  default List<Object> present(List<Object> keys) {
    return keys.stream().filter(key -> peek(key) != null).toList();
  }

  default @Nullable MetadataSnapshot metadata(Object key) {
    return engine().metadata(key);
  }

  /** Returns the keys, some of which may be dead. */
  default Iterator<Object> keys() {
    return engine().keys();
  }

  /** Begins to guard a value that the caller computes by itself. It waits for no other load. */
  Guard guard(Object key);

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
    if (keys.size() == 1) {
      removeKey(keys.get(0));
    } else {
      Failures.forEach(keys, this::removeKey);
    }
  }

  /** Removes a key whatever it holds, and says whether it had a value. */
  default boolean removeKey(Object key) {
    boolean removed = update(key, Mode.OVERWRITE, EntryStore::remove);
    engine().counters().removals.add(removed ? 1 : 0);
    return removed;
  }

  /**
   * Removes keys from the tier whose new values were refused, since the old ones are outdated.
   * Returns the refusal.
   */
  default RuntimeException withoutOldValues(List<Object> keys, RuntimeException refusal) {
    try {
      if (isRemote()) {
        removeAll(keys);
      }
    } catch (RuntimeException failure) {
      refusal.addSuppressed(failure);
    }
    return refusal;
  }

  /** Removes every entry, and defeats the loads in flight. */
  void removeAll(RemovalCause cause);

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

  /**
   * Makes up for a write that was never run, as for one that the tier has refused: these go here
   * now, and there later.
   */
  default void removeLater(List<Object> keys, Set<String> tags) {}

  /**
   * Runs a pass that removes entries one by one, and sees that no load from before it is stored.
   */
  void removeEach(boolean all, Runnable pass);

  void setListener(@Nullable ChangeListener listener);

  /** As {@link Engine#setLifetimes}. Entries in a tier keep their deadlines. */
  void setLifetimes(long write, long access);

  /** Drops what closing would keep. */
  default void destroy() {}
}
