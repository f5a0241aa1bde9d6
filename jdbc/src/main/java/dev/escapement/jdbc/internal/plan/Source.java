package dev.escapement.jdbc.internal.plan;

import dev.escapement.jdbc.internal.schema.Schema;
import dev.escapement.jdbc.internal.schema.Table;
import dev.escapement.jdbc.internal.sql.Tokens;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A table where a statement names it.
 *
 * @param end the place after its name and alias
 */
record Source(Table table, String alias, int end) {
  private static final Set<String> NO_ALIASES =
      Tokens.words(
          """
          cross default except fetch for full group having inner join left limit natural offset on
          order outer qualify returning right select set union using value values where window
          """);

  /** Returns null if no table's name begins at a place. */
  static @Nullable Source at(Tokens sql, int start, Schema schema) {
    int name = sql.endOfName(start);
    Table table = sql.get(start).isName() ? schema.table(sql.get(name).text()) : null;
    if (table == null) {
      return null;
    }
    int alias = name + (sql.is(name + 1, "as") ? 2 : 1);
    return sql.get(alias).isName() && !sql.isAny(alias, NO_ALIASES)
        ? new Source(table, sql.get(alias).text(), alias + 1)
        : new Source(table, table.name, name + 1);
  }
}
