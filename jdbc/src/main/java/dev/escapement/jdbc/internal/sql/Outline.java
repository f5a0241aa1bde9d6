package dev.escapement.jdbc.internal.sql;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** The names in a statement, and the places where it has them. It needs no grammar of the whole. */
public final class Outline {
  private static final Set<String> QUERY_VERBS = Tokens.words("select with values table");
  private static final Set<String> WRITE_VERBS = Tokens.words("insert update delete merge replace");
  private static final Set<String> NO_VERB_AFTER = Tokens.words("for key do then as");
  private static final Set<String> INTO_AFTER = Tokens.words("insert merge replace ignore");
  private static final Set<String> BEFORE_TABLE = Tokens.words("only lateral table");
  private static final Set<String> DELTA_TABLES = Tokens.words("final new old");
  private static final Set<String> JOINS = Tokens.words("join straight_join");

  private static final Set<String> AFTER_TABLES =
      Tokens.words("where group having order union except intersect select set returning for");
  private static final Set<String> NOT_RESERVED = Tokens.words("limit window");

  /** What a write may do to a table's rows. */
  public enum Event {
    INSERT,
    UPDATE,
    DELETE,
    /** An update of columns that a foreign key refers to. */
    UPDATE_OF_REFERENCED;

    public static final Set<Event> ALL = Set.of(values());
  }

  /** A table that is written, with the tokens of that write, which may be within a query. */
  public record Target(String table, Set<Event> events, Tokens statement) {}

  /** Every name, but for those that can only be columns. Any of them may be a table. */
  public final Set<String> names = new LinkedHashSet<>();

  /** The names that stand where only a table or view can. */
  public final Set<String> tables = new LinkedHashSet<>();

  public final Set<String> functions = new LinkedHashSet<>();
  public final List<Target> targets = new ArrayList<>();

  /** Whether it writes, and any of its names may be what it writes. */
  public boolean hasUnclearTarget;

  /** Whether it selects into a new table. */
  public boolean createsTable;

  public boolean readsCatalogue;

  private final Tokens sql;
  private final Dialect dialect;
  private final Set<String> aliases = new HashSet<>();
  private final Set<Integer> tablePlaces = new HashSet<>();

  public Outline(Tokens sql, Dialect dialect) {
    this.sql = sql;
    this.dialect = dialect;
    findTables();
    for (int at = 0; at < sql.size(); at++) {
      if (sql.get(at).isName()) {
        name(at);
      }
    }
    for (int at = 2; at < sql.size(); at++) {
      // A qualifier that stands nowhere by itself is no table or alias, so it may be a schema.
      if (sql.is(at - 1, ".") && sql.get(at).isName() && !names.contains(sql.get(at - 2).text())) {
        names.add(sql.get(at).text());
      }
    }
    tables.removeAll(aliases);
  }

  /** What is known within one pair of brackets. */
  private static final class Level {
    boolean isQuery;
    boolean listsTables;
  }

  private void findTables() {
    Deque<Level> outer = new ArrayDeque<>();
    Level level = new Level();
    level.isQuery = true;
    boolean expectsTable = Command.of(sql, dialect) == Command.TRUNCATE;
    level.listsTables = expectsTable;
    int verbs = sql.is(0, "refresh") ? (sql.is(3, "concurrently") ? 4 : 3) : 1;
    for (int at = expectsTable ? verbs : 0; at < sql.size(); at++) {
      boolean expected = expectsTable;
      expectsTable = false;
      if (sql.is(at, "(") || sql.is(at, "[")) {
        outer.push(level);
        level = new Level();
        level.listsTables = expected;
        expectsTable = expected;
      } else if (sql.is(at, ")") || sql.is(at, "]")) {
        level = outer.isEmpty() ? level : outer.pop();
      } else if (sql.is(at, ",")) {
        expectsTable = level.listsTables;
      } else if (expected && sql.isAny(at, BEFORE_TABLE)) {
        expectsTable = !sql.is(at, "table", "(");
      } else if (expected && sql.isAny(at, DELTA_TABLES) && sql.is(at + 1, "table")) {
        at++;
      } else if (sql.isKeyword(at, QUERY_VERBS) && !isQualifierOfType(at)) {
        level.isQuery = true;
        level.listsTables = false;
        expectsTable = sql.is(at, "table") && !sql.is(at + 1, "(");
      } else if (isWriteVerb(at)) {
        level.isQuery = true;
        write(at);
      } else if (expected && sql.get(at).isName()) {
        at = table(at, sql.is(sql.endOfName(at) + 1, "("));
      } else if (beginsTables(at, level)) {
        level.listsTables = true;
        expectsTable = true;
      } else if (sql.isKeyword(at, AFTER_TABLES)
          || (sql.isKeyword(at, NOT_RESERVED) && dialect != Dialect.OTHER)
          || sql.is(at, "key", "update")) {
        level.listsTables = false;
      } else if (sql.is(at, "into") && !sql.isAny(at - 1, INTO_AFTER)) {
        createsTable |= dialect != Dialect.MYSQL;
      }
    }
  }

  /** As in "timestamp with time zone" and "with ordinality", which begin no query. */
  private boolean isQualifierOfType(int at) {
    return sql.is(at, "with") && at > 0 && !sql.is(at - 1, "(");
  }

  private boolean beginsTables(int at, Level level) {
    if (sql.is(at, "from")) {
      return level.isQuery
          && !(sql.is(at - 1, "distinct") && (sql.is(at - 2, "is") || sql.is(at - 2, "not")));
    }
    return sql.isKeyword(at, JOINS)
        || (sql.is(at, "using") && sql.get(at + 1).isName() && !targets.isEmpty());
  }

  private int table(int start, boolean isFunction) {
    int end = sql.endOfName(start);
    String name = sql.get(end).text();
    String schema = end > start ? sql.get(end - 2).text() : "";
    if (!isFunction) {
      tablePlaces.add(end);
      if (schema.equals("information_schema") || schema.equals("pg_catalog")) {
        readsCatalogue = true;
      } else if (!name.equals("dual")) {
        tables.add(name);
      }
    }
    return end;
  }

  private boolean isWriteVerb(int at) {
    return sql.isKeyword(at, WRITE_VERBS)
        && !(sql.isAny(at - 1, NO_VERB_AFTER) && !sql.is(at + 1, "into"))
        && !(sql.is(at + 1, "(") && (sql.is(at, "replace") || sql.is(at, "insert")));
  }

  private void write(int verb) {
    int at = verb + 1;
    at += sql.is(at, "ignore") ? 1 : 0;
    boolean usual = sql.is(verb, "update") || sql.is(at, "into") || sql.is(at, "from");
    at += sql.is(at, "into") || sql.is(at, "from") ? 1 : 0;
    at += sql.is(at, "only") ? 1 : 0;
    if (!usual || !sql.get(at).isName()) {
      hasUnclearTarget = true;
      return;
    }
    int end = table(at, false);
    int afterAlias = end + (sql.is(end + 1, "as") ? 3 : 2);
    Tokens statement = sql.part(verb, sql.closing(verb));
    Set<Event> events = Event.ALL;
    if (sql.is(verb, "update")) {
      // MySQL updates several tables at once, and H2 has "update top".
      hasUnclearTarget |= !sql.is(end + 1, "set") && !sql.is(afterAlias, "set");
      events = Set.of(Event.UPDATE, Event.UPDATE_OF_REFERENCED);
    } else if (sql.is(verb, "delete")) {
      hasUnclearTarget |= dialect != Dialect.POSTGRES && sql.has("using");
      events = Set.of(Event.DELETE);
    } else if (sql.is(verb, "insert") && !statement.has("update")) {
      events = Set.of(Event.INSERT);
    }
    targets.add(new Target(sql.get(end).text(), events, statement));
  }

  private void name(int at) {
    String name = sql.get(at).text();
    boolean placed = tablePlaces.contains(at);
    boolean bracket = sql.is(at + 1, "(");
    if (placed || !(sql.is(at - 1, ".") || sql.is(at + 1, ".")) || hasUnclearTarget) {
      names.add(name);
    }
    int as = bracket ? sql.closing(at + 1) + 1 : at + 1;
    if (beginsNamedQuery(at, as)) {
      aliases.add(name);
    } else if (bracket && !placed && !sql.isKeyword(at, BuiltIns.KEYWORDS) && !isAlias(at)) {
      functions.add(name);
    }
  }

  private boolean beginsNamedQuery(int name, int as) {
    return (sql.is(name - 1, "with") || sql.is(name - 1, "recursive") || sql.is(name - 1, ","))
        && sql.is(as, "as")
        && (sql.is(as + 1, "(") || sql.is(as + 1, "materialized") || sql.is(as + 1, "not"))
        && sql.has("with")
        && (!sql.is(name - 1, ",") || sql.is(name - 2, ")"));
  }

  /** An alias may list its columns, and a type its size. */
  private boolean isAlias(int at) {
    return sql.is(at - 1, "as") || sql.is(at - 2, ":", ":");
  }

  /** Says whether it has a verb that writes. */
  public boolean writes() {
    return hasUnclearTarget || !targets.isEmpty();
  }
}
