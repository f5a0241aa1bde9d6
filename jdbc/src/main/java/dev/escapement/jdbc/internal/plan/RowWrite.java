package dev.escapement.jdbc.internal.plan;

import dev.escapement.internal.core.DatabaseTracker.Change;
import dev.escapement.internal.core.Extent;
import dev.escapement.jdbc.internal.schema.KeyType;
import dev.escapement.jdbc.internal.schema.Schema;
import dev.escapement.jdbc.internal.schema.Table;
import dev.escapement.jdbc.internal.sql.Tokens;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** An insert, update or delete that says which rows it writes. See {@link Rows}. */
final class RowWrite {
  private static final Set<String> AFTER_WHERE = Tokens.words("returning order limit fetch");
  private static final Set<String> AFTER_SET =
      Tokens.words("where from returning order limit fetch");

  final Table table;

  /** The values that it assigns: for each row of an insert, or once for an update. */
  final List<Map<String, Value>> assigned;

  /** For a delete, the collections that go with each of its rows. Its plan sets them. */
  List<Schema.Cascade> cascades = List.of();

  private final String alias;

  /** Null for an insert. */
  private final @Nullable Condition where;

  private final @Nullable List<List<Value>> keys;
  private final Map<String, List<List<Value>>> owners = new HashMap<>();

  private RowWrite(
      Table table, List<Map<String, Value>> assigned, String alias, @Nullable Condition where) {
    this.table = table;
    this.assigned = assigned;
    this.alias = alias;
    this.where = where;
    keys = where == null ? null : where.valuesOf(alias, table.key);
    for (String owner : table.owners) {
      List<List<Value>> values = where == null ? null : where.valuesOf(alias, List.of(owner));
      if (values != null) {
        owners.put(owner, values);
      }
    }
  }

  /** Returns an insert of rows of which nothing is known. */
  static RowWrite insertInto(Table table) {
    return new RowWrite(table, List.of(Map.of()), "", null);
  }

  /** Returns null unless a statement is plain. It must be no upsert. */
  static @Nullable RowWrite of(Tokens sql, Schema schema) {
    Source target = Source.at(sql, sql.is(0, "update") ? 1 : 2, schema);
    if (target == null) {
      return null;
    } else if (sql.is(0, "insert", "into")) {
      return insert(sql.from(target.end()), target.table());
    }
    int where = target.end();
    Map<String, Value> assigned = new HashMap<>();
    if (sql.is(0, "update") && sql.is(where, "set")) {
      where = sql.find(where, AFTER_SET);
      for (Tokens item : sql.part(target.end() + 1, where).split(",")) {
        int name = item.endOfName(0);
        if (!item.get(0).isName() || !item.is(name + 1, "=")) {
          return null;
        }
        assigned.put(item.get(name).text(), Value.of(item.from(name + 2)));
      }
    } else if (!sql.is(0, "delete", "from")) {
      return null;
    }
    if (!sql.is(where, "where")) {
      // After "is distinct from", more assignments may follow.
      return where < sql.size()
          ? null
          : new RowWrite(target.table(), List.of(assigned), target.alias(), Condition.UNKNOWN);
    }
    Tokens clause = sql.part(where + 1, sql.find(where + 1, at -> endsClause(sql, at)));
    return new RowWrite(
        target.table(), List.of(assigned), target.alias(), Condition.of(clause, target.alias()));
  }

  private static boolean endsClause(Tokens sql, int at) {
    return sql.isKeyword(at, AFTER_WHERE);
  }

  private static @Nullable RowWrite insert(Tokens sql, Table table) {
    List<String> columns = table.columns;
    int at = 0;
    if (sql.is(0, "(")) {
      at = sql.closing(0) + 1;
      columns =
          sql.part(1, at - 1).split(",").stream()
              .map(name -> name.size() == 1 ? name.get(0).text() : "")
              .toList();
    }
    if (!sql.is(at, "values")) {
      return null;
    }
    int end = sql.find(at, place -> sql.is(place, "returning") || sql.is(place, "on"));
    List<Map<String, Value>> rows = new ArrayList<>();
    for (Tokens row : sql.part(at + 1, end).split(",")) {
      List<Tokens> values = row.part(1, row.size() - 1).split(",");
      if (!row.is(0, "(") || row.closing(0) != row.size() - 1 || values.size() != columns.size()) {
        return null;
      }
      Map<String, Value> assigned = new HashMap<>();
      for (int i = 0; i < values.size(); i++) {
        String column = columns.get(i);
        if (table.typeOf(column) != KeyType.NONE) {
          assigned.put(column, Value.of(values.get(i)));
        }
      }
      rows.add(assigned);
    }
    return new RowWrite(table, rows, "", null);
  }

  void write(Change change, Parameters parameters) {
    if (where == null) {
      assigned.forEach(row -> insert(change, row, parameters));
    } else if (!writeFound(change, parameters)) {
      change.writeTable(table.name);
    }
    for (Schema.Cascade cascade : cascades) {
      Table child = cascade.child();
      List<String> deleted = Rows.textsOf(table, table.key, keys, parameters);
      if (deleted == null) {
        change.writeTable(child.name);
        continue;
      }
      Rows.writeOwned(change, child, cascade.owner(), deleted);
      child.owners.stream()
          .filter(other -> !other.equals(cascade.owner()))
          .forEach(other -> change.writeRow(child.name, Rows.anyOf(other)));
    }
  }

  /** Returns the extents that its rows lie within, before and after it. */
  Map<String, Extent> region(Parameters parameters) {
    Map<String, Extent> found = where == null ? Map.of() : where.region(table, alias, parameters);
    Map<String, Extent> all = where == null ? null : found;
    for (Map<String, Value> row : assigned) {
      Map<String, Extent> after = new HashMap<>(found);
      row.forEach(
          (column, value) ->
              after.compute(column, (same, old) -> stored(column, value.in(parameters))));
      all = all == null ? after : Extent.hull(all, after);
    }
    return all == null ? found : all;
  }

  /** Returns an upsert as a write of just the columns that the row which it meets agrees in. */
  static @Nullable RowWrite ofUpsert(Tokens sql, Schema schema) {
    RowWrite rows = of(sql, schema);
    int open = sql.find(0, at -> sql.is(at, "on", "conflict", "(")) + 2;
    Set<String> same = new HashSet<>();
    sql.part(open + 1, sql.closing(open))
        .split(",")
        .forEach(name -> same.add(name.size() == 1 ? name.get(0).text() : ""));
    sql.from(sql.closing(open)).all().forEach(token -> same.remove(token.text()));
    if (rows != null) {
      rows.assigned.forEach(row -> row.keySet().retainAll(same));
    }
    return rows;
  }

  /** A date loses its time of day, and in place of a zero MySQL generates a key. */
  private @Nullable Extent stored(String column, @Nullable Object value) {
    Extent extent = table.typeOf(column).extentOf(value);
    return extent == null || (extent.low() <= 0 && table.key.contains(column))
        ? null
        : extent.widened(table.typeOf(column) == KeyType.DATE ? Extent.DAY : 0);
  }

  private void insert(Change change, Map<String, Value> row, Parameters parameters) {
    List<Value> values =
        table.key.stream().map(name -> row.getOrDefault(name, Value.UNKNOWN)).toList();
    String key = Rows.textOf(table, table.key, Rows.resolve(values, parameters));
    if (key != null) {
      change.writeRow(table.name, key);
    }
    // In place of a zero, MySQL generates a key.
    if (key == null || List.of(key.split(", ", -1)).contains("0")) {
      change.writeRow(table.name, Rows.NEW);
    }
    change.writeRow(table.name, Rows.ANY_INSERT);
    for (String owner : table.owners) {
      assign(change, owner, row.getOrDefault(owner, Value.UNKNOWN).in(parameters));
    }
  }

  private void assign(Change change, String owner, @Nullable Object value) {
    if (value != Parameters.NULL) {
      String text = table.typeOf(owner).textOf(value);
      change.writeRow(table.name, text == null ? Rows.anyOf(owner) : Rows.ownedBy(owner, text));
    }
  }

  /** Notes an update or delete, or returns false if its rows are not certain. */
  private boolean writeFound(Change change, Parameters parameters) {
    List<String> found = Rows.textsOf(table, table.key, keys, parameters);
    Map<String, Value> values = assigned.get(0);
    boolean byOwner = false;
    for (String owner : table.owners) {
      List<String> texts = Rows.textsOf(table, List.of(owner), owners.get(owner), parameters);
      if (texts == null) {
        change.writeRow(table.name, found == null ? Rows.anyOf(owner) : Rows.unseenOf(owner));
      } else {
        byOwner = true;
        if (found == null) {
          Rows.writeOwned(change, table, owner, texts);
        } else {
          texts.forEach(text -> change.writeRow(table.name, Rows.ownedBy(owner, text)));
        }
      }
      Value value = values.get(owner);
      if (value != null) {
        assign(change, owner, value.in(parameters));
      }
    }
    boolean changesKey = table.key.stream().anyMatch(values::containsKey);
    if (changesKey) {
      change.writeRow(table.name, Rows.ANY_INSERT);
    }
    if (found == null) {
      // A reader in this transaction would see a new owner, and not know that the row has moved.
      boolean moves = changesKey || table.owners.stream().anyMatch(values::containsKey);
      return byOwner && (table.isOwned() || !moves);
    }
    found.forEach(key -> change.writeRow(table.name, key));
    if (changesKey) {
      change.writeRow(table.name, Rows.NEW); // To its readers, the new key is an insert.
    }
    return true;
  }
}
