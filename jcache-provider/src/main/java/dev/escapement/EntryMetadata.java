package dev.escapement;

import java.time.Instant;
import java.util.Optional;
import java.util.Set;

/** What a cache knew of an entry at one moment. Only Escapement implements this interface. */
public interface EntryMetadata {
  /** Returns the entry's tags. */
  Set<String> tags();

  /**
   * Returns what the entry's load has read, for people: such as {@code "cache products: 42"},
   * {@code "tag: brand:7"}, {@code "table product: 42"} or {@code "table product"}.
   */
  Set<String> dependencies();

  /** Returns when the entry's present value was stored. */
  Instant created();

  /** Returns when the entry expires unless it is used or written again; empty for never. */
  Optional<Instant> expiry();
}
