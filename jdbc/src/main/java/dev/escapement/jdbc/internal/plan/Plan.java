package dev.escapement.jdbc.internal.plan;

import dev.escapement.internal.core.DatabaseTracker.Change;
import dev.escapement.internal.core.DatabaseTracker.Load;
import dev.escapement.jdbc.internal.schema.FunctionEffects;
import dev.escapement.jdbc.internal.schema.Schema;
import dev.escapement.jdbc.internal.schema.Table;
import dev.escapement.jdbc.internal.sql.Command;
import dev.escapement.jdbc.internal.sql.Dialect;
import dev.escapement.jdbc.internal.sql.Outline;
import dev.escapement.jdbc.internal.sql.Outline.Event;
import dev.escapement.jdbc.internal.sql.Token;
import dev.escapement.jdbc.internal.sql.Tokens;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What the statements of one SQL text read and write, under one schema. It does not change. */
public final class Plan {
  private static final Set<String> WRITE_VERBS =
      Tokens.words("insert update delete merge truncate refresh");

  private static final Set<Command> CONTROL =
      Set.of(Command.BEGIN, Command.COMMIT, Command.ROLLBACK, Command.OTHER_CONTROL);

  public int statements;

  /** Those of its statements that begin or end transactions, in their order. */
  public final List<Command> control = new ArrayList<>(0);

  /** Whether the database may commit by itself as it runs this. */
  public boolean mayCommit;

  /** Whether the schema has any bearing on it. */
  public boolean usesSchema;

  /** Whether it has only queries, which are fully understood and write nothing. */
  public final boolean isPlainQuery;

  /** The tables and functions that it needs and the schema lacks. They may be newer than that. */
  public final Set<String> missing = new HashSet<>();

  /** How far it reaches beyond the tables that it is known to use. */
  public FunctionEffects reach = FunctionEffects.NOTHING;

  /** Why it reaches further, with the statement, or an empty text if that is no news. */
  public String doubt = "";

  public boolean changesSchema;

  /** Whether it may set the level of isolation. */
  public boolean setsIsolation;

  /** Whether it may have the connection see what is not committed, or another's snapshot. */
  public boolean setsOddIsolation;

  private final Set<String> named = new HashSet<>();
  private final Set<String> read = new HashSet<>();
  private final Set<String> written = new HashSet<>();
  private final List<RowWrite> rowWrites = new ArrayList<>();
  private @Nullable RowRead rowRead;
  private boolean returnsRows;

  /** Its only write, if that shows where all the rows of its table lie that change. */
  private @Nullable RowWrite placed;

  private final Schema schema;
  private final Dialect dialect;

  public Plan(String text, Dialect dialect, Schema schema) {
    this.schema = schema;
    this.dialect = dialect;
    Tokens all = Tokens.of(text, dialect);
    List<Tokens> parts = all.split(";").stream().filter(sql -> sql.size() > 0).toList();
    for (Tokens sql : parts) {
      Command command = Command.of(sql, dialect);
      // What follows in the same text may be the body of a procedure, whose END commits nothing.
      boolean unsure = changesSchema && command != Command.DATA && command != Command.OTHER;
      count(unsure ? Command.OTHER_CONTROL : command);
      add(sql, command, parts.size() == 1);
    }
    if (all.all().stream().anyMatch(token -> token.kind() == Token.Kind.DOUBT)) {
      count(Command.CALL);
      doubt(
          FunctionEffects.WRITES_ANYTHING,
          "its quotes or comments can be read in two ways",
          all.part(0, 3));
    }
    isPlainQuery =
        !writes()
            && reach == FunctionEffects.NOTHING
            && control.isEmpty()
            && !mayCommit
            && !setsIsolation
            && !setsOddIsolation;
  }

  private void count(Command command) {
    statements++;
    if (CONTROL.contains(command)) {
      control.add(command);
    }
    mayCommit |=
        dialect != Dialect.POSTGRES && command != Command.DATA && command != Command.NEUTRAL;
    usesSchema |= command == Command.DATA || command == Command.TRUNCATE || command == Command.CALL;
  }

  /** Says whether it writes tables that are known. */
  public boolean writes() {
    return !written.isEmpty() || !rowWrites.isEmpty();
  }

  private void doubt(FunctionEffects further, String cause, Tokens sql) {
    if (further.compareTo(reach) > 0) {
      reach = further;
      doubt = cause + ": " + sql.withoutValues(dialect);
    }
  }

  private void add(Tokens sql, Command command, boolean isAlone) {
    if (command != Command.DATA) {
      setsIsolation |= sql.all().stream().anyMatch(token -> token.text().contains("isolation"));
      setsIsolation |= sql.has("snapshot");
      setsOddIsolation |=
          sql.is(0, "set", "transaction", "snapshot")
              || sql.has("lock_mode")
              || (setsIsolation
                  && sql.all().stream()
                      .anyMatch(token -> token.text().matches("(?i).*uncommitted")));
    }
    switch (command) {
      case DATA, TRUNCATE -> data(sql, isAlone);
      case CALL -> call(sql);
      case OTHER -> {
        changesSchema = true;
        reach = FunctionEffects.WRITES_ANYTHING;
        if (!sql.is(0, "create") && !sql.is(0, "alter") && !sql.is(0, "drop")) {
          doubt = "its kind is not known: " + sql.part(0, 2).withoutValues(dialect);
        }
      }
      case OTHER_CONTROL -> {
        if (dialect == Dialect.OTHER
            || sql.has("prepared")
            || sql.has("xa")
            || sql.is(0, "commit", "transaction")) {
          doubt(FunctionEffects.WRITES_ANYTHING, "what it commits is not known", sql.part(0, 2));
        }
      }
      default -> {
        // A variable may carry what a query has read to a later one.
        if (sql.has("(")) {
          functions(new Outline(sql, dialect), sql, false);
        }
        if (sql.has("select")) {
          doubt(FunctionEffects.READS_ANYTHING, "it keeps the result of a query", sql);
        }
      }
    }
  }

  /** H2 evaluates any expression with CALL. */
  private void call(Tokens sql) {
    if (dialect == Dialect.H2 && sql.is(0, "call")) {
      data(sql, false);
    } else {
      doubt(FunctionEffects.WRITES_ANYTHING, "it calls a procedure", sql);
    }
  }

  private void data(Tokens sql, boolean isAlone) {
    Outline outline = new Outline(sql, dialect);
    boolean truncates = Command.of(sql, dialect) == Command.TRUNCATE;
    boolean writes = outline.writes() || truncates;
    boolean isQuery = !writes || sql.has("returning") || !sql.isAny(0, WRITE_VERBS);
    returnsRows |= isQuery;
    functions(outline, sql, true);
    if (outline.createsTable) {
      changesSchema = true;
      reach = FunctionEffects.WRITES_ANYTHING;
    }
    if (outline.readsCatalogue) {
      doubt(FunctionEffects.READS_ANYTHING, "it reads the catalogue", sql);
    }
    for (String name : outline.tables) {
      if (schema.table(name) == null) {
        missing.add(name);
        doubt(
            writes ? FunctionEffects.WRITES_ANYTHING : FunctionEffects.READS_ANYTHING,
            name + " is not in the catalogue",
            sql);
      }
    }
    RowRead rows = isAlone && !writes ? RowRead.of(sql, outline, schema) : null;
    rowRead = rows;
    Set<String> names = rows == null ? outline.names : outline.tables;
    for (String name : names) {
      Table table = schema.table(name);
      if (table != null) {
        named.add(name);
        if (isQuery && table.holdsRows() && rows == null) {
          read.add(name);
        }
        FunctionEffects further = schema.addReadWith(table, isQuery ? read : new HashSet<>());
        doubt(further, "what " + name + " reads is not known", sql);
        if (outline.hasUnclearTarget || truncates) {
          written.add(name);
          spread(table, Event.ALL, sql);
        }
      }
    }
    if ((truncates && sql.has("cascade"))
        || (outline.hasUnclearTarget && (!sql.is(0, "select") || schema == Schema.UNKNOWN))) {
      doubt(FunctionEffects.WRITES_ANYTHING, "it does not name all that it writes", sql);
    }
    outline.targets.forEach(target -> target(target, sql));
    if (isAlone && outline.targets.size() == 1 && !outline.hasUnclearTarget) {
      Outline.Target only = outline.targets.get(0);
      RowWrite own =
          only.events().equals(Event.ALL)
              ? RowWrite.ofUpsert(only.statement(), schema)
              : rowWrites.isEmpty() ? null : rowWrites.get(0);
      placed = own != null && schema.isWrittenAsSaid(own.table, only.events()) ? own : null;
    }
  }

  private void functions(Outline outline, Tokens sql, boolean mayBeNew) {
    for (String function : outline.functions) {
      FunctionEffects further = schema.reachOf(function);
      if (further == null && mayBeNew) {
        missing.add(function);
        // A catalogue that is read after this one was met lists it, unless it is built in.
        further =
            schema.lacks(function) ? FunctionEffects.NOTHING : FunctionEffects.WRITES_ANYTHING;
      }
      doubt(further == null ? FunctionEffects.NOTHING : further, "it calls " + function, sql);
    }
  }

  private void target(Outline.Target target, Tokens sql) {
    Table table = schema.table(target.table());
    if (table == null) {
      doubt(FunctionEffects.WRITES_ANYTHING, target.table() + " is not in the catalogue", sql);
      return;
    }
    Set<Event> events = target.events();
    RowWrite rows = events.equals(Event.ALL) ? null : RowWrite.of(target.statement(), schema);
    if (rows == null && events.equals(Set.of(Event.INSERT))) {
      rows = RowWrite.insertInto(table);
    }
    if (rows == null) {
      written.add(table.name);
    } else {
      rowWrites.add(rows);
      if (events.equals(Set.of(Event.DELETE))) {
        rows.cascades = schema.cascadesOf(table);
        rows.cascades.forEach(cascade -> spread(cascade.child(), Set.of(Event.DELETE), sql));
        if (!schema.addWrittenBeyondCascades(table, written)) {
          spread(table, events, sql);
        }
        return;
      }
      if (events.contains(Event.UPDATE)
          && !table.mayChangeReferenced(rows.assigned.get(0).keySet())) {
        events = Set.of(Event.UPDATE);
      }
    }
    spread(table, events, sql);
  }

  private void spread(Table table, Set<Event> events, Tokens sql) {
    if (!schema.addWrittenWith(table, events, written)) {
      doubt(
          FunctionEffects.WRITES_ANYTHING,
          "what follows from a write of " + table.name + " is not known",
          sql);
    }
  }

  /** Says whether it has a statement that could tell a load anything of the tables. */
  public boolean reads() {
    return returnsRows || reach != FunctionEffects.NOTHING;
  }

  /**
   * Says whether its doubt is worth a warning. Without a schema, that of most is a matter of
   * course.
   */
  public boolean isNews() {
    return !doubt.isEmpty()
        && (schema != Schema.UNKNOWN
            || !usesSchema
            || (dialect == Dialect.OTHER
                && returnsRows
                && reach == FunctionEffects.WRITES_ANYTHING));
  }

  /**
   * Tells a load what it reads.
   *
   * @param seesResult whether the caller can show all of the result to a watch
   * @return the watch, if it has a use for one
   */
  public @Nullable ResultWatch read(Load load, Parameters parameters, boolean seesResult) {
    if (reach != FunctionEffects.NOTHING) {
      load.readAnything();
      return null;
    }
    read.forEach(load::readTable);
    return rowRead == null || rowRead.readRegion(load, parameters)
        ? null
        : new ResultWatch(rowRead, load, parameters, false).start(seesResult);
  }

  /** As {@link #read}, for a query whose rows were all found, and whose keys the caller notes. */
  public void readFound(Load load, Parameters parameters) {
    if (reach != FunctionEffects.NOTHING || rowRead == null) {
      read(load, parameters, false);
    } else {
      read.forEach(load::readTable);
      // A load that has a row already has, with it, what a write by one of its owners removes.
      RowRead.Part part = rowRead.parts.get(0);
      Table table = part.table;
      List<String> keys =
          part.owner == null ? Rows.textsOf(table, table.key, part.values, parameters) : null;
      if (keys != null && !keys.stream().allMatch(key -> load.hasRead(table.name, key))) {
        Rows.readWithAnyOwners(load, table);
      }
      var unused = new ResultWatch(rowRead, load, parameters, true);
    }
  }

  /** Says whether what a load has read so far may include the row that this finds by its key. */
  public boolean mayHaveBeenRead(Load load, Parameters parameters) {
    RowRead.Part part = rowRead == null ? null : rowRead.parts.get(0);
    if (part == null || !part.table.holdsRows()) {
      return true;
    }
    Table table = part.table;
    List<String> keys =
        part.owner == null ? Rows.textsOf(table, table.key, part.values, parameters) : null;
    return load.hasRead(table.name, keys == null || keys.isEmpty() ? null : keys.get(0))
        || table.owners.stream().anyMatch(owner -> load.hasRead(table.name, Rows.unseenOf(owner)));
  }

  /** Notes the writes of the tables that it is known to write. */
  public void write(Change change, Parameters parameters) {
    RowWrite own = placed;
    if (own == null) {
      writeRows(change, parameters);
    } else {
      change.writeWithin(
          own.table.name, () -> own.region(parameters), () -> writeRows(change, parameters));
    }
  }

  private void writeRows(Change change, Parameters parameters) {
    written.forEach(change::writeTable);
    for (RowWrite rows : rowWrites) {
      rows.write(change, parameters);
    }
  }

  /** Notes a write through its result. */
  public void writeResult(Change change) {
    Set<String> tables = new HashSet<>(named);
    boolean known = reach == FunctionEffects.NOTHING;
    for (String name : named) {
      Table table = schema.table(name);
      known &= table != null && schema.addWrittenWith(table, Event.ALL, tables);
    }
    if (known) {
      tables.forEach(change::writeTable);
    } else {
      change.writeEverything();
    }
  }
}
