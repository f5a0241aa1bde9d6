package dev.escapement.internal.eviction;

/** A key with a chosen hash code. */
record HashedKey(int id, int hash) implements Comparable<HashedKey> {
  @Override
  public boolean equals(Object other) {
    return other instanceof HashedKey that && id == that.id;
  }

  @Override
  public int hashCode() {
    return hash;
  }

  @Override
  public int compareTo(HashedKey other) {
    return Integer.compare(id, other.id);
  }
}
