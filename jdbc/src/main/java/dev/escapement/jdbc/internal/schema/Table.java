package dev.escapement.jdbc.internal.schema;

import dev.escapement.jdbc.internal.sql.Outline.Event;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * All tables and views of one name, in whatever schema and case. Since they count as one, it does
 * not matter which of them a connection means. It changes only while the catalogue is read.
 */
public final class Table {
  /**
   * What follows from a write: that of another table, or with null that of anything.
   *
   * @param owner if it deletes just the rows that have the deleted key in a column, that column
   */
  record Effect(Event cause, @Nullable String table, Set<Event> events, @Nullable String owner) {
    Effect(Event cause, @Nullable String table, Set<Event> events) {
      this(cause, table, events, null);
    }
  }

  public final String name;

  /** The columns of its primary key. It is empty unless all have a usable type. */
  public List<String> key = List.of();

  /** The columns of a usable type that are each a whole foreign key, but not the primary one. */
  public final Set<String> owners = new TreeSet<>();

  /** The columns in their order, or none if that is not the same in all schemas. */
  public List<String> columns = List.of();

  /** The columns that foreign keys refer to. */
  final Set<String> referenced = new HashSet<>();

  final Map<String, KeyType> types = new HashMap<>();

  /** What a view selects from. A write of the view may write any of it. */
  final Set<String> bases = new HashSet<>();

  /** What else a read of it reads, such as the tables in a policy. */
  final Set<String> consulted = new HashSet<>();

  final Set<String> parents = new HashSet<>();
  final Set<String> children = new HashSet<>();
  final Set<Effect> effects = new HashSet<>();
  boolean holdsRows;
  boolean hasTrigger;

  /** How far the functions reach that a read of it calls. */
  FunctionEffects reach = FunctionEffects.NOTHING;

  Table(String name) {
    this.name = name;
  }

  public KeyType typeOf(String column) {
    return types.getOrDefault(column, KeyType.NONE);
  }

  /** Says whether an update of some columns may change one that a foreign key refers to. */
  public boolean mayChangeReferenced(Set<String> assigned) {
    return !children.isEmpty()
        || !bases.isEmpty()
        || referenced.stream()
            .anyMatch(column -> assigned.contains(column) || !typeOf(column).hasText());
  }

  /** Says whether its rows are parts of others, as in a link table or a list of values. */
  public boolean isOwned() {
    return !owners.isEmpty() && (key.isEmpty() || !Collections.disjoint(key, owners));
  }

  /** Says whether it is no view, and has nothing to do with partitions. */
  boolean standsAlone() {
    return bases.isEmpty() && parents.isEmpty() && children.isEmpty();
  }

  /** Says whether it is a table, and not only a view or synonym. */
  public boolean holdsRows() {
    return holdsRows;
  }

  /** Returns all that decides what its readers depend on and what its writers change. */
  List<Object> facts() {
    List<Object> facts = new ArrayList<>(List.of(key, owners, referenced, bases, consulted));
    facts.addAll(List.of(parents, effects, holdsRows, hasTrigger, reach));
    key.forEach(column -> facts.add(typeOf(column)));
    return facts;
  }
}
