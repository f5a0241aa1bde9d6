package dev.escapement.jdbc.internal.hibernate;

/** What a session can be asked to do with an entity. */
enum Writing {
  PERSIST,
  MERGE,
  REMOVE
}
