package dev.escapement.internal.serial;

import org.jspecify.annotations.Nullable;

/** Converts between the engine's keys and the tier's. Equal keys have one text, on every node. */
public interface KeyCodec {
  /** For a front whose keys are strings. */
  KeyCodec STRINGS =
      new KeyCodec() {
        @Override
        public String encode(Object key) {
          return (String) key;
        }

        @Override
        public Object decode(String text) {
          return text;
        }
      };

  /** Returns a key as well-formed Unicode. */
  String encode(Object key);

  /** Says whether a key's text holds all of it. */
  default boolean isPlain(Object key) {
    return true;
  }

  /** Returns the key of a text, or null if the text does not hold all of it. */
  @Nullable Object decode(String text);

  /**
   * Returns the tag that the local copy of a key needs if its text cannot be decoded. Users' tags
   * are well-formed, so none is like it.
   */
  static String aliasOf(String text) {
    return Character.MIN_LOW_SURROGATE + text;
  }
}
