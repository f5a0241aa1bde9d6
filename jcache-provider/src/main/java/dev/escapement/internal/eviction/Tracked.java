package dev.escapement.internal.eviction;

/** The part of an entry that belongs to the eviction policy. */
public abstract class Tracked {
  static final int UNTRACKED = -1;

  /** The key's hash code, multiplied so that its high bits are well mixed. */
  public final int hash;

  /** Written by hits with plain stores, so a policy must tolerate lost and stale values. */
  int stamp;

  /** Written by hits, as {@link #stamp} is. */
  int usage;

  /** Where the policy keeps this entry. Only the holder of the policy's lock reads or writes it. */
  int place = UNTRACKED;

  protected Tracked(int hash) {
    this.hash = hash;
  }

  /** Returns the entry's share of the bound, which is zero or more and never changes. */
  public abstract int weight();

  /** Says whether a policy holds this entry. */
  public final boolean isTracked() {
    return place != UNTRACKED;
  }
}
