package dev.escapement.internal.core;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.EntryMetadata;
import dev.escapement.EntryOptions;
import dev.escapement.internal.depend.HeldWrite;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.depend.TrackedReader;
import dev.escapement.internal.engine.BelowHeap;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.TagCounts;
import dev.escapement.internal.entry.EntryConverter;
import dev.escapement.internal.load.Loads;
import dev.escapement.internal.load.Request;
import dev.escapement.internal.store.EntryStore;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The reads of a cache: from this JVM, from the tier, or else by a load. Their keys have been
 * checked.
 */
@SuppressWarnings("unchecked") // A codec gives back what it was given.
public class Reads<K, V> {
  private final EntryStore store;
  private final CacheCounters counters;
  private final EntryConverter<K, V> entries;
  private final Loads loads;
  private final BelowHeap belowHeap;

  /** The engine if there is no tier, which spares a hit a call through the store. */
  private final @Nullable Engine local;

  Reads(EntryStore store, EntryConverter<K, V> entries, Loads loads) {
    this.store = store;
    this.entries = entries;
    this.loads = loads;
    counters = store.engine().counters();
    belowHeap = store.engine().belowHeap();
    local = store.isRemote() ? null : store.engine();
  }

  /**
   * Returns the key's stored value if a read has nothing else to do: no load, no refresh and no
   * call of the tier. This is the hit path, which needs no {@link Request}. The caller {@linkplain
   * #countHit counts} what it uses.
   */
  public @Nullable Object atOnce(Object key, EntryOptions options) {
    return plainHit(key, options);
  }

  private @Nullable Object plainHit(Object key, EntryOptions options) {
    Optional<Boolean> usesLocal = options.localTier();
    if (!(usesLocal.isPresent() ? usesLocal.get() : entries.usual.local)) {
      return null;
    }
    if (ThreadScope.mayBeOpen()) {
      TrackedReader reader = look(key, options.remoteTier().orElse(entries.usual.remote));
      return ownPut(reader, key) != null ? null : take(reader, key, store.getAtOnce(key));
    }
    return local != null ? local.getUnlessDue(key) : store.getAtOnce(key);
  }

  /** Comes before each read. Returns null if the caller is in no load, and has changed nothing. */
  private @Nullable TrackedReader look(Object key, boolean usesTier) {
    TrackedReader reader = ThreadScope.mayBeOpen() ? store.reader() : null;
    if (reader != null) {
      reader.look(key, usesTier);
    }
    return reader;
  }

  /** Returns the stored value that the caller's transaction has put and not committed. */
  private @Nullable Object ownPut(@Nullable TrackedReader reader, Object key) {
    HeldWrite held = reader == null ? null : store.tracked().heldPut(key);
    return held == null ? null : held.stored();
  }

  private static @Nullable Object take(
      @Nullable TrackedReader reader, Object key, @Nullable Object stored) {
    return reader == null ? stored : reader.take(key, stored);
  }

  /** Returns the key's stored value from either tier, without counting an access. */
  public @Nullable Object peek(Object key) {
    TrackedReader reader = look(key, entries.usual.remote);
    Object own = ownPut(reader, key);
    return own != null ? own : take(reader, key, store.peek(key));
  }

  /** Returns the keys, some of which may be dead. A load that asks depends on all of them. */
  public Iterator<Object> keys() {
    TrackedReader reader = store.reader();
    if (reader != null) {
      reader.lookAtAll();
    }
    return store.keys();
  }

  public void countHit(Object key) {
    addHit(key);
    TagCounts byTag = counters.byTag;
    EntryMetadata entry = byTag == null ? null : store.engine().metadata(key);
    if (byTag != null && entry != null) {
      byTag.hit(entry.tags());
    }
  }

  private void addHit(Object key) {
    if (counters.hit()) {
      if (local != null) {
        local.sampleHit(key);
      } else {
        store.engine().sampleHitOfCopy(key);
      }
    }
  }

  /** As {@link #atOnce}, counted, for a front whose calls all have the cache's codec. */
  public @Nullable V tryGet(Object key, EntryOptions options) {
    return counted(key, atOnce(key, options));
  }

  /** As above, for a caller that brings no loader, and whose hit is never audited here. */
  public final @Nullable V tryGet(Object key) {
    return counted(key, plainHit(key, EntryOptions.defaults()));
  }

  private @Nullable V counted(Object key, @Nullable Object stored) {
    if (stored == null) {
      return null;
    }
    addHit(key);
    return entries.value(stored);
  }

  /**
   * Returns the stored value that this JVM has, and starts its refresh if that is due. It counts a
   * hit, and no miss.
   *
   * @param mayBlock whether this thread may wait for the disk, and move the entry's deadline in the
   *     tier
   */
  public @Nullable Object findCopy(Object key, Request request, boolean mayBlock) {
    TrackedReader reader = look(key, request.rules.remote);
    Object own = ownPut(reader, key);
    if (own != null && request.codec.canRead(own)) {
      counters.hits.add(1);
      return own;
    }
    return request.rules.local ? takeCopy(reader, key, request, mayBlock) : null;
  }

  private @Nullable Object takeCopy(
      @Nullable TrackedReader reader, Object key, Request request, boolean mayBlock) {
    Object stored =
        !mayBlock && belowHeap.needsWorker()
            ? store.getAtOnce(key)
            : store.getCopy(key, request.refresher);
    if (stored == null || !request.codec.canRead(stored) || take(reader, key, stored) == null) {
      return null;
    }
    countHit(key);
    Runnable access = store.accessOf(mayBlock || local != null ? key : entries.key(key), stored);
    if (access != null && mayBlock) {
      access.run();
    } else if (access != null) {
      loads.offer(access);
    }
    return stored;
  }

  /**
   * Returns what a worker has to add to this thread's {@link #findCopy}, or null if that looks
   * below the heap itself.
   */
  @Nullable Function<Object, @Nullable Object> restOfRead(Request request) {
    if (!request.rules.local || !belowHeap.needsWorker()) {
      return null;
    }
    TrackedReader reader = store.reader();
    return key -> {
      @Nullable Object[] found = new Object[1];
      Runnable read = () -> found[0] = takeCopy(reader, key, request, true);
      if (reader == null) {
        read.run();
      } else {
        // Only for a thread with an open scope does the engine note where a value has come from.
        ThreadScope.runAs(List::of, read);
      }
      return found[0];
    };
  }

  /** Returns the key's stored value from either tier, without loading. */
  public @Nullable Object find(Object key, Request request) {
    Object stored = findCopy(key, request, true);
    if (stored == null && local != null) {
      counters.miss(key);
      return null;
    }
    return stored != null ? stored : fetch(List.of(key), request, store.reader())[0];
  }

  /** As {@link #find}, for a caller that counts in its own way or not at all. */
  public @Nullable Object findUncounted(Object key, Request request) {
    TrackedReader reader = look(key, request.rules.remote);
    Object own = ownPut(reader, key);
    if (own != null && request.codec.canRead(own)) {
      return own;
    }
    Object stored = request.rules.local ? store.getCopy(key, request.refresher) : null;
    stored =
        stored != null || local != null
            ? stored
            : store.fetch(List.of(key), request.rules, request.codec)[0];
    stored = take(reader, key, stored);
    Runnable access = stored == null ? null : store.accessOf(key, stored);
    if (access != null) {
      access.run();
    }
    return stored;
  }

  /**
   * As {@link #find}, on a worker if the tier has to be called, or an event loop would need the
   * disk.
   */
  public <R> CompletableFuture<R> findAsync(
      Object key, Request request, Function<@Nullable Object, R> answer) {
    if (local != null && !belowHeap.needsWorker()) {
      return completedFuture(answer.apply(find(key, request)));
    }
    Object copy = findCopy(key, request, false);
    if (copy != null) {
      return completedFuture(answer.apply(copy));
    }
    TrackedReader reader = store.reader();
    Function<Object, @Nullable Object> rest = restOfRead(request);
    return loads.supply(
        ThreadScope.frame(),
        () -> {
          Object below = rest == null ? null : rest.apply(key);
          return answer.apply(below != null ? below : fetch(List.of(key), request, reader)[0]);
        });
  }

  private @Nullable Object[] fetch(List<?> keys, Request request, @Nullable TrackedReader reader) {
    @Nullable Object[] found = store.fetch(keys, request.rules, request.codec);
    for (int index = 0; index < found.length; index++) {
      Object stored = take(reader, keys.get(index), found[index]);
      found[index] = stored;
      if (stored == null) {
        counters.miss(keys.get(index));
      } else {
        counters.tierHits.add(1);
      }
      if (stored != null && request.refresher != null) {
        store.engine().refreshIfDue(keys.get(index), request.refresher);
      }
      Runnable access = stored == null ? null : store.accessOf(keys.get(index), stored);
      if (access != null) {
        access.run();
      }
    }
    return found;
  }

  /** Returns the key's value, and loads it if there is none. */
  public @Nullable V get(K key, Request request) {
    Object stored = findCopy(key, request, true);
    return stored != null ? (V) request.codec.thaw(stored) : load(key, request);
  }

  /** As {@link #get}, after {@link #findCopy} has found nothing. */
  public @Nullable V load(K key, Request request) {
    K captured = entries.key(key);
    return (V) loads.load(captured, key, request);
  }

  /** As {@link #get}, without blocking. */
  public CompletableFuture<@Nullable V> getAsync(K key, Request request) {
    Object stored = findCopy(key, request, false);
    return stored != null
        ? CompletableFuture.<@Nullable V>completedFuture((V) request.codec.thaw(stored))
        : start(key, request);
  }

  /**
   * Loads a key without blocking. The loader sees a copy of it, since the caller is free to change
   * its own.
   */
  public CompletableFuture<@Nullable V> start(K key, Request request) {
    return loads.<@Nullable V>start(
        Map.of(entries.key(key), entries.key(key)),
        request,
        restOfRead(request),
        values -> (V) Loads.sole(values));
  }

  /** Reloads a key without blocking. Cancelling the result does not stop that. */
  public CompletableFuture<@Nullable V> refresh(K key, Request request) {
    return loads
        .refresh(entries.key(key), entries.key(key), request)
        .<@Nullable V>thenApply(values -> (V) Loads.sole(values));
  }

  /** Returns the values that either tier has for distinct keys, in their order. */
  public Map<K, V> findAll(Collection<K> keys, Request request) {
    if (local != null) {
      Map<K, V> values = new LinkedHashMap<>(2 * keys.size());
      for (K key : keys) {
        Object stored = find(key, request);
        if (stored != null) {
          values.put(key, (V) request.codec.thaw(stored));
        }
      }
      return values;
    }
    Batch batch = new Batch(keys, request, true);
    List<Object> missing = List.copyOf(batch.missing.keySet());
    @Nullable Object[] found = fetch(missing, request, store.reader());
    Map<Object, @Nullable Object> values = new HashMap<>();
    for (int index = 0; index < found.length; index++) {
      if (found[index] != null) {
        values.put(missing.get(index), request.codec.thaw(requireNonNull(found[index])));
      }
    }
    return batch.inOrder(values);
  }

  /** As {@link #findAll}, with one call of the loader for the rest. */
  public Map<K, V> getAll(Collection<K> keys, Request request) {
    Batch batch = new Batch(keys, request, true);
    return batch.inOrder(batch.missing.isEmpty() ? Map.of() : loads.load(batch.missing, request));
  }

  /** As {@link #getAll}, without blocking. */
  public CompletableFuture<Map<K, V>> getAllAsync(Collection<K> keys, Request request) {
    Batch batch = new Batch(keys, request, false);
    return batch.missing.isEmpty()
        ? completedFuture(batch.inOrder(Map.of()))
        : loads.start(batch.missing, request, restOfRead(request), batch::inOrder);
  }

  /** The keys of one call, with the values that this JVM has for them. */
  private final class Batch {
    /** As a {@code LoadCall} takes them. */
    final Map<Object, Object> missing = new LinkedHashMap<>();

    private final List<K> given;
    private final @Nullable Object[] hits;
    private final @Nullable Object[] captured;

    Batch(Collection<K> keys, Request request, boolean blocks) {
      given = new ArrayList<>(keys);
      if (!blocks) {
        given.replaceAll(entries::key);
      }
      hits = new Object[given.size()];
      captured = new Object[given.size()];
      for (int index = 0; index < hits.length; index++) {
        K key = given.get(index);
        Object stored = findCopy(key, request, blocks);
        if (stored != null) {
          hits[index] = request.codec.thaw(stored);
        } else {
          captured[index] = entries.key(key);
          missing.put(requireNonNull(captured[index]), key);
        }
      }
    }

    @SuppressWarnings("NullAway") // A value is null only if V admits that.
    Map<K, V> inOrder(Map<Object, @Nullable Object> loaded) {
      Map<K, V> values = new LinkedHashMap<>(hits.length + hits.length / 3 + 1);
      for (int index = 0; index < hits.length; index++) {
        Object key = captured[index];
        if (key == null) {
          values.put(given.get(index), (V) hits[index]);
        } else if (loaded.containsKey(key)) {
          values.put(entries.intact(given.get(index), key), (V) loaded.get(key));
        }
      }
      return values;
    }
  }
}
