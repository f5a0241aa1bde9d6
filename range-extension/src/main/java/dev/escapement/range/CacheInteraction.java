package dev.escapement.range;

/** How much of a request a cache held when the request arrived. */
public enum CacheInteraction {
  /** All of it, so the source was not needed. */
  FULL_HIT,
  /** Some of it. The rest was fetched, by this request or by one that overlapped it. */
  PARTIAL_HIT,
  /** None of it. */
  MISS
}
