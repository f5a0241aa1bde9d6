package dev.escapement.internal.copy;

import static java.nio.charset.StandardCharsets.UTF_8;

/**
 * How the objects of one class are stored. An object is a code, what its form writes, and then its
 * parts. The JDK's classes have fixed codes, and any other is named where it first occurs.
 */
abstract class StoredForm {
  // The codes are part of the stored format.
  static final int NULL = 0;
  static final int SEEN_OBJECT = 1;
  static final int NEW_CLASS = 2;
  static final int CONSTANT = 3;
  static final int LEFT_TO_CONSTRUCTOR = 4;
  static final int STAND_IN = 5;
  static final int STREAM = 6;
  static final int CLASS = 7;
  static final int FIRST_ATOM = 8;
  static final int FIRST_CONTAINER = 64;
  static final int FIRST_SEEN_CLASS = 112;

  /** What a class is named for. The order is part of the stored format. */
  enum Use {
    USUAL,
    /** For all fields of its objects, as {@link CopyPlans#verbatim} copies them. */
    VERBATIM,
    /** For itself: as a value, as the owner of a constant, or in Java serialization's stream. */
    ITSELF
  }

  final Class<?> type;
  final Use use;

  /** A fixed code, or {@link #NEW_CLASS}. */
  final int code;

  final byte[] name;

  /** What an entry must have been written for. */
  final long shape;

  StoredForm(Class<?> type, int code) {
    this.type = type;
    this.code = code;
    use = Use.USUAL;
    name = new byte[0];
    shape = 0;
  }

  StoredForm(Class<?> type, Use use, String layout) {
    this.type = type;
    this.use = use;
    code = NEW_CLASS;
    name = type.getName().getBytes(UTF_8);
    shape = ClassSignatures.hash(use + " " + type.getName() + " " + layout);
  }

  /** The form of objects that have no parts. */
  abstract static class Leaf extends StoredForm {
    /** Whether an object that is held twice has to come back as one. */
    final boolean hasIdentity;

    Leaf(Class<?> type, int code, boolean hasIdentity) {
      super(type, code);
      this.hasIdentity = hasIdentity;
    }

    Leaf(Class<?> type, Use use, String layout) {
      super(type, use, layout);
      hasIdentity = false;
    }

    abstract void write(Object object, GraphWriter writer);

    abstract Object read(GraphReader reader) throws Exception;
  }

  /** The form of objects that a {@link CopyPlan} takes apart and makes again. */
  abstract static class Composite extends StoredForm {
    final CopyPlan plan;

    /** The constants that an object may be, or may refer to. */
    final Constants constants;

    /** Whether an object's hash code is known to be made of those of its parts. */
    final boolean hashesParts;

    Composite(Class<?> type, int code, CopyPlan plan) {
      super(type, code);
      this.plan = plan;
      constants = Constants.NONE;
      hashesParts = true;
    }

    Composite(Class<?> type, Use use, String layout, CopyPlan plan) {
      super(type, use, layout);
      this.plan = plan;
      constants = Constants.of(type);
      hashesParts = type.isRecord() || type.isArray();
    }

    /** Writes what the image has besides its parts, and their number unless that is fixed. */
    abstract void writeHead(ObjectState image, GraphWriter writer);

    /** Returns an image whose parts are still to be read. */
    abstract ObjectState readHead(GraphReader reader) throws Exception;
  }
}
