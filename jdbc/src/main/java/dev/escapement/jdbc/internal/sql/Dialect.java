package dev.escapement.jdbc.internal.sql;

/** The databases whose syntax and catalogue are known. */
public enum Dialect {
  H2,
  POSTGRES,
  MYSQL,
  OTHER;

  /** Takes the product name that a driver reports. */
  public static Dialect of(String product) {
    return switch (product) {
      case "H2" -> H2;
      case "PostgreSQL" -> POSTGRES;
      case "MySQL", "MariaDB" -> MYSQL;
      default -> OTHER;
    };
  }
}
