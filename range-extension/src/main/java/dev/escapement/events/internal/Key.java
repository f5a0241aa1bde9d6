package dev.escapement.events.internal;

/** The bytes of an index key with their hash, which is computed once for all windows. */
public final class Key {
  final byte[] bytes;
  final int hash;

  /** Wraps the bytes without copying them. */
  public Key(byte[] bytes) {
    this.bytes = bytes;
    this.hash = Hashing.of(bytes, 0);
  }
}
