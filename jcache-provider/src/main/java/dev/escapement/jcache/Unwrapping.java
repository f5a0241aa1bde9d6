package dev.escapement.jcache;

/** The one rule behind JCache's many {@code unwrap} methods. */
final class Unwrapping {
  private Unwrapping() {}

  static <T> T as(Class<T> type, Object object, String what) {
    if (!type.isInstance(object)) {
      throw new IllegalArgumentException("An Escapement " + what + " is no " + type.getName());
    }
    return type.cast(object);
  }
}
