package dev.escapement.internal.entry;

/**
 * What a front's entries are.
 *
 * @param codec of the calls that bring none
 * @param copiesKeys whether keys are stored by value
 * @param longestTag in characters
 */
public record EntryKind(
    Class<?> keyType, Class<?> valueType, Codec codec, boolean copiesKeys, int longestTag) {
  /** Returns the kind with any keys, by reference, and any values. */
  public static EntryKind of(Codec codec, int longestTag) {
    return new EntryKind(Object.class, Object.class, codec, false, longestTag);
  }
}
