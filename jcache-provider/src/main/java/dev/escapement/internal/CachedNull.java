package dev.escapement.internal;

/** Is stored for a method's null result, outside Spring. Its name is part of the stored format. */
public enum CachedNull {
  INSTANCE
}
