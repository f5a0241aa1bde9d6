package dev.escapement.jdbc.internal.plan;

import dev.escapement.internal.core.DatabaseTracker.Load;
import dev.escapement.jdbc.internal.schema.KeyType;
import dev.escapement.jdbc.internal.schema.Schema;
import dev.escapement.jdbc.internal.schema.Table;
import dev.escapement.jdbc.internal.sql.BuiltIns;
import dev.escapement.jdbc.internal.sql.Outline;
import dev.escapement.jdbc.internal.sql.Tokens;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A select without subqueries, from a table and its inner and left joins. This says how it finds
 * the rows of each, and {@link ResultWatch} what a load then depends on.
 */
final class RowRead {
  private static final Set<String> QUERIES =
      Tokens.words("select table values union except intersect minus connect");
  private static final Set<String> CLAUSES =
      Tokens.words("where group having order limit offset fetch for window qualify");
  private static final Set<String> JOINS =
      Tokens.words("join inner left right full cross natural straight_join ,");
  private static final Set<String> LEAVING_ROWS_OUT =
      Tokens.words("limit offset fetch top distinct distinctrow qualify skip rownum");

  /** One of the tables. */
  static final class Part {
    final Table table;
    final String alias;
    boolean isInner;

    /** The values of its key, or else of its owner, if the statement has them. */
    @Nullable List<List<Value>> values;

    @Nullable String owner;

    /** Whether it is joined by its key to a part whose rows the result shows. */
    boolean isFollowed;

    /** Whether its join asks for equal columns and nothing else. */
    boolean isExact = true;

    /** Where the result has its key, from 1. With 0, that goes by the column's name. */
    int @Nullable [] keyPlaces;

    Part(Source source) {
      table = source.table();
      alias = source.alias();
    }
  }

  final List<Part> parts = new ArrayList<>();

  /** Whether each row of the result is a row of the join, and no aggregate. */
  boolean showsRows;

  /** Whether the result lacks no row of the first part, but where an inner join finds nothing. */
  boolean showsAll;

  /** Where the result has each owner of the first part, as in {@code keyPlaces}, if it has all. */
  @Nullable Map<String, Integer> ownerPlaces;

  boolean joinsOnlyToOne = true;
  boolean hasInnerJoin;

  private Condition where = Condition.UNKNOWN;

  private RowRead() {}

  /** Returns null unless a statement has that form. */
  static @Nullable RowRead of(Tokens sql, Outline outline, Schema schema) {
    int from = sql.find(0, at -> sql.is(at, "from"));
    for (int at = 1; at < sql.size(); at++) {
      if (sql.isKeyword(at, QUERIES)) {
        return null;
      }
    }
    if (!sql.is(0, "select") || sql.is(from - 1, "distinct")) {
      return null;
    }
    int end = sql.find(from, CLAUSES);
    RowRead read = new RowRead();
    List<Tokens> joins = read.findParts(sql.part(from + 1, end), schema);
    if (joins == null) {
      return null;
    }
    String onlyAlias = joins.isEmpty() ? read.parts.get(0).alias : null;
    if (sql.is(end, "where")) {
      read.where = Condition.of(sql.part(end + 1, sql.find(end + 1, CLAUSES)), onlyAlias);
    }
    read.showsRows =
        BuiltIns.SCALAR.containsAll(outline.functions) && !sql.has("group") && !sql.has("having");
    read.findKeys(sql.part(1, from), onlyAlias);
    Part first = read.parts.get(0);
    read.pin(first);
    int pinned = first.owner == null ? first.table.key.size() : 1;
    read.showsAll =
        read.where.isExact()
            && read.where.cases().stream().allMatch(values -> values.size() == pinned)
            && LEAVING_ROWS_OUT.stream().noneMatch(sql::has);
    for (int i = 0; i < joins.size(); i++) {
      read.join(i + 1, joins.get(i));
    }
    return read;
  }

  /** Tells the fetch of a range what it reads, or returns false if the load is none. */
  boolean readRegion(Load load, Parameters parameters) {
    for (Part part : showsRows ? parts : List.<Part>of()) {
      if (load.readRegion(
          part.table.name, () -> where.region(part.table, part.alias, parameters))) {
        parts.stream()
            .filter(other -> other != part)
            .forEach(other -> load.readTable(other.table.name));
        return true;
      }
    }
    return false;
  }

  /** Returns the conditions of the joins, or null if the FROM clause has another form. */
  private @Nullable List<Tokens> findParts(Tokens sql, Schema schema) {
    List<Tokens> joins = new ArrayList<>();
    for (int at = 0; parts.isEmpty() || at < sql.size(); ) {
      boolean isLeft = sql.is(at, "left");
      if (!parts.isEmpty()) {
        at += sql.is(at, "left", "outer") ? 2 : isLeft || sql.is(at, "inner") ? 1 : 0;
        if (!sql.is(at++, "join")) {
          return null;
        }
      }
      Source source = Source.at(sql, at, schema);
      if (source == null || parts.stream().anyMatch(part -> part.alias.equals(source.alias()))) {
        return null;
      }
      Part part = new Part(source);
      at = source.end();
      if (!parts.isEmpty()) {
        if (!sql.is(at, "on")) {
          return null;
        }
        int end = sql.find(at, JOINS);
        joins.add(sql.part(at + 1, end));
        part.isInner = !isLeft;
        at = end;
      }
      parts.add(part);
    }
    return joins;
  }

  private void findKeys(Tokens selected, @Nullable String onlyAlias) {
    Map<Column, Integer> places = new HashMap<>();
    List<Tokens> items = selected.split(",");
    for (int i = 0; i < items.size(); i++) {
      Tokens item = items.get(i);
      if (item.is(item.size() - 1, "*") || item.has("except")) {
        if (onlyAlias != null && items.size() == 1) {
          parts.get(0).table.key.forEach(name -> places.put(new Column(onlyAlias, name), 0));
          parts.get(0).table.owners.forEach(name -> places.put(new Column(onlyAlias, name), 0));
        }
        break;
      }
      int end = item.is(item.size() - 2, "as") ? item.size() - 2 : item.size();
      Column column = Column.of(item.part(0, end), onlyAlias);
      if (column != null) {
        places.put(column, i + 1);
      }
    }
    Part first = parts.get(0);
    Map<String, Integer> owners = new HashMap<>();
    first.table.owners.forEach(
        name -> owners.compute(name, (same, none) -> places.get(new Column(first.alias, name))));
    if (owners.size() == first.table.owners.size() && !first.table.isOwned()) {
      ownerPlaces = owners;
    }
    for (Part part : parts) {
      List<Column> key = part.table.key.stream().map(name -> new Column(part.alias, name)).toList();
      if (!key.isEmpty() && places.keySet().containsAll(key)) {
        part.keyPlaces = key.stream().mapToInt(column -> places.getOrDefault(column, 0)).toArray();
      }
    }
  }

  private void pin(Part part) {
    part.values = where.valuesOf(part.alias, part.table.key);
    for (String owner : part.table.owners) {
      if (part.values == null) {
        part.values = where.valuesOf(part.alias, List.of(owner));
        part.owner = part.values == null ? null : owner;
      }
    }
  }

  /**
   * Takes a condition on a joined key for one on the first part's foreign key. A row that the join
   * then leaves out can only appear by a write of that key, or of its own foreign key.
   */
  private void pinThroughJoin(Part joined, Column key, Column foreignKey) {
    Part first = parts.get(0);
    if (first.values == null
        && first.table.owners.contains(foreignKey.name())
        && joined.table.key.equals(List.of(key.name()))) {
      first.values = where.valuesOf(joined.alias, joined.table.key);
      first.owner = first.values == null ? null : foreignKey.name();
      // With a longer key, it was not asked whether each case has this one value alone.
      showsAll &= first.table.key.size() == 1;
    }
  }

  private void join(int index, Tokens on) {
    Part part = parts.get(index);
    Map<String, Part> equal = new HashMap<>();
    List<Tokens> conditions = Condition.conjuncts(on.bare());
    for (Tokens condition : conditions) {
      List<Tokens> sides = condition.bare().split("=");
      for (int own = 0; own < 2 && sides.size() == 2; own++) {
        Column column = Column.of(sides.get(own), null);
        Column other = Column.of(sides.get(1 - own), null);
        if (column == null || other == null || !column.alias().equals(part.alias)) {
          continue;
        }
        KeyType type = part.table.typeOf(column.name());
        for (Part earlier : parts.subList(0, index)) {
          if (earlier.alias.equals(other.alias()) && earlier.table.typeOf(other.name()) == type) {
            equal.put(column.name(), earlier);
            where = where.with(column, other);
            if (conditions.size() == 1 && earlier == parts.get(0)) {
              pinThroughJoin(part, column, other);
            }
          }
        }
      }
    }
    pin(part);
    Part first = parts.get(0);
    boolean byKey = !part.table.key.isEmpty() && equal.keySet().containsAll(part.table.key);
    part.isExact =
        conditions.size() == equal.size() && equal.size() == (byKey ? part.table.key.size() : 1);
    part.isFollowed =
        part.values == null
            && byKey
            && part.keyPlaces != null
            && equal.values().stream().allMatch(earlier -> earlier == first || earlier.isFollowed);
    part.isExact &= byKey || (equal.containsKey(part.owner) && equal.containsValue(first));
    boolean fromFirst = equal.values().stream().allMatch(earlier -> earlier == first);
    joinsOnlyToOne &= part.isFollowed;
    hasInnerJoin |= part.isInner;
    showsAll &= !part.isInner || (part.isFollowed && part.isExact && fromFirst);
  }
}
