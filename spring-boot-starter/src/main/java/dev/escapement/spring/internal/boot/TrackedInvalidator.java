package dev.escapement.spring.internal.boot;

import static java.util.Objects.requireNonNull;

import dev.escapement.jdbc.TrackedDataSource;
import dev.escapement.spring.database.DatabaseInvalidator;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import javax.cache.CacheException;

/** Invalidates in each data source that has the table. One that fails does not stop the others. */
record TrackedInvalidator(Supplier<List<TrackedDataSource>> sources)
    implements DatabaseInvalidator {
  private interface Call {
    void on(TrackedDataSource source) throws SQLException;
  }

  @Override
  public void invalidateTable(String table) {
    inEach(table, source -> source.invalidateTable(table));
  }

  @Override
  public void invalidateRow(String table, Object... key) {
    inEach(table, source -> source.invalidateRow(table, key));
  }

  private void inEach(String table, Call call) {
    requireNonNull(table, "table");
    List<TrackedDataSource> all = sources.get();
    List<IllegalArgumentException> refusals = new ArrayList<>();
    List<Exception> failures = new ArrayList<>();
    for (TrackedDataSource source : all) {
      try {
        call.on(source);
      } catch (IllegalArgumentException notInThisOne) {
        refusals.add(notInThisOne);
      } catch (SQLException | RuntimeException failure) {
        failures.add(failure);
      }
    }
    if (!failures.isEmpty()) {
      throw new CacheException(
          "The table " + table + " is not yet invalidated everywhere", failures.get(0));
    } else if (!all.isEmpty() && refusals.size() == all.size()) {
      throw refusals.get(0);
    }
  }
}
