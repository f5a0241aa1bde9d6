package dev.escapement.internal.eviction;

/** The part of an entry that belongs to the eviction policy. */
public abstract class PolicyEntry {
  /** The key's hash code, multiplied so that its high bits are well mixed. */
  public final int hash;

  /** All that a policy keeps in the entry. It is zero until a policy writes it. */
  int usage;

  protected PolicyEntry(int hash) {
    this.hash = hash;
  }

  /** Returns the entry's share of the bound, which is zero or more and never changes. */
  public abstract int weight();
}
