package dev.escapement.internal.copy;

import org.jspecify.annotations.Nullable;

/** How the objects of one class are taken apart and made again. It is immutable. */
abstract class CopyPlan {
  /** What a copy needs of its parts, which decides its turn in a cycle. */
  enum Kind {
    /** It is made empty, and takes its parts one by one. */
    FIELDS,
    /** It is made empty, and takes all its parts at once without looking at them. */
    SEQUENCE,
    /** It is made empty, and hashes or compares its parts. It can be filled again. */
    KEYED,
    /** It is made from its parts, without looking at them. */
    WRAPPER,
    /** It is made from its parts, by code that may look at them. */
    CONSTRUCTED,
    /** It is made from its parts, by its class's own serialization code. */
    CUSTOM
  }

  final Kind kind;

  CopyPlan(Kind kind) {
    this.kind = kind;
  }

  /** Says whether every copy gets this very object, whatever it refers to. */
  boolean shares(Object original) {
    return hasConstant(original);
  }

  /** Says whether the class declares an object as a constant that only equals itself. */
  boolean hasConstant(Object object) {
    return false;
  }

  /** Says whether the object is immutable if all its parts are. */
  boolean isFixed() {
    return false;
  }

  /** Says whether the object's monitor guards its parts. */
  boolean locksParts() {
    return false;
  }

  /**
   * Takes an object apart.
   *
   * @throws UncopyableException with a reason that follows the object's path
   */
  abstract ObjectState read(Object original) throws Exception;

  abstract @Nullable Object create(ObjectState image, @Nullable Object[] made) throws Exception;

  /** Gives a copy that was made empty its parts. */
  void fill(ObjectState image, @Nullable Object[] made) throws Exception {}

  /** Sets the fields that Java serialization has left out of a copy. */
  void fillUnserialized(ObjectState image, @Nullable Object[] made) throws Exception {}

  /** Says whether a copy runs users' code, and so has to be tried before a put returns. */
  boolean needsTrial(ObjectState image) {
    return kind == Kind.CONSTRUCTED || kind == Kind.CUSTOM;
  }

  /** Says whether a copy has all of the object's state, whatever users' code does. */
  boolean isExact() {
    return kind != Kind.CUSTOM;
  }

  /** Returns what is wrong with a finished copy, or null. */
  @Nullable String fault(ObjectState image, @Nullable Object[] made) throws Exception {
    return null;
  }

  /** Returns the piece of a path that leads to a part. */
  String label(ObjectState image, int part) {
    return "[" + part + "]";
  }
}
