package dev.escapement.range;

/**
 * Whether a request waits for the background work that it causes. The items are the same in every
 * mode; what differs is how ready the cache is for the next request.
 */
public enum Consistency {
  /** Never waits. */
  EVENTUAL,
  /** Waits unless the request was a full hit. */
  HYBRID,
  /** Always waits. */
  STRONG
}
