package dev.escapement.jdbc.internal.plan;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.core.DatabaseTracker.Load;
import dev.escapement.jdbc.internal.plan.RowRead.Part;
import dev.escapement.jdbc.internal.schema.Table;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/**
 * Tells a load of the rows that one run of a {@link RowRead} reads. Only the result shows whether a
 * key was found, and which rows were joined. What it has not shown by the time that it is closed,
 * or that the load ends, is covered by a wider dependency.
 */
public final class ResultWatch {
  private static final int MOST_ROWS = 256;

  /** The watches of a load that have not been settled. */
  private static final class Open implements Runnable {
    final List<ResultWatch> watches = new CopyOnWriteArrayList<>();

    @Override
    public void run() {
      watches.forEach(ResultWatch::settle);
    }
  }

  private final RowRead read;
  private final Load load;
  private final Part first;

  /** The parts whose tables are not depended on as a whole already. */
  private final List<Part> narrowed = new ArrayList<>();

  /** How many different keys of the first part are asked for, or -1 if it is not found by key. */
  private int keys = -1;

  private int rows;
  private boolean sawEnd;
  private @Nullable Open open;

  /** Takes whether the caller notes the owners of the first part. */
  ResultWatch(RowRead read, Load load, Parameters parameters, boolean ownersAreNoted) {
    this.read = read;
    this.load = load;
    first = read.parts.get(0);
    for (Part part : read.parts) {
      Table table = part.table;
      String owner = part.owner;
      List<String> texts =
          Rows.textsOf(table, owner == null ? table.key : List.of(owner), part.values, parameters);
      if (texts != null) {
        for (String text : texts) {
          if (owner == null) {
            load.readRow(table.name, text);
            if (part != first) {
              load.readRow(table.name, Rows.NEW);
            }
            if (part != first || (read.ownerPlaces == null && !ownersAreNoted)) {
              Rows.readWithAnyOwners(load, table);
            }
          } else {
            Rows.readOwned(load, table, owner, text);
          }
        }
        if (part == first && owner == null) {
          keys = texts.size() <= 1 ? texts.size() : countKeys(parameters);
        }
        narrowed.add(part);
      } else if (part.isFollowed && narrowed.contains(first)) {
        narrowed.add(part);
      } else if (table.holdsRows()) {
        load.readTable(table.name);
      }
    }
  }

  /** Values that differ may be one key, which errs towards taking a row for absent. */
  private int countKeys(Parameters parameters) {
    Set<List<@Nullable Object>> different =
        new HashSet<>(Rows.resolveAll(requireNonNull(first.values), parameters));
    different.removeIf(row -> row.contains(Parameters.NULL));
    return different.size();
  }

  /** Returns itself if it is to be shown the result, and otherwise settles. */
  @Nullable ResultWatch start(boolean seesResult) {
    if (seesResult && read.showsRows && narrowed.contains(first)) {
      open = load.lastStep(Open.class, Open::new);
      open.watches.add(this);
      return this;
    }
    widen();
    return null;
  }

  /** Takes a result that has moved to its next row, and says whether it wants more. */
  public synchronized boolean next(ResultSet result, boolean hasRow) {
    if (open == null) {
      return false;
    }
    sawEnd = !hasRow;
    if (sawEnd || rows == MOST_ROWS) {
      settle();
      return false;
    }
    rows++;
    if (keys >= 0 && read.ownerPlaces != null) {
      read.ownerPlaces.forEach((owner, place) -> readOwner(result, owner, place));
    }
    for (Part part : narrowed) {
      int[] places = part.keyPlaces;
      if (places != null && (part.isFollowed || part.owner != null)) {
        readKey(result, part, places);
      }
    }
    return true;
  }

  private void readOwner(ResultSet result, String owner, int place) {
    Table table = first.table;
    try {
      Object value = result.getObject(place > 0 ? place : result.findColumn(owner));
      String text = table.typeOf(owner).textOf(value);
      if (value != null) {
        load.readRow(table.name, text == null ? Rows.ANY_KEY : Rows.memberOf(owner, text));
      }
    } catch (SQLException unreadable) {
      Rows.readWithAnyOwners(load, table);
    }
  }

  private void readKey(ResultSet result, Part part, int[] places) {
    Table table = part.table;
    List<@Nullable Object> values = new ArrayList<>(places.length);
    try {
      for (int i = 0; i < places.length; i++) {
        values.add(
            result.getObject(places[i] > 0 ? places[i] : result.findColumn(table.key.get(i))));
      }
    } catch (SQLException unreadable) {
      load.readTable(table.name);
      return;
    }
    String key = Rows.textOf(table, table.key, values);
    if (key != null) {
      load.readRow(table.name, key);
      if (part.owner == null) {
        Rows.readWithAnyOwners(load, table);
      }
    } else if (!values.contains(null) || !part.isExact) {
      load.readTable(table.name);
    } else if (part.isFollowed) {
      load.readRow(table.name, Rows.ANY_INSERT);
    }
  }

  /** Says that it will be shown no more. */
  public synchronized void settle() {
    if (open != null) {
      open.watches.remove(this);
      open = null;
      widen();
    }
  }

  private void widen() {

    // With a join to many, the number of rows says nothing about that of the keys.
    boolean foundEach = keys == 1 ? rows > 0 : rows == keys && read.joinsOnlyToOne;
    boolean sawAll = sawEnd && read.showsAll;
    boolean sawEachOwned = sawAll && !read.hasInnerJoin;
    for (Part part : narrowed) {
      String table = part.table.name;
      if (part.owner != null) {
        if (!sawEachOwned || part.keyPlaces == null || !part.isExact) {
          load.readRow(table, Rows.unseenOf(part.owner));
        }
      } else if (!foundEach) {
        widenMissing(part, sawAll);
      }
    }
  }

  private void widenMissing(Part part, boolean sawAll) {
    if (part == first) {
      load.readRow(part.table.name, Rows.NEW);
      Rows.readWithAnyOwners(load, part.table);
    } else if (part.isFollowed && !sawAll) {
      load.readTable(part.table.name);
    } else if (part.isFollowed && part.isInner) {
      load.readRow(part.table.name, Rows.ANY_INSERT);
    }
  }
}
