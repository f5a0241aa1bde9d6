package dev.escapement.events;

/** The bytes of an index key with their hash, which is computed once for all windows. */
final class Key {
  final byte[] bytes;
  final int hash;

  /** Wraps the bytes without copying them. */
  Key(byte[] bytes) {
    this.bytes = bytes;
    this.hash = Hashing.of(bytes, 0);
  }
}
