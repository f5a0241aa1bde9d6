package dev.escapement.jdbc.internal.plan;

import dev.escapement.internal.core.DatabaseTracker.Change;
import dev.escapement.internal.core.DatabaseTracker.Load;
import dev.escapement.jdbc.internal.schema.Table;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The names of rows, and of groups of rows, within a table. An <i>owner</i> is a column that is a
 * foreign key: the rows with one value in it are a collection.
 *
 * <pre>
 * name                   | borne by a read of                | removed by
 * 7                      | that key                          | a write of that key
 * new rows               | a key that was not found          | an insert whose key is not known
 * any insert             | a join that found nothing         | each insert
 * any key                | a key whose owners were not seen  | a write by owner alone
 * a row of order_id = 7  | a key that was seen to have that  | a write by that owner alone
 * order_id = 7           | that collection                   | a write known to be in it
 * any order_id           | any collection                    | a write that may be in any of them
 * unseen rows of order_id| one whose keys were not all seen  | a write by key alone
 * </pre>
 */
public final class Rows {
  static final String NEW = "new rows";
  static final String ANY_INSERT = "any insert";
  static final String ANY_KEY = "any key";

  private Rows() {}

  static String ownedBy(String owner, String value) {
    return owner + " = " + value;
  }

  static String memberOf(String owner, String value) {
    return "a row of " + ownedBy(owner, value);
  }

  static String anyOf(String owner) {
    return "any " + owner;
  }

  static String unseenOf(String owner) {
    return "unseen rows of " + owner;
  }

  /** Returns the text of the values of some columns, or null if they have none that is certain. */
  public static @Nullable String textOf(
      Table table, List<String> columns, List<? extends @Nullable Object> values) {
    String text = null;
    for (int i = 0; i < columns.size(); i++) {
      String part = table.typeOf(columns.get(i)).textOf(values.get(i));
      if (part == null) {
        return null;
      }
      text = text == null ? part : text + ", " + part;
    }
    return text;
  }

  static List<@Nullable Object> resolve(List<Value> row, Parameters parameters) {
    List<@Nullable Object> values = new ArrayList<>(row.size());
    for (Value value : row) {
      values.add(value.in(parameters));
    }
    return values;
  }

  /** As {@link #resolve}, with a row for each element of an array. */
  static List<List<@Nullable Object>> resolveAll(List<List<Value>> rows, Parameters parameters) {
    List<List<@Nullable Object>> all = new ArrayList<>(rows.size());
    for (List<Value> row : rows) {
      if (row.size() == 1) {
        row.get(0).allIn(parameters).forEach(value -> all.add(Collections.singletonList(value)));
      } else {
        all.add(resolve(row, parameters));
      }
    }
    return all;
  }

  /** Returns the texts of the rows of values that hold no null, or null if one is not certain. */
  static @Nullable List<String> textsOf(
      Table table, List<String> columns, @Nullable List<List<Value>> rows, Parameters parameters) {
    if (rows == null) {
      return null;
    }
    List<String> texts = new ArrayList<>(rows.size());
    for (List<@Nullable Object> values : resolveAll(rows, parameters)) {
      String text = textOf(table, columns, values);
      if (text != null) {
        texts.add(text);
      } else if (!values.contains(Parameters.NULL)) {
        return null;
      }
    }
    return texts;
  }

  /** Notes that a row which was read by its key may have any owners. */
  static void readWithAnyOwners(Load load, Table table) {
    if (!table.owners.isEmpty()) {
      load.readRow(table.name, ANY_KEY);
    }
  }

  /** Notes a write of rows that are known only by the values of one owner. */
  static void writeOwned(Change change, Table table, String owner, List<String> values) {
    change.writeRow(table.name, ANY_KEY);
    for (String value : values) {
      change.writeRow(table.name, ownedBy(owner, value));
      change.writeRow(table.name, memberOf(owner, value));
    }
  }

  /** Notes the read of a collection. The keys of its rows have to follow, or {@link #unseenOf}. */
  static void readOwned(Load load, Table table, String owner, String value) {
    load.readRow(table.name, ownedBy(owner, value));
    load.readRow(table.name, anyOf(owner));
  }

  /** Notes that the row of a key was inserted, updated or deleted. */
  public static void writeKey(Change change, Table table, String key) {
    change.writeRow(table.name, key);
    change.writeRow(table.name, ANY_INSERT);
    table.owners.forEach(owner -> change.writeRow(table.name, anyOf(owner)));
  }
}
