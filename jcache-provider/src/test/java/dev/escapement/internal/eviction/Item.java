package dev.escapement.internal.eviction;

/** An entry for tests. */
class Item extends Tracked {
  final int key;
  private final int weight;

  Item(int key, int hash, int weight) {
    super(hash * 0x9E3779B9);
    this.key = key;
    this.weight = weight;
  }

  Item(int key) {
    this(key, key, 1);
  }

  @Override
  public int weight() {
    return weight;
  }

  @Override
  public String toString() {
    return "item " + key;
  }
}
