package dev.escapement;

import java.util.Set;

/** A value that names its own tags. They are read once, when the value is stored. */
public interface Tagged {
  /** Returns the tags, none of them null or empty. */
  Set<String> cacheTags();
}
