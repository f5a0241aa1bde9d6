package dev.escapement.internal.load;

/** Why a caller loads. */
public enum Purpose {
  /** It wants the key's value, wherever that comes from. */
  MISS,
  /**
   * A read has found the entry due. It gives way to any other work on the key, and otherwise is a
   * {@link #REFRESH}.
   */
  DUE,
  /** It wants a new value, which starts a new lifetime. If the source has none, the entry goes. */
  REFRESH,
  /** It wants a new value, which updates the entry. If the source has none, the entry stays. */
  RELOAD;

  public boolean renews() {
    return this == DUE || this == REFRESH;
  }
}
