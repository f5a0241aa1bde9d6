package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds what an object's {@code equals} looks at, by asking it about altered twins.
 *
 * <p>Each field in turn is emptied, or else simplified, and stays so if the twin still equals the
 * original. So two objects with the same result both equal one twin, and thereby each other.
 */
public final class KeyFields {
  /** The usual ways in which an {@code equals} is lenient. */
  private static final List<UnaryOperator<Object>> SIMPLER =
      List.of(
          value -> value instanceof String text ? text.strip() : value,
          value -> value instanceof String text ? text.toLowerCase(Locale.ROOT) : value,
          value -> value instanceof BigDecimal number ? number.stripTrailingZeros() : value);

  private static final PerClass<KeyFields> KNOWN = new PerClass<>(KeyFields::new);

  private final Layout layout;
  private final CopyPlan plan;

  /** Whether a twin can tell anything: not without an {@code equals} of the class's own. */
  private final boolean probes;

  private KeyFields(Class<?> type) {
    CopyPlan allFields = CopyPlans.allFields(type);
    layout = allFields == null ? Layout.of(type) : Layout.verbatim(type);
    plan = allFields == null ? CopyPlans.stored(type) : allFields;
    probes =
        layout.hasEquals
            && (allFields != null || (plan instanceof RecordPlan && !hasImplicitEquals(type)));
  }

  private static boolean hasImplicitEquals(Class<?> record) {
    return Stream.of(record.getDeclaredMethods())
        .anyMatch(
            method -> method.getName().equals("equals") && Modifier.isFinal(method.getModifiers()));
  }

  /** Returns the name of the constant that an object is, if it has no {@code equals}. */
  public static @Nullable String identityOf(Object object) {
    Class<?> type = object.getClass();
    return Layout.of(type).hasEquals ? null : Constants.of(type).nameOf(object);
  }

  /**
   * Returns the fields that tell an object from others, with their values. None is null.
   *
   * @param asks whether to ask {@code equals}, or else to take all fields that are not transient
   * @throws UncopyableException if the fields cannot be read
   */
  public static Map<Field, Object> of(Object object, boolean asks) {
    try {
      return KNOWN.get(object.getClass()).find(object, asks);
    } catch (Exception failure) {
      throw CopyRecorder.refusal(ObjectPath.of(object), object, failure);
    }
  }

  private Map<Field, Object> find(Object object, boolean asks) throws Exception {
    if (!layout.closed.isEmpty() && !(plan instanceof RecordPlan)) {
      throw new UncopyableException("has fields that are not open to module dev.escapement", null);
    }
    List<Field> fields = layout.closed.isEmpty() ? layout.fields : layout.closed;
    @Nullable Object[] values =
        layout.closed.isEmpty() ? layout.values(object) : plan.read(object).parts;
    boolean probed = asks && probes && equalsTwin(object, values);
    boolean[] decides = new boolean[values.length];
    // Backwards, since the transient fields come last, and may only remember what others give.
    for (int index = values.length - 1; index >= 0; index--) {
      Field field = fields.get(index);
      decides[index] =
          values[index] != null
              && (probed
                  ? decides(object, values, index, field.getType())
                  : !Modifier.isTransient(field.getModifiers()));
    }
    Map<Field, Object> deciding = new LinkedHashMap<>();
    for (int index = 0; index < values.length; index++) {
      if (decides[index]) {
        deciding.put(fields.get(index), requireNonNull(values[index]));
      }
    }
    return deciding;
  }

  /** Leaves the field's value as simple as it can be. */
  private boolean decides(Object object, @Nullable Object[] values, int index, Class<?> type) {
    Object value = requireNonNull(values[index]);
    Object blank = type.isPrimitive() ? Array.get(Array.newInstance(type, 1), 0) : null;
    if (value.equals(blank)) {
      Object one =
          type == boolean.class
              ? (Object) true
              : type == char.class ? (Object) 'x' : (Object) (byte) 1;
      boolean ignored = replaced(object, values, index, one);
      values[index] = blank;
      return !ignored;
    } else if (replaced(object, values, index, blank)) {
      // An equals may also take zero for some values, and not for others.
      return blank != null && decides(object, values, index, type);
    }
    for (UnaryOperator<Object> simplify : SIMPLER) {
      Object simpler = simplify.apply(requireNonNull(values[index]));
      if (simpler != values[index]) {
        replaced(object, values, index, simpler);
      }
    }
    return true;
  }

  /** Replaces a value if the twin then equals the object, and says whether it does. */
  private boolean replaced(
      Object object, @Nullable Object[] values, int index, @Nullable Object other) {
    Object before = values[index];
    values[index] = other;
    boolean equal = equalsTwin(object, values);
    values[index] = equal ? other : before;
    return equal;
  }

  private boolean equalsTwin(Object object, @Nullable Object[] values) {
    try {
      @Nullable Object[] made = new Object[1];
      new ObjectState(plan, null, values).run(made);
      return object.equals(made[0]);
    } catch (Exception needsThatField) {
      return false;
    }
  }
}
