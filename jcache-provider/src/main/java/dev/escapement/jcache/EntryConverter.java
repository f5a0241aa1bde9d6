package dev.escapement.jcache;

import static java.util.Objects.requireNonNull;

import dev.escapement.Copier;
import dev.escapement.EntryOptions;
import dev.escapement.Tagged;
import dev.escapement.Tagger;
import dev.escapement.Weigher;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.Checks;
import dev.escapement.internal.copy.Snapshot;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.store.Aging;
import java.time.Duration;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Turns a user's keys and values into what the engine stores, and back. */
final class EntryConverter<K, V> {
  private final String name;
  private final Class<K> keyType;
  private final Class<V> valueType;
  private final boolean byValue;
  private final @Nullable Copier<K> keyCopier;
  private final @Nullable Copier<V> copier;
  private final @Nullable Tagger<? super K, ? super V> tagger;
  private final @Nullable Weigher<? super K, ? super V> weigher;
  private final ReferenceClock reference;
  private final UnaryOperator<Object> freezer;
  private volatile Aging usualAging;
  final Warnings warnings;
  final CacheSizing sizing;

  /** With a remote tier, bytes are counted when a local copy is made. */
  private final boolean countsBytes;

  EntryConverter(
      String name,
      EscapementConfiguration<K, V> options,
      CacheSizing sizing,
      ReferenceClock reference,
      UnaryOperator<Object> freezer) {
    this.freezer = freezer;
    this.sizing = sizing;
    this.countsBytes = sizing.countsBytes() && options.getRemote().isEmpty();
    this.name = name;
    this.keyType = options.getKeyType();
    this.valueType = options.getValueType();
    this.byValue = options.isStoreByValue();
    this.keyCopier = options.getKeyCopier().orElse(null);
    this.copier = options.getCopier().orElse(null);
    this.tagger = options.getTagger().orElse(null);
    this.weigher = options.getWeigher().orElse(null);
    this.reference = reference;
    this.usualAging =
        new Aging(
            options.getRefreshAfterWrite().map(reference::toUnits).orElse(QuantizedClock.NEVER), 0);
    this.warnings = new Warnings(name, sizing);
  }

  boolean refreshes() {
    return refreshAfter() != QuantizedClock.NEVER;
  }

  long refreshAfter() {
    return usualAging.refreshAfter();
  }

  void setRefreshAfter(long time) {
    usualAging = new Aging(time, 0);
  }

  /** Says whether options have a refresh or a fallback of their own. */
  static boolean hasAging(EntryOptions options) {
    return options.refreshAfter().isPresent() || options.staleFallback().isPresent();
  }

  Aging aging(EntryOptions options) {
    return hasAging(options)
        ? new Aging(
            options.refreshAfter().map(reference::toUnits).orElse(refreshAfter()),
            options.staleFallback().map(reference::toUnits).orElse(0L))
        : usualAging;
  }

  /** Says whether {@link #write} shows the key to user code. */
  boolean showsKeys() {
    return tagger != null || weigher != null;
  }

  void checkTypes(Class<?> wantedKeys, Class<?> wantedValues) {
    if (wantedKeys != keyType || wantedValues != valueType) {
      throw new ClassCastException(
          "Cache %s maps %s to %s, not %s to %s"
              .formatted(
                  name,
                  keyType.getName(),
                  valueType.getName(),
                  wantedKeys.getName(),
                  wantedValues.getName()));
    }
  }

  /** Checks a pair that is about to be stored. */
  void check(K key, V value) {
    checkType("key", keyType, key);
    checkType("value", valueType, value);
  }

  private void checkType(String role, Class<?> type, Object object) {
    if (!type.isInstance(object)) {
      requireNonNull(object, role + " must not be null");
      throw new ClassCastException(
          "Cache %s needs a %s of %s, but got a %s"
              .formatted(name, role, type.getName(), object.getClass().getName()));
    }
  }

  Write write(K key, V value) {
    return write(key, value, EntryOptions.defaults());
  }

  /** Checks, copies, tags and weighs a value. */
  Write write(K key, V value, EntryOptions options) {
    check(key, value);
    Set<String> tags = options.tags();
    if (tagger != null) {
      tags = union(tags, requireNonNull(tagger.tags(key, value), "a tagger must not return null"));
    }
    if (value instanceof Tagged tagged) {
      tags = union(tags, requireNonNull(tagged.cacheTags(), "cacheTags must not return null"));
    }
    int weight = weigh(key, value);
    Optional<Duration> expiry = options.expiry();
    long lifetime = expiry.isEmpty() ? Write.CACHE_RULES : reference.toUnits(expiry.get());
    Aging aging = usualAging;
    if (!isDefault(options)) {
      warnings.check(options);
      aging = aging(options);
    }
    Object stored = stored(value);
    return new Write(
        stored,
        tags,
        countsBytes ? sizing.weigh(key, stored, tags) : weight,
        lifetime,
        aging.refreshAfter(),
        aging.refreshAfter() == QuantizedClock.NEVER ? null : options,
        lifetime == 0 ? 0 : aging.keepExpired());
  }

  @SuppressWarnings("ReferenceEquality") // It only spares the usual put some checks.
  private static boolean isDefault(EntryOptions options) {
    return options == EntryOptions.defaults();
  }

  private int weigh(K key, V value) {
    return weigher == null ? 1 : (int) Checks.notNegative("a weight", weigher.weigh(key, value));
  }

  int weighStored(Object key, Object stored) {
    return sizing.countsBytes()
        ? sizing.weigh(key, stored, Set.of())
        : weigh(key(key), value(stored));
  }

  private static Set<String> union(Set<String> checked, Set<String> more) {
    if (checked.isEmpty()) {
      return Checks.tags(more);
    }
    Set<String> all = new HashSet<>(checked);
    all.addAll(Checks.tags(more));
    return all;
  }

  private Object stored(V value) {
    if (!byValue) {
      return value;
    }
    return copier == null ? freezer.apply(value) : copy(copier, value);
  }

  /** Returns what a user gets for a stored value. */
  @SuppressWarnings("unchecked") // It was a V when it was stored.
  V value(Object stored) {
    if (!byValue) {
      return (V) stored;
    }
    return copier == null ? (V) Snapshot.thaw(stored) : copy(copier, (V) stored);
  }

  @Nullable V valueOrNull(@Nullable Object stored) {
    return stored == null ? null : value(stored);
  }

  /** Copies a key, on its way in or out. One whose copy would not equal it is shared instead. */
  @SuppressWarnings("unchecked") // It is a K, and so is its copy.
  K key(Object key) {
    if (!byValue) {
      return (K) key;
    }
    Object copy =
        keyCopier == null ? Snapshot.thaw(Snapshot.freeze(key)) : copy(keyCopier, (K) key);
    return (K)
        (copy == key || (key.equals(copy) && key.hashCode() == copy.hashCode()) ? copy : key);
  }

  /**
   * Returns a key that user code may see: the caller's own, unless that was changed since it was
   * captured with {@link #key}.
   */
  K intact(K given, Object captured) {
    return given == captured || given.equals(captured) ? given : key(captured);
  }

  private static <T> T copy(Copier<T> copier, T original) {
    return requireNonNull(copier.copy(original), "a copier must not return null");
  }
}
