package dev.escapement.jdbc.internal.plan;

import dev.escapement.jdbc.internal.schema.KeyType;
import dev.escapement.jdbc.internal.sql.Token;
import dev.escapement.jdbc.internal.sql.Tokens;
import java.math.BigDecimal;
import java.sql.Array;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A constant or a parameter of a statement.
 *
 * @param parameter its index from 1, which is negative if it is cast, or 0 for a constant
 * @param constant null if it is not known
 */
record Value(int parameter, @Nullable Object constant) {
  static final Value UNKNOWN = new Value(0, null);

  /** In place of a constant, it marks a parameter that is an array of values. */
  private static final Object ELEMENTS = new Object();

  /** A cast to one of these leaves a usable value as it is, or fails. */
  private static final Set<String> EXACT_TYPES = Tokens.words("int integer bigint smallint uuid");

  private static final int MOST_DIGITS = 38;
  private static final int MOST_ELEMENTS = 256;

  static Value of(Tokens expression) {
    Tokens sql = expression.bare();
    int size = sql.size();
    Token last = sql.get(size - 1);
    if (size == 4 && sql.is(0, "any", "(") && sql.get(2).kind() == Token.Kind.PARAMETER) {
      return new Value(Integer.parseInt(sql.get(2).text()), ELEMENTS);
    } else if (size == 6
        && sql.is(0, "cast", "(")
        && sql.is(3, "as")
        && sql.isAny(4, EXACT_TYPES)) {
      return cast(sql.part(2, 3));
    } else if (size == 4 && sql.is(1, ":", ":") && sql.isAny(3, EXACT_TYPES)) {
      return cast(sql.part(0, 1));
    } else if (last.kind() == Token.Kind.NUMBER
        && last.text().length() <= MOST_DIGITS
        && (size == 1 || (size == 2 && sql.is(0, "-")))) {
      return new Value(0, new BigDecimal((size == 2 ? "-" : "") + last.text()));
    } else if (size != 1) {
      return UNKNOWN;
    }
    return switch (last.kind()) {
      case PARAMETER -> new Value(Integer.parseInt(last.text()), null);
      case STRING -> new Value(0, last.text());
      default -> last.is("null") ? new Value(0, Parameters.NULL) : UNKNOWN;
    };
  }

  /** A text that is cast no longer equals that text, unless it is a UUID in its usual form. */
  private static Value cast(Tokens operand) {
    Value value = of(operand);
    return value.constant instanceof String ? UNKNOWN : new Value(-value.parameter, value.constant);
  }

  /** Returns the values of an array that it stands for, or else its only one. */
  List<@Nullable Object> allIn(Parameters parameters) {
    List<@Nullable Object> values = new ArrayList<>(1);
    try {
      if (constant == ELEMENTS
          && parameters.get(parameter) instanceof Array array
          && array.getArray() instanceof Object[] elements
          && elements.length <= MOST_ELEMENTS) {
        for (Object element : elements) {
          values.add(element == null ? Parameters.NULL : element);
        }
      } else {
        values.add(in(parameters));
      }
    } catch (SQLException freed) {
      values.add(null);
    }
    return values;
  }

  /** Returns null if it is not known, and {@link Parameters#NULL} for SQL's null. */
  @Nullable Object in(Parameters parameters) {
    if (parameter == 0) {
      return constant;
    }
    Object value = parameters.get(Math.abs(parameter));
    return parameter < 0 && value instanceof String && !value.equals(KeyType.UUID.textOf(value))
        ? null
        : value;
  }
}
