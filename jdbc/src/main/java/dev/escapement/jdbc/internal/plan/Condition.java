package dev.escapement.jdbc.internal.plan;

import dev.escapement.internal.core.Extent;
import dev.escapement.jdbc.internal.schema.Table;
import dev.escapement.jdbc.internal.sql.Tokens;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The values that a WHERE clause requires of columns. A limit is that of a column whose name ends
 * in its sign, such as {@code at <}.
 *
 * @param cases each row that passes the clause has all the values of one of these
 * @param isExact whether each such row also passes
 */
record Condition(List<Map<Column, Value>> cases, boolean isExact) {
  static final Condition UNKNOWN = new Condition(List.of(Map.of()), false);

  private static final int MOST_CASES = 256;
  private static final int DEEPEST = 64;

  /** Beside one of these, AND and OR may not mean what they seem to. */
  private static final Set<String> CONFUSING = Tokens.words("case xor | { @");

  static Condition of(Tokens clause, @Nullable String onlyAlias) {
    return of(clause, onlyAlias, 0);
  }

  private static Condition of(Tokens clause, @Nullable String onlyAlias, int depth) {
    Tokens sql = clause.bare();
    if (depth > DEEPEST || sql.is(0, "select") || sql.is(0, "with")) {
      return UNKNOWN;
    }
    List<Tokens> alternatives = sql.split("or");
    if (alternatives.size() > 1 && !isConfusing(sql)) {
      List<Map<Column, Value>> cases = new ArrayList<>();
      boolean exact = true;
      for (Tokens alternative : alternatives) {
        Condition part = of(alternative, onlyAlias, depth + 1);
        cases.addAll(part.cases);
        exact &= part.isExact;
      }
      return cases.size() > MOST_CASES ? UNKNOWN : new Condition(cases, exact);
    }
    List<Tokens> parts = conjuncts(sql);
    if (parts.size() == 1) {
      return comparison(sql, onlyAlias);
    }
    return parts.stream()
        .map(part -> of(part, onlyAlias, depth + 1))
        .reduce(Condition::and)
        .orElse(UNKNOWN);
  }

  private static boolean isConfusing(Tokens sql) {
    return sql.find(0, CONFUSING) < sql.size();
  }

  /** Returns parts that must all hold. That may be just the whole. */
  static List<Tokens> conjuncts(Tokens sql) {
    if (isConfusing(sql) || sql.find(0, at -> sql.is(at, "or")) < sql.size()) {
      return List.of(sql);
    }
    List<Tokens> parts = new ArrayList<>();
    boolean isUpperBound = false;
    for (Tokens part : sql.split("and")) {
      Tokens start = isUpperBound ? parts.get(parts.size() - 1) : part;
      int between = start.size() - 2;
      if (isUpperBound && start.is(between, "between") && part.size() == 1) {
        parts.set(parts.size() - 1, start.part(0, between).with(">", start.get(between + 1)));
        parts.add(start.part(0, between).with("<", part.get(0)));
      } else {
        parts.add(isUpperBound ? part.part(0, 0) : part);
      }
      isUpperBound = part.find(0, at -> part.is(at, "between")) < part.size();
    }
    return parts;
  }

  private Condition and(Condition other) {
    if (cases.size() * other.cases.size() > MOST_CASES) {
      return new Condition(cases, false);
    }
    List<Map<Column, Value>> both = new ArrayList<>();
    boolean exact = isExact && other.isExact;
    for (Map<Column, Value> left : cases) {
      for (Map<Column, Value> right : other.cases) {
        Map<Column, Value> merged = new HashMap<>(right);
        merged.putAll(left);
        exact &= merged.size() == left.size() + right.size();
        both.add(merged);
      }
    }
    return new Condition(both, exact);
  }

  private static Condition comparison(Tokens sql, @Nullable String onlyAlias) {
    int sign = sql.find(0, place -> sql.is(place, "<") || sql.is(place, ">"));
    Column limited = sign == sql.size() ? null : Column.of(sql.part(0, sign), onlyAlias);
    if (limited != null) {
      Column limit = new Column(limited.alias(), limited.name() + " " + sql.get(sign).text());
      Value value = Value.of(sql.from(sign + (sql.is(sign + 1, "=") ? 2 : 1)));
      return new Condition(List.of(Map.of(limit, value)), false);
    }
    int at = sql.find(0, place -> sql.is(place, "=") || sql.is(place, "in"));
    Tokens left = sql.part(0, at);
    Tokens right = sql.from(at + 1);
    if (sql.is(at, "in")) {
      return right.is(0, "(") && right.closing(0) == right.size() - 1
          ? oneOf(left, right.part(1, right.size() - 1).split(","), onlyAlias)
          : UNKNOWN;
    }
    Condition forward = oneOf(left, List.of(right), onlyAlias);
    return forward.isExact ? forward : oneOf(right, List.of(left), onlyAlias);
  }

  /** Takes a column or a row of them, and the values or rows that it may equal. */
  private static Condition oneOf(Tokens columns, List<Tokens> rows, @Nullable String onlyAlias) {
    List<Tokens> names = items(columns);
    List<Map<Column, Value>> cases = new ArrayList<>();
    for (Tokens row : rows) {
      List<Tokens> values = items(row);
      Map<Column, Value> pinned = new HashMap<>();
      for (int i = 0; i < names.size() && values.size() == names.size(); i++) {
        Column column = Column.of(names.get(i), onlyAlias);
        Value value = Value.of(values.get(i));
        if (column != null && !value.equals(Value.UNKNOWN)) {
          pinned.put(column, value);
        }
      }
      if (pinned.isEmpty() || pinned.size() < names.size()) {
        return UNKNOWN;
      }
      cases.add(pinned);
    }
    return cases.isEmpty() || cases.size() > MOST_CASES ? UNKNOWN : new Condition(cases, true);
  }

  private static List<Tokens> items(Tokens row) {
    return row.bare().split(",");
  }

  /** Returns the values that each case requires of some columns, or null if one leaves any open. */
  @Nullable List<List<Value>> valuesOf(String alias, List<String> columns) {
    List<List<Value>> rows = new ArrayList<>();
    for (Map<Column, Value> pinned : cases) {
      List<Value> row = new ArrayList<>();
      for (String column : columns) {
        Value value = pinned.get(new Column(alias, column));
        if (value == null) {
          return null;
        }
        row.add(value);
      }
      rows.add(row);
    }
    return columns.isEmpty() ? null : rows;
  }

  /** Returns the extents that all rows of a table which pass lie within. */
  Map<String, Extent> region(Table table, String alias, Parameters parameters) {
    Map<String, Extent> region = new HashMap<>();
    for (String column : table.columns) {
      Function<String, @Nullable Extent> limit =
          sign -> {
            List<List<Value>> values = valuesOf(alias, List.of(column + sign));
            return values == null || Set.copyOf(values).size() > 1
                ? null
                : table.typeOf(column).extentOf(values.get(0).get(0).in(parameters));
          };
      Extent equal = limit.apply("");
      region.compute(
          column,
          (same, none) ->
              equal != null ? equal : Extent.between(limit.apply(" >"), limit.apply(" <")));
    }
    return region;
  }

  /** Returns it with the knowledge that one column equals another. */
  Condition with(Column column, Column equalTo) {
    List<Map<Column, Value>> more = new ArrayList<>();
    for (Map<Column, Value> pinned : cases) {
      Map<Column, Value> copy = new HashMap<>(pinned);
      copy.computeIfAbsent(column, absent -> pinned.get(equalTo));
      more.add(copy);
    }
    return new Condition(more, isExact);
  }
}
