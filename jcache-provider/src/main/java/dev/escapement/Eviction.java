package dev.escapement;

/** How a bounded cache chooses the entry to drop. */
public enum Eviction {
  /** Weighs recency against reuse, and resists scans and loops. This is the default. */
  ADAPTIVE,

  /** Drops exactly the least recently used entry. Every hit then takes a short lock. */
  LRU
}
