package dev.escapement.internal.history;

import dev.escapement.CacheInspector.Cause;
import dev.escapement.RemovalCause;
import dev.escapement.internal.DependencyNames;
import org.jspecify.annotations.Nullable;

/**
 * Why entries leave.
 *
 * @param name the tag or dependency that was removed, in its stored form
 * @param node the other node that asked for it, or null for this one
 */
public record Reason(Cause cause, @Nullable String name, @Nullable Object node) {
  public static final String UNNAMED_NODE = "another node";
  public static final String AUDIT = "this node's audit";
  static final String FORGOTTEN_NODE = "not known";
  public static final Reason TIER_LOST = new Reason(Cause.TIER_LOST, null, null);

  private static final Reason KEY = new Reason(Cause.KEY, null, null);
  private static final Reason CLEARED = new Reason(Cause.CLEARED, null, null);
  private static final Reason EXPIRED = new Reason(Cause.EXPIRED, null, null);
  private static final Reason EVICTED = new Reason(Cause.EVICTED, null, null);
  private static final Reason TAG = new Reason(Cause.TAG, null, null);

  /** Holds the node whose invalidation the thread is applying, or a whole reason. */
  private static final ThreadLocal<@Nullable Object> ORIGIN = new ThreadLocal<>();

  /**
   * Runs removals on behalf of another node, or of an earlier removal.
   *
   * @param origin what gives that node's name as its text, or the reason for them all
   */
  public static void onBehalfOf(Object origin, Runnable removals) {
    Object before = ORIGIN.get();
    ORIGIN.set(origin);
    try {
      removals.run();
    } finally {
      ORIGIN.set(before);
    }
  }

  /** Returns the reason for a removal that this thread is making. */
  public static Reason of(RemovalCause cause) {
    if (cause.wasEvicted()) {
      return cause == RemovalCause.EXPIRED ? EXPIRED : EVICTED;
    }
    return cause == RemovalCause.TAG_REMOVED
        ? TAG
        : (cause == RemovalCause.CLEARED ? CLEARED : KEY).withOrigin();
  }

  /** Returns the reason for the removal of a tag or a dependency that this thread is making. */
  public static Reason ofTag(String name) {
    if (name.equals(DependencyNames.FOLLOWS_TIER)) {
      return TIER_LOST;
    } else if (!name.isEmpty() && Character.isLowSurrogate(name.charAt(0))) {
      return KEY.withOrigin(); // The alias by which a tier's log names a key.
    }
    Cause cause =
        !DependencyNames.isDependency(name) || DependencyNames.isOfTags(name)
            ? Cause.TAG
            : DependencyNames.isOfCache(name) ? Cause.DEPENDENCY : Cause.DATABASE;
    return new Reason(cause, name, null).withOrigin();
  }

  private Reason withOrigin() {
    Object origin = ORIGIN.get();
    return origin == null
        ? this
        : origin instanceof Reason overriding ? overriding : new Reason(cause, name, origin);
  }
}
