package dev.escapement.internal.audit;

import java.util.Locale;

/** How the audit of one hit has ended. */
public enum Verdict {
  // The differences come first, each with its likeliest cause.
  MISSING_EVICTION(
      "The source has probably changed, and nothing has evicted the entry: an eviction is missing,"
          + " or the writer is outside the application"),
  OUTSIDE_WRITER(
      "The entry follows the application's database writes, and none has touched its rows: the"
          + " writer is probably outside the application"),
  KEY_LACKS_ARGUMENT("The entry was loaded with other arguments: the key probably lacks one"),
  KEY_LACKS_TENANT(
      "The result depends on the calling thread: the key probably lacks the tenant or the user"),
  CHANGED_BY_CALLER(
      "A caller has changed the shared result since it was loaded. Return immutable values, or"
          + " store by value"),
  UNSTABLE(
      "Each load gives another result. Make such a field transient, or leave this cache out of the"
          + " audit"),

  /** The source gives the cached value. */
  MATCHED(""),
  /** It does not, but the entry was written or removed meanwhile, or that cannot be ruled out. */
  OVERTAKEN(""),
  /** The load threw, or its result could not be compared. */
  FAILED(""),
  /** There was no room in the queue, or the caller's context could not be carried. */
  SKIPPED("");

  final String advice;

  Verdict(String advice) {
    this.advice = advice;
  }

  /** Says whether the cache has served something other than its source gives. */
  public boolean isDifference() {
    return !advice.isEmpty();
  }

  /** Returns its name in logs and meters. */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
