package dev.escapement.internal.entry;

import java.util.Set;

/** What a loaded value takes over from the entries and rows that it was made from. */
public interface Inheritance {
  /** Returns the value's tags together with its dependencies. */
  Set<String> addTo(Set<String> tags);

  /** Returns the time until the first of them ends, in the unit of the value's clock. */
  long lifetime();
}
