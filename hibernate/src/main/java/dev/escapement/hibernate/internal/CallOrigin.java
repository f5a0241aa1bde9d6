package dev.escapement.hibernate.internal;

import java.util.regex.Pattern;

/**
 * Tells apart calls that Hibernate makes alike, by the method that makes them. No cache hit asks.
 */
enum CallOrigin {
  /** A refresh or a lock mode, which Hibernate announces as if it were a write. */
  READ(
      "Default(Refresh|Load)EventListener\\..*|LoaderHelper\\.upgradeLock|StatelessSessionImpl\\.refresh"),

  /** An insert, update or delete in HQL, criteria or SQL. */
  BULK_STATEMENT("StandardJdbcMutationExecutor\\.execute");

  private final Pattern methods;

  CallOrigin(String methods) {
    this.methods = Pattern.compile(".*\\.(" + methods + ")");
  }

  /** Says whether this is what the nearest of Hibernate's methods on the stack does. */
  boolean isCalling() {
    return StackWalker.getInstance()
        .walk(
            frames ->
                frames
                    .map(frame -> frame.getClassName() + "." + frame.getMethodName())
                    .filter(name -> name.startsWith("org.hibernate."))
                    .filter(name -> !name.contains(".SessionEventListenerManagerImpl."))
                    .limit(1)
                    .anyMatch(methods.asMatchPredicate()));
  }
}
