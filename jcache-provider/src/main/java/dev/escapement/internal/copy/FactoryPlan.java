package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Copies an object of the JDK that gets its parts from a factory method, such as List.of. */
final class FactoryPlan extends CopyPlan {
  /** Returns the parts of an object. */
  interface Reader {
    @Nullable Object[] partsOf(Object original) throws Exception;
  }

  /** How the objects of a class can change. */
  enum Change {
    NEVER,
    FREELY,
    UNDER_ITS_LOCK
  }

  private final Class<?> type;
  private final Change change;
  private final Reader reader;
  private final Function<@Nullable Object[], Object> factory;

  /** Whether the one part is what the object is a view of, and so has no place in a path. */
  private final boolean view;

  FactoryPlan(
      Kind kind,
      Class<?> type,
      Change change,
      Reader reader,
      Function<@Nullable Object[], Object> factory) {
    this(kind, type, change, reader, factory, false);
  }

  private FactoryPlan(
      Kind kind,
      Class<?> type,
      Change change,
      Reader reader,
      Function<@Nullable Object[], Object> factory,
      boolean view) {
    super(kind);
    this.type = type;
    this.change = change;
    this.reader = reader;
    this.factory = factory;
    this.view = view;
  }

  /**
   * Returns the plan of a view such as an unmodifiable list. The value may hold the backing object
   * too, so the copy wraps that object's copy. Only serialization tells which it is.
   */
  @SuppressWarnings("unchecked") // The backing object is what the wrapping method was given.
  static <T> CopyPlan view(Class<?> type, Change change, Function<T, Object> wrap) {
    return new FactoryPlan(
        Kind.WRAPPER,
        type,
        change,
        original -> new Object[] {SerialForm.firstPartOf(original)},
        parts -> wrap.apply((T) requireNonNull(parts[0])),
        true);
  }

  @Override
  boolean isFixed() {
    return change == Change.NEVER;
  }

  @Override
  boolean locksParts() {
    return change == Change.UNDER_ITS_LOCK;
  }

  @Override
  ObjectState read(Object original) throws Exception {
    return new ObjectState(this, null, reader.partsOf(original));
  }

  @Override
  Object create(ObjectState image, @Nullable Object[] made) {
    return factory.apply(image.parts(made));
  }

  @Override
  @Nullable String fault(ObjectState image, @Nullable Object[] made) {
    return kind == Kind.WRAPPER || DeepEquality.findsItsMembers(image.copyIn(made))
        ? null
        : DeepEquality.LOST_MEMBERS;
  }

  @Override
  String label(ObjectState image, int part) {
    if (view) {
      return "";
    }
    return Map.class.isAssignableFrom(type)
        ? ContainerPlan.labelInMap(image.parts, 0, part)
        : super.label(image, part);
  }
}
