package dev.escapement.jcache;

import javax.cache.Cache;

/** An entry as iterators and writers see it. Writers may remove it from a collection. */
final class KeyAndValue<K, V> implements Cache.Entry<K, V> {
  private final K key;
  private final V value;

  KeyAndValue(K key, V value) {
    this.key = key;
    this.value = value;
  }

  @Override
  public K getKey() {
    return key;
  }

  @Override
  public V getValue() {
    return value;
  }

  @Override
  public <T> T unwrap(Class<T> type) {
    return Unwrapping.as(type, this, "entry");
  }

  @Override
  public String toString() {
    return key + "=" + value;
  }
}
