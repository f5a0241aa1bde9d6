import org.jspecify.annotations.NullMarked;

/** Invalidates cached values when the tables and rows change that they were made from. */
@NullMarked
module dev.escapement.jdbc {
  requires transitive dev.escapement;
  requires transitive java.sql;
  requires static org.jspecify;

  exports dev.escapement.jdbc;
}
