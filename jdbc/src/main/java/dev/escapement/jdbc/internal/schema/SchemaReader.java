package dev.escapement.jdbc.internal.schema;

import static java.util.Objects.requireNonNullElse;

import dev.escapement.jdbc.internal.sql.Dialect;
import dev.escapement.jdbc.internal.sql.Outline;
import dev.escapement.jdbc.internal.sql.Outline.Event;
import dev.escapement.jdbc.internal.sql.Token;
import dev.escapement.jdbc.internal.sql.Tokens;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Makes a {@link Schema} of the answers of a {@link Catalogue}. */
public final class SchemaReader {
  private static final Set<Event> UPDATES = Set.of(Event.UPDATE, Event.UPDATE_OF_REFERENCED);
  private static final Set<String> DYNAMIC = Tokens.words("execute call");
  private static final Set<String> WRITES =
      Tokens.words("insert delete merge replace truncate update");
  private static final Set<String> RETURNED = Tokens.words("new old null");

  private final Statement statement;
  private final Dialect dialect;
  private final Schema schema = new Schema();

  private SchemaReader(Statement statement, Dialect dialect) {
    this.statement = statement;
    this.dialect = dialect;
  }

  /** Takes the names that statements have missed so far. */
  public static Schema read(Statement statement, Dialect dialect, Set<String> missed)
      throws SQLException {
    Schema schema = new SchemaReader(statement, dialect).read(Catalogue.of(dialect));
    missed.stream().filter(name -> !schema.has(name)).forEach(schema.lacking::add);
    return schema;
  }

  private interface RowReader {
    void read(ResultSet row) throws SQLException;
  }

  private void each(String query, RowReader reader) throws SQLException {
    try (ResultSet rows = statement.executeQuery(query)) {
      while (rows.next()) {
        reader.read(rows);
      }
    }
  }

  private static String name(ResultSet row, int column) throws SQLException {
    return requireNonNullElse(row.getString(column), "").toLowerCase(Locale.ROOT);
  }

  /** One that the list of tables did not have is taken for one that cannot be understood. */
  private Table table(ResultSet row, int column) throws SQLException {
    String name = name(row, column);
    return requireNonNullElse(schema.table(name), new Table(name));
  }

  private Schema read(Catalogue catalogue) throws SQLException {
    each(
        catalogue.routines(),
        row ->
            schema.routines.merge(
                name(row, 1), FunctionEffects.valueOf(row.getString(2)), FunctionEffects::or));
    List<Runnable> views = new ArrayList<>();
    each(
        catalogue.tables(),
        row -> {
          Table table = schema.tables.computeIfAbsent(name(row, 1), Table::new);
          table.holdsRows |= row.getBoolean(2);
          if (row.getBoolean(3)) {
            String definition = row.getString(4);
            views.add(() -> view(table, definition));
          }
        });
    views.forEach(Runnable::run);
    for (String query : catalogue.links()) {
      each(query, row -> link(table(row, 1), row.getString(2), name(row, 3)));
    }
    columnsAndKeys(catalogue);
    each(catalogue.foreignKeys(), this::foreignKey);
    each(catalogue.triggers(), row -> trigger(table(row, 1), name(row, 2), row.getString(3)));
    return schema;
  }

  private void view(Table view, @Nullable String definition) {
    Tokens sql = Tokens.of(requireNonNullElse(definition, ""), dialect);
    Outline outline = new Outline(sql, dialect);
    outline.names.stream()
        .filter(name -> schema.tables.containsKey(name) && !name.equals(view.name))
        .forEach(view.bases::add);
    view.bases.addAll(outline.tables);
    view.reach = view.reach.or(reachOf(outline, sql));
    if (definition == null || outline.readsCatalogue) {
      view.bases.add(""); // No table has that name.
    }
  }

  private FunctionEffects reachOf(Outline outline, Tokens sql) {
    return sql.all().stream().anyMatch(token -> token.kind() == Token.Kind.DOUBT)
        ? FunctionEffects.WRITES_ANYTHING
        : outline.functions.stream()
            .map(function -> requireNonNullElse(schema.reachOf(function), FunctionEffects.NOTHING))
            .reduce(FunctionEffects.NOTHING, FunctionEffects::or);
  }

  private void link(Table table, String kind, String other) {
    switch (kind) {
      case "base" -> table.bases.add(other);
      case "consulted" -> table.consulted.add(other);
      case "function" ->
          table.reach =
              table.reach.or(requireNonNullElse(schema.reachOf(other), FunctionEffects.NOTHING));
      default -> {
        table.parents.add(other);
        requireNonNullElse(schema.table(other), new Table(other)).children.add(table.name);
      }
    }
  }

  /** One of the tables that share a name. */
  private record Namesake(Table table, String schema, String exactName) {}

  private Namesake namesake(ResultSet row) throws SQLException {
    return new Namesake(table(row, 2), row.getString(1), row.getString(2));
  }

  private void columnsAndKeys(Catalogue catalogue) throws SQLException {
    Map<Namesake, List<String>> columns = new HashMap<>();
    Map<Namesake, List<String>> keys = new HashMap<>();
    each(
        catalogue.columns(),
        row -> {
          List<String> own = columns.computeIfAbsent(namesake(row), first -> new ArrayList<>());
          String column = name(row, 3);
          KeyType type = own.contains(column) ? KeyType.NONE : KeyType.valueOf(row.getString(4));
          table(row, 2).types.merge(column, type, (a, b) -> a == b ? a : KeyType.NONE);
          own.add(column);
        });
    each(
        catalogue.keys(),
        row -> keys.computeIfAbsent(namesake(row), first -> new ArrayList<>()).add(name(row, 3)));
    Set<Table> met = new HashSet<>();
    columns.forEach(
        (namesake, own) -> {
          Table table = namesake.table();
          List<String> key = keys.getOrDefault(namesake, List.of());
          boolean first = met.add(table);
          if (!table.bases.isEmpty()) {
            table.types.clear();
          }
          boolean usable = key.stream().allMatch(column -> table.typeOf(column).hasText());
          table.key = usable && (first || table.key.equals(key)) ? key : List.of();
          table.columns = first || table.columns.equals(own) ? own : List.of();
        });
  }

  private void foreignKey(ResultSet row) throws SQLException {
    Table child = table(row, 1);
    String column = name(row, 2);
    if (row.getBoolean(3) && child.typeOf(column).hasText() && !child.key.equals(List.of(column))) {
      child.owners.add(column);
    }
    Table parent = table(row, 4);
    parent.referenced.add(name(row, 5));
    String onDelete = name(row, 6);
    String onUpdate = name(row, 7);
    if (onDelete.equals("cascade") || onDelete.startsWith("set")) {
      Set<Event> events = onDelete.equals("cascade") ? Set.of(Event.DELETE) : UPDATES;
      boolean deletesCollection =
          onDelete.equals("cascade")
              && row.getBoolean(3)
              && child.owners.contains(column)
              && parent.key.equals(List.of(name(row, 5)))
              && parent.typeOf(name(row, 5)) == child.typeOf(column);
      parent.effects.add(
          new Table.Effect(Event.DELETE, child.name, events, deletesCollection ? column : null));
    }
    if (onUpdate.equals("cascade") || onUpdate.startsWith("set")) {
      parent.effects.add(new Table.Effect(Event.UPDATE_OF_REFERENCED, child.name, UPDATES));
    }
  }

  private void trigger(Table table, String events, @Nullable String source) {
    table.hasTrigger = true;
    if (events.contains("select")) {
      table.reach = FunctionEffects.WRITES_ANYTHING;
    }
    Set<String> written = source == null ? null : writtenBy(Tokens.of(source, dialect), table);
    for (Event cause : List.of(Event.INSERT, Event.UPDATE, Event.DELETE)) {
      if (!events.contains(cause.name().toLowerCase(Locale.ROOT))) {
        continue;
      }
      if (written == null) {
        table.effects.add(new Table.Effect(cause, null, Event.ALL));
      } else {
        written.forEach(name -> table.effects.add(new Table.Effect(cause, name, Event.ALL)));
      }
    }
  }

  /** Returns the tables that a trigger may write, or null if it may write anything. */
  private @Nullable Set<String> writtenBy(Tokens source, Table own) {
    if (reachOf(new Outline(source, dialect), source) == FunctionEffects.WRITES_ANYTHING
        || DYNAMIC.stream().anyMatch(source::has)) {
      return null;
    }
    boolean writes = WRITES.stream().anyMatch(source::has);
    Set<String> written = new HashSet<>();
    for (int at = 0; at < source.size(); at++) {
      Token token = source.get(at);
      boolean isField = source.is(at - 2, "new", ".") || source.is(at - 2, "old", ".");
      if (writes && token.isName() && !isField && schema.tables.containsKey(token.text())) {
        written.add(token.text());
      }
      if (mayChangeKeys(source, at, own)) {
        written.add(own.name);
      }
    }
    return written;
  }

  /** Says whether a trigger may give the row other keys here than its statement has named. */
  private static boolean mayChangeKeys(Tokens source, int at, Table own) {
    if (source.is(at, "return")) {
      return !source.isAny(at + 1, RETURNED) || !source.is(at + 2, ";");
    } else if (source.is(at, "into")) {
      return !source.isAny(at - 1, WRITES);
    } else if (!source.get(at).text().equals("new") && !source.get(at).text().equals("old")) {
      return false;
    }
    boolean isField = source.is(at + 1, ".");
    String column = source.get(at + 2).text();
    int next = at + (isField ? 3 : 1);
    return (source.is(next, "=") || source.is(next, ":", "="))
        && (!isField
            || own.key.contains(column)
            || own.owners.contains(column)
            || own.referenced.contains(column));
  }
}
