package dev.escapement.jdbc.internal.plan;

import dev.escapement.jdbc.internal.sql.Tokens;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A column of the table that a statement knows by an alias. */
record Column(String alias, String name) {
  private static final Set<String> NO_COLUMNS =
      Tokens.words("null true false user current_user session_user current_schema current_role");

  /**
   * Returns null if some tokens are not just a column.
   *
   * @param onlyAlias that of the statement's only table, or null if it has several
   */
  static @Nullable Column of(Tokens sql, @Nullable String onlyAlias) {
    int last = sql.size() - 1;
    if (!sql.get(0).isName() || sql.endOfName(0) != last || sql.isKeyword(last, NO_COLUMNS)) {
      return null;
    }
    String alias = last == 0 ? onlyAlias : sql.get(last - 2).text();
    return alias == null ? null : new Column(alias, sql.get(last).text());
  }
}
