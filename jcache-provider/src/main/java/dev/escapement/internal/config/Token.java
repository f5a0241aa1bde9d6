package dev.escapement.internal.config;

import org.jspecify.annotations.Nullable;

/**
 * One step through a YAML or JSON file. In a section, keys and values take turns.
 *
 * @param text a value as it was typed, or the name in an alias
 * @param anchor the name under which aliases find this value
 */
record Token(Kind kind, int line, String text, @Nullable String anchor) {
  enum Kind {
    SECTION,
    LIST,
    /** Ends a section, a list or the file. */
    END,
    TEXT,
    NULL,
    ALIAS
  }

  Token(Kind kind, int line) {
    this(kind, line, "", null);
  }
}
