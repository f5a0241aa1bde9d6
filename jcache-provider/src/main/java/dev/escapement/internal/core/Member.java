package dev.escapement.internal.core;

import dev.escapement.internal.audit.Audit;
import dev.escapement.internal.sizing.CacheSummary;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What a manager needs of each cache that belongs to it, of whatever kind. */
public interface Member {
  String name();

  /** Returns its part of the report. */
  CacheSummary summary();

  /** Returns what an inspector needs beyond the summary. */
  default Inspectable inspectable() {
    return Inspectable.NOTHING;
  }

  /** Returns false while it is without its remote tier. It does not call the tier. */
  default boolean isTierAvailable() {
    return true;
  }

  /** Drops what has one of the tags. The engines of the group have lost them just before. */
  default void removeTags(Set<String> tags) {}

  /** Drops what can be loaded again, between two tests of an application. */
  default void clear() {}

  /**
   * Returns a {@code MeterBinder} if it has meters of its own. Declared as that, the member's class
   * would not load without Micrometer.
   */
  default @Nullable Object meters() {
    return null;
  }

  /** Returns its audit, if that is on. */
  default @Nullable Audit audit() {
    return null;
  }
}
