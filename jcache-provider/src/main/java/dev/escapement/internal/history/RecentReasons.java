package dev.escapement.internal.history;

import org.jspecify.annotations.Nullable;

/** The reasons of the latest removals of tags, by name. One thread at a time adds to it. */
public final class RecentReasons {
  private static final int PLACES = 64;

  private volatile @Nullable Reason @Nullable [] reasons;

  public void add(Reason reason) {
    String name = reason.name();
    if (name != null) {
      @Nullable Reason[] known = reasons == null ? new Reason[PLACES] : reasons;
      known[name.hashCode() & (PLACES - 1)] = reason;
      reasons = known;
    }
  }

  /** Returns why a tag was removed, though perhaps no longer for which node. */
  public Reason of(String name) {
    @Nullable Reason[] known = reasons;
    Reason reason = known == null ? null : known[name.hashCode() & (PLACES - 1)];
    if (reason != null && name.equals(reason.name())) {
      return reason;
    }
    Reason plain = Reason.ofTag(name);
    return plain.name() == null ? plain : new Reason(plain.cause(), name, Reason.FORGOTTEN_NODE);
  }
}
