package dev.escapement.jcache;

import dev.escapement.internal.engine.Change;
import dev.escapement.internal.entry.EntryConverter;
import javax.cache.Cache;
import javax.cache.event.CacheEntryEvent;
import javax.cache.event.EventType;
import org.jspecify.annotations.Nullable;

/** A change as one listener sees it. It copies a key or a value when that is first asked for. */
@SuppressWarnings("serial") // Serializable only by descent: its source is transient.
final class EntryEvent<K, V> extends CacheEntryEvent<K, V> {
  private static final long serialVersionUID = 1;

  private final Change change;
  private final EntryConverter<K, V> entries;
  private volatile @Nullable K key;
  private volatile @Nullable V oldValue;
  private volatile @Nullable V newValue;

  EntryEvent(Cache<K, V> source, EventType type, Change change, EntryConverter<K, V> entries) {
    super(source, type);
    this.change = change;
    this.entries = entries;
  }

  /** Returns null for the changes that JCache has no event for. */
  static @Nullable EventType typeOf(Change change) {
    if (change.cause() == null) {
      return EventType.CREATED;
    }
    return switch (change.cause()) {
      case REPLACED -> EventType.UPDATED;
      case REMOVED, TAG_REMOVED -> EventType.REMOVED;
      case EXPIRED -> EventType.EXPIRED;
      case EVICTED, CLEARED -> null;
    };
  }

  @Override
  public K getKey() {
    K copy = key;
    if (copy == null) {
      copy = entries.key(change.key());
      key = copy;
    }
    return copy;
  }

  @Override
  public @Nullable V getValue() {
    if (change.newValue() == null) {
      return getOldValue();
    }
    if (newValue == null) {
      newValue = entries.valueOrNull(change.newValue());
    }
    return newValue;
  }

  @Override
  public @Nullable V getOldValue() {
    if (oldValue == null) {
      oldValue = entries.valueOrNull(change.oldValue());
    }
    return oldValue;
  }

  @Override
  public boolean isOldValueAvailable() {
    return change.oldValue() != null;
  }

  @Override
  public <T> T unwrap(Class<T> type) {
    return Unwrapping.as(type, this, "event");
  }

  @Override
  public String toString() {
    return getEventType() + " " + change.key();
  }
}
