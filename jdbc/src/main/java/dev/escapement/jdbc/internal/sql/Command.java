package dev.escapement.jdbc.internal.sql;

import java.util.Set;

/** The kind of a statement, as its first words tell it. */
public enum Command {
  /** A query, or a write of rows. */
  DATA,
  /** It replaces all rows of its tables, as the refresh of a materialized view does too. */
  TRUNCATE,
  /** A call of a procedure or function. */
  CALL,
  BEGIN,
  COMMIT,
  ROLLBACK,
  /** It ends a transaction or changes how they end, in a way that cannot be followed. */
  OTHER_CONTROL,
  /** It changes no table and commits nothing. */
  NEUTRAL,
  /** It changes no table, but some databases commit before it. */
  SETTING,
  /** DDL, or anything else that may change the schema. */
  OTHER;

  private static final Set<String> OF_DATA =
      Tokens.words("( select with values table insert update delete merge replace explain");
  private static final Set<String> NEUTRALS =
      Tokens.words("savepoint release show listen unlisten notify close describe desc use");
  private static final Set<String> SETTINGS =
      Tokens.words("set reset lock unlock analyze vacuum checkpoint discard deallocate comment");
  private static final Set<String> AFTER_BEGIN =
      Tokens.words("work transaction isolation read not deferrable");

  public static Command of(Tokens statement, Dialect dialect) {
    String verb = statement.get(0).text();
    if (dialect == Dialect.OTHER && (statement.has("exec") || statement.has("execute"))) {
      return CALL;
    } else if (statement.isAny(0, OF_DATA)) {
      return DATA;
    } else if (verb.equals("{") || verb.equals("call") || statement.is(1, "=", "call")) {
      return CALL;
    } else if (dialect == Dialect.OTHER) {
      // Its statements may follow each other with nothing between them.
      return statement.size() > 1 ? OTHER_CONTROL : ofControl(statement, verb);
    } else if (statement.isAny(0, NEUTRALS) || statement.is(0, "set", "schema")) {
      return NEUTRAL;
    } else if (statement.isAny(0, SETTINGS)) {
      return statement.has("autocommit") ? OTHER_CONTROL : SETTING;
    }
    return verb.equals("truncate") || statement.is(0, "refresh", "materialized", "view")
        ? TRUNCATE
        : ofControl(statement, verb);
  }

  private static Command ofControl(Tokens statement, String verb) {
    boolean plain =
        statement.size() == 1 || (statement.size() == 2 && statement.isAny(1, AFTER_BEGIN));
    return switch (verb) {
      case "begin", "start" -> plain || statement.isAny(1, AFTER_BEGIN) ? BEGIN : OTHER;
      case "commit", "end" -> plain ? COMMIT : OTHER_CONTROL;
      case "rollback", "abort" -> plain ? ROLLBACK : statement.has("to") ? NEUTRAL : OTHER_CONTROL;
      case "xa" -> OTHER_CONTROL;
      case "prepare" ->
          statement.is(1, "transaction") || statement.is(1, "commit") ? OTHER_CONTROL : OTHER;
      default -> OTHER;
    };
  }
}
