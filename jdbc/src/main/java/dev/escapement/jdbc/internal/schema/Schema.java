package dev.escapement.jdbc.internal.schema;

import dev.escapement.jdbc.internal.sql.BuiltIns;
import dev.escapement.jdbc.internal.sql.Outline.Event;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What a database's catalogue held at one time. All names are in lower case. */
public final class Schema {
  /** That of a database whose catalogue cannot be read. */
  public static final Schema UNKNOWN = new Schema();

  final Map<String, Table> tables = new HashMap<>();

  /** The functions and procedures that users have made. */
  final Map<String, FunctionEffects> routines = new HashMap<>();

  /** Names that statements had used before it was read, and that it does not have. */
  final Set<String> lacking = new HashSet<>();

  Schema() {}

  /** Says whether it has no table or routine of a name, although that was in use before. */
  public boolean lacks(String name) {
    return lacking.contains(name);
  }

  public Set<String> lacking() {
    return Set.copyOf(lacking);
  }

  public @Nullable Table table(String name) {
    return tables.get(name);
  }

  /** Says whether it has a table, view or routine of some name. */
  public boolean has(String name) {
    return tables.containsKey(name) || routines.containsKey(name);
  }

  /** Returns how far a function reaches, or null if it is neither common nor a user's. */
  public @Nullable FunctionEffects reachOf(String function) {
    if (routines.containsKey(function)) {
      return routines.get(function);
    } else if (BuiltIns.isIndirect(function)) {
      return FunctionEffects.WRITES_ANYTHING;
    }
    return BuiltIns.isCommon(function) ? FunctionEffects.NOTHING : null;
  }

  /** Says whether a later schema describes all that this one has, and in the same way. */
  public boolean holdsIn(Schema later) {
    return lacking.stream().noneMatch(later.routines::containsKey)
        && later.routines.entrySet().containsAll(routines.entrySet())
        && tables.values().stream()
            .allMatch(
                table -> {
                  Table same = later.table(table.name);
                  return same == null || same.facts().equals(table.facts());
                });
  }

  /**
   * Adds the tables that a read of one reads besides.
   *
   * @return how far the functions reach that they call
   */
  public FunctionEffects addReadWith(Table table, Set<String> read) {
    Set<String> seen = new HashSet<>();
    FunctionEffects reach = visitRead(table, seen);
    seen.removeIf(name -> !tables.containsKey(name) || !tables.get(name).holdsRows);
    read.addAll(seen);
    return reach;
  }

  private FunctionEffects visitRead(Table table, Set<String> seen) {
    FunctionEffects reach = table.reach;
    for (Set<String> names : List.of(table.bases, table.consulted, table.parents)) {
      for (String name : names) {
        Table next = tables.get(name);
        if (next == null) {
          reach = reach.or(FunctionEffects.READS_ANYTHING);
        } else if (seen.add(name)) {
          reach = reach.or(visitRead(next, seen));
        }
      }
    }
    return reach;
  }

  /**
   * Adds the tables that a write of one may write besides, and itself if more of its rows may
   * change than the statement names.
   *
   * @return false if anything may be written
   */
  public boolean addWrittenWith(Table table, Set<Event> events, Set<String> written) {
    Spread spread = new Spread(written);
    events.forEach(event -> spread.from(table, event));
    return spread.isKnown;
  }

  /** Says whether no trigger or cascade changes more of a table than a write of it says. */
  public boolean isWrittenAsSaid(Table table, Set<Event> events) {
    Set<String> besides = new HashSet<>();
    return !table.hasTrigger
        && table.children.stream()
            .map(tables::get)
            .allMatch(child -> child != null && child.children.isEmpty() && !child.hasTrigger)
        && addWrittenWith(table, events, besides)
        && !besides.contains(table.name);
  }

  /** The rows of a table that are deleted with the row whose key they have in one column. */
  public record Cascade(Table child, String owner) {}

  /** Returns those of a table's cascades that are as plain as that. */
  public List<Cascade> cascadesOf(Table table) {
    List<Cascade> cascades = new ArrayList<>();
    for (Table.Effect effect : table.effects) {
      Table child = tables.get(effect.table());
      if (effect.owner() != null && child != null && table.standsAlone() && child.standsAlone()) {
        cascades.add(new Cascade(child, effect.owner()));
      }
    }
    return cascades;
  }

  /** As {@link #addWrittenWith} for a delete, less what comes by {@link #cascadesOf}. */
  public boolean addWrittenBeyondCascades(Table table, Set<String> written) {
    if (!table.standsAlone()) {
      return addWrittenWith(table, Set.of(Event.DELETE), written);
    }
    Spread spread = new Spread(written);
    for (Table.Effect effect : table.effects) {
      Table child = tables.get(effect.table());
      boolean isPlain = effect.owner() != null && child != null && child.standsAlone();
      if (effect.cause() == Event.DELETE && !isPlain) {
        spread.to(effect.table(), effect.events());
      }
    }
    return spread.isKnown;
  }

  /** Follows a write through views, partitions, cascades and triggers. */
  private final class Spread {
    private final Set<List<Object>> seen = new HashSet<>();
    private final Set<String> written;
    boolean isKnown = true;

    Spread(Set<String> written) {
      this.written = written;
    }

    /*
     * A reader of a partition depends on its parents, so a write of a parent need not name its
     * partitions, of which there may be thousands. Their triggers and keys count all the same.
     */
    void from(Table table, Event event) {
      if (!seen.add(List.of(table.name, event))) {
        return;
      }
      Set<Table> below = new HashSet<>(Set.of(table));
      addRelatives(table, true, below);
      Set<Table> family = new HashSet<>(below);
      below.forEach(each -> addRelatives(each, false, family));
      for (Table member : family) {
        if (!below.contains(member)) {
          written.add(member.name);
        }
        // An update that moves a row to another partition is a delete and an insert there.
        boolean moves = family.size() > 1 && event == Event.UPDATE;
        for (Table.Effect effect : member.effects) {
          if (effect.cause() == event || (moves && member.hasTrigger)) {
            to(effect.table(), effect.events());
          }
        }
      }
      table.bases.forEach(base -> to(base, Event.ALL));
    }

    private void addRelatives(Table table, boolean down, Set<Table> found) {
      for (String name : down ? table.children : table.parents) {
        Table next = tables.get(name);
        if (next != null && found.add(next)) {
          addRelatives(next, down, found);
        }
      }
    }

    private void to(@Nullable String name, Set<Event> events) {
      Table table = name == null ? null : tables.get(name);
      if (table == null) {
        isKnown = false;
        return;
      }
      written.add(table.name);
      events.forEach(event -> from(table, event));
    }
  }
}
