package dev.escapement.internal.depend;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.TagsAndDeadline;
import dev.escapement.internal.engine.Write;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The reads of one cache by a caller that is in a load, or has changes that it has not committed.
 * Another thread may use it on that caller's behalf.
 */
public final class TrackedReader {
  /** What a reader needs of a cache's entries. */
  public interface Entries {
    Engine engine();

    /** Returns the rules of the entries, which need not be those of their copies. */
    Expiry expiry();

    /** Returns the text by which a key is named. */
    String itemOf(Object key);

    /** Sees to it that later writes of a key, or with null of any, reach its dependents. */
    void watch(@Nullable Object key);

    /** Returns what goes with a stored value, or null if that is no longer known. */
    @Nullable TagsAndDeadline lineageOf(Object key, Object stored);
  }

  private final TrackedCache cache;
  private final Entries entries;
  private final @Nullable LoadFrame frame;
  private final List<PendingChange> changes;

  TrackedReader(
      TrackedCache cache, Entries entries, @Nullable LoadFrame frame, List<PendingChange> changes) {
    this.cache = cache;
    this.entries = entries;
    this.frame = frame;
    this.changes = changes;
  }

  /**
   * Comes before each read of a key, so that a miss counts too.
   *
   * @param usesTier whether the read's options let it
   */
  public void look(Object key, boolean usesTier) {
    if (frame != null) {
      frame.look(DependencyNames.item(cache.source, entries.itemOf(key)));
      frame.dependOn(DependencyNames.everyItem(cache.source));
      watch(frame, key, usesTier);
    }
  }

  /** Comes before a read of all keys. */
  public void lookAtAll() {
    if (frame != null) {
      frame.dependOn(cache.source);
      watch(frame, null, true);
    }
  }

  private void watch(LoadFrame reading, @Nullable Object key, boolean usesTier) {
    boolean remote = cache.namespace != null;
    if (remote) {
      reading.dependOn(DependencyNames.FOLLOWS_TIER);
    }
    if (!remote || !usesTier) {
      reading.dependOn(DependencyNames.LOCAL);
    }
    entries.watch(key);
  }

  /** Says whether the caller must not get a stored value, since its own changes outdate that. */
  public boolean hides(Object key, Object stored) {
    return !changes.isEmpty() && hides(entries.lineageOf(key, stored));
  }

  /** As above, for the outcome of another's load. See {@link #takeLoaded}. */
  public boolean hides(Object key, @Nullable LoadFrame inner, @Nullable Write result) {
    if (inner != null) {
      return !changes.isEmpty() && hides(new TagsAndDeadline(inner.names(), QuantizedClock.NEVER));
    }
    return result != null && hides(key, result.value());
  }

  private boolean hides(@Nullable TagsAndDeadline lineage) {
    for (PendingChange change : changes) {
      if (change.family == cache.family && (lineage == null || change.outdates(lineage.tags()))) {
        return true;
      }
    }
    return false;
  }

  /**
   * Returns a stored value unless that is {@linkplain #hides hidden}, and makes the caller's load
   * depend on it.
   */
  public @Nullable Object take(Object key, @Nullable Object stored) {
    if (stored == null) {
      return null;
    }
    TagsAndDeadline lineage = entries.lineageOf(key, stored);
    if (hides(lineage)) {
      return null;
    }
    if (frame != null) {
      frame.dependOn(DependencyNames.item(cache.source, entries.itemOf(key)));
      inherit(frame, lineage);
    }
    return stored;
  }

  /** As {@link #take}, for the value that an atomic operation finds, and may go on to replace. */
  public void meet(Object key, @Nullable Object stored) {
    if (frame != null && stored != null) {
      inherit(frame, entries.lineageOf(key, stored));
    }
  }

  /**
   * Makes the caller's load depend on the outcome of another, which it has led or joined.
   *
   * @param inner null if the value came from the tier
   * @param result null if there is no value
   */
  public void takeLoaded(Object key, @Nullable LoadFrame inner, @Nullable Write result) {
    if (frame == null) {
      return;
    }
    if (inner != null) {
      frame.absorb(inner, result == null);
    }
    if (result != null) {
      frame.dependOn(DependencyNames.item(cache.source, entries.itemOf(key)));
      TagsAndDeadline lineage = entries.lineageOf(key, result.value());
      inherit(frame, lineage != null ? lineage : lineageOfUnstored(key, result));
    }
  }

  /** The value may have been evicted at once, or wait for a commit. */
  private @Nullable TagsAndDeadline lineageOfUnstored(Object key, Write write) {
    Expiry expiry = entries.expiry();
    return expiry.custom() != null
        ? null
        : new TagsAndDeadline(
            write.terms().tags(),
            Expiry.after(cache.clock.now(), expiry.lifetime(key, write, Expiry.CREATES)));
  }

  private void inherit(LoadFrame heir, @Nullable TagsAndDeadline lineage) {
    if (lineage == null) {
      heir.doNotStore();
      return;
    }
    for (String tag : lineage.tags()) {
      heir.dependOn(
          DependencyNames.isDependency(tag)
              ? tag
              : DependencyNames.item(DependencyNames.TAGS, tag));
    }
    heir.endBy(lineage.deadline(), cache.clock);
  }

  /** Notes that the caller has got a value which is past its lifetime. */
  public void takeStale() {
    if (frame != null) {
      frame.doNotStore();
    }
  }
}
