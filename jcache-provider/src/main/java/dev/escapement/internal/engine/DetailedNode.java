package dev.escapement.internal.engine;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.PackedNames;
import dev.escapement.internal.concurrent.Fields;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * An entry with tags, a weight, a lifetime of its own or a time to refresh. It is never updated in
 * place, so its value always goes with its tags.
 */
final class DetailedNode extends LockableNode {
  private static final Tag[] NO_TAGS = {};
  private static final int[] NO_PLACES = {};
  private static final VarHandle REFRESH_AT =
      Fields.find(MethodHandles.lookup(), "refreshAt", long.class);

  private static final VarHandle KEPT_UNTIL =
      Fields.find(MethodHandles.lookup(), "keptUntil", long.class);
  private static final VarHandle INTACT_AT =
      Fields.find(MethodHandles.lookup(), "intactAt", long.class);

  /** Filled before the node is published, as are the next two. */
  Tag[] tags = NO_TAGS;

  /** Its dependencies that are in {@link RareDependencies}, and not among its tags. */
  @Nullable PackedNames rare;

  /** This node's index among the members of each tag. Guarded by the lock of {@link TagIndex}. */
  int[] places = NO_PLACES;

  final @Nullable Object memo;
  final long keepExpired;
  final int weight;
  final boolean ownLifetime;

  /** Whether it bears {@link DependencyNames#FOLLOWS_TIER}. */
  final boolean followsTier;

  /**
   * Whether a rare dependency or a tag with few members was removed, which does not change the
   * {@link TagIndex#epoch}.
   */
  volatile boolean toldOfRemoval;

  /** Until when the value is kept as a fallback once it has expired; {@link #DEAD} if it is not. */
  volatile long keptUntil;

  volatile long refreshAt;
  volatile boolean refreshAsked;

  /**
   * An even {@link TagIndex#epoch} at which no tag was removed. Racing readers store true values.
   */
  volatile long intactAt;

  DetailedNode(Object key, int hash, Write write, long written, long deadline) {
    super(key, hash, write.value(), written, deadline);

    this.memo = write.terms().memo();
    this.keepExpired = write.terms().keepExpired();
    this.weight = write.terms().weight();
    this.ownLifetime = write.terms().lifetime() != Write.CACHE_RULES;
    this.followsTier = write.terms().tags().contains(DependencyNames.FOLLOWS_TIER);
    keepAfter(deadline);
    REFRESH_AT.set(this, Expiry.after(written, write.terms().refreshAfter()));
  }

  /** Counts the time as a fallback from a deadline. */
  void keepAfter(long end) {
    KEPT_UNTIL.setRelease(this, keepExpired == 0 ? DEAD : Expiry.after(end, keepExpired));
  }

  boolean hasRemovedTag() {
    for (Tag tag : tags) {
      if (tag.removed) {
        return true;
      }
    }
    return toldOfRemoval;
  }

  /** As {@link #hasRemovedTag()}, but it visits the tags only after some tag was removed. */
  boolean hasRemovedTag(long epoch) {
    if (toldOfRemoval) {
      return true;
    }
    if (intactAt == epoch || tags.length == 0) {
      return false;
    }
    if (hasRemovedTag()) {
      return true;
    }
    if ((epoch & 1) == 0) {
      INTACT_AT.setOpaque(this, epoch);
    }
    return false;
  }

  Write.Terms terms() {
    long lifetime = ownLifetime ? Write.SAME_DEADLINE : Write.CACHE_RULES;
    return new Write.Terms(tagNames(), weight, lifetime, QuantizedClock.NEVER, memo, keepExpired);
  }

  Set<String> tagNames() {
    return tags.length == 0 && rare == null ? Set.of() : Set.copyOf(tagList());
  }

  List<String> tagList() {
    List<String> names = rare == null ? new ArrayList<>(tags.length) : new ArrayList<>(rare);
    for (Tag tag : tags) {
      names.add(tag.name);
    }
    return names;
  }

  /** Lets one of the readers that found a refresh due start it. */
  boolean postponeRefresh(long due, long until) {
    refreshAsked = true;
    return REFRESH_AT.compareAndSet(this, due, until);
  }
}
